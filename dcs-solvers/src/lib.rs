//! Decentralized convex optimization with no tuning and a proof of accuracy.
