//! The theorems as property tests, across crates.

pub mod conic;
mod reference;

pub use reference::{Optimum, Reference};
