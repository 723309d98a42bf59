//! Bregman geometries, convex sets, penalties and their prox steps.
