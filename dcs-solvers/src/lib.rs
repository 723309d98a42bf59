//! Decentralized convex optimization with no tuning and a proof of accuracy.

mod auto;
mod baselines;
pub mod bounds;
mod error;
mod model;
pub mod paper;
pub mod plan;
pub mod runtime;
pub mod schedule;

pub use auto::{Minimizer, Minimum};
pub use baselines::BaselineOptions;
pub use error::Error;
pub use model::{Constraint, Fit, Method, Metric, Model, Status};
