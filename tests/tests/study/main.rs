//! The families, inference and cross-validation.

mod coverage;
mod draw;
mod optimum;
mod tables;
mod validation;
