//! Decentralized convex optimization with no tuning and a proof of accuracy.
//!
//! Agents on a [`Graph`] each hold a private [`Dataset`], talk only to their neighbours, and end
//! with the model that pooling the rows would have given.
//!
//! ```
//! use dcs_solvers::{Dataset, Graph, Model, Status, loss::Squared};
//!
//! // Each of three agents has two points of the line y = 2x + 1, with a little noise.
//! let data = [
//!     Dataset::from_slices(&[[0.0], [1.0]], &[1.1, 2.9])?,
//!     Dataset::from_slices(&[[2.0], [3.0]], &[5.1, 6.9])?,
//!     Dataset::from_slices(&[[4.0], [5.0]], &[8.9, 11.1])?,
//! ];
//! let fit = Model::new(Squared).l2(0.0).fit(&Graph::path(3)?, &data)?;
//!
//! assert_eq!(fit.status, Status::Certified);
//! assert!((fit.weights[0] - 2.0).abs() < 0.05);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | fit a linear model, by any [`Method`] | [`Model`] |
//! | report its coefficients with intervals, or choose its penalty | [`inference`], [`validation`] |
//! | minimize an objective of your own, with no constant to give | [`Minimizer`] |
//! | minimize a smooth objective of your own, with a proof | [`Newton`] |
//! | run DPD, DCS or SDCS as their paper states them | [`paper`], with a [`schedule`] |
//! | ask what that paper promises | [`bounds`] and [`plan`] |
//! | write a method of your own, or set threads and limits | [`runtime`] |

mod baselines;
pub mod bounds;
mod certificate;
mod error;
mod family;
mod gossip;
pub mod inference;
mod local;
mod minimizer;
mod model;
mod newton;
pub mod paper;
mod pdhg;
pub mod plan;
mod problem;
pub mod runtime;
pub mod schedule;
pub mod validation;

pub use baselines::BaselineOptions;
pub use dcs_core::{Dataset, Phrase, Row, Rows, RowsBuilder, Setting, Stream};
pub use dcs_graph::Graph;
pub use dcs_oracle::{self as oracle, loss};
pub use dcs_prox::{self as prox, sets};
pub use error::Error;
pub use minimizer::{Minimizer, Minimum};
pub use model::{Method, Model};
pub use newton::Newton;
pub use paper::linear::{DpdOptions, SlidingOptions};
pub use problem::{Constraint, Fit, Metric, Status};
