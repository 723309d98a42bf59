//! Losses and exact, finite-sum and expectation subgradient oracles.

mod error;
pub mod loss;

pub use error::Error;
