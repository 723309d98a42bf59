//! The paper's methods: DPD, DCS and SDCS.
//!
//! All three share one outer loop of two rounds an iteration. Each agent brings a [`Node`], whose
//! local step picks the method, and all follow one [`Schedule`].
//!
//! | method | local step |
//! |---|---|
//! | DPD | [`Node::exact`] |
//! | DCS | [`Node::sliding`] with an exact oracle |
//! | SDCS | [`Node::sliding`] with an oracle that samples |
//!
//! ```
//! use dcs_graph::Graph;
//! use dcs_oracle::Exact;
//! use dcs_prox::Euclidean;
//! use dcs_solvers::paper::{self, Node};
//! use dcs_solvers::schedule::{Constants, Schedule, Theorem};
//!
//! // Five agents find the median of their readings: the x that minimizes Σᵢ |x − cᵢ|.
//! let nodes = [1.0, 2.0, 3.0, 4.0, 100.0].map(|reading: f64| {
//!     let oracle = Exact::new(1, move |x, slope| slope[0] = (x[0] - reading).signum());
//!     Node::sliding(oracle, Euclidean::free())
//! });
//! let ring = Graph::ring(5)?;
//! let constants = Constants::new(5, ring.laplacian_norm()).nonsmoothness(2.0).distance(20.0);
//! let schedule = Schedule::builder(Theorem::DcsConvex, 1000).build(&constants)?;
//!
//! let solution = paper::solve(&ring, &schedule, nodes, 0)?;
//! assert!((solution.mean[0] - 3.0).abs() < 0.1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod agent;
pub(crate) mod linear;
mod node;
mod solve;

pub use agent::{Iterates, PrimalDual, PrimalDualState};
pub use linear::Estimate;
pub use node::Node;
pub use solve::{Solution, solve, solve_on};

/// The agents exchange x̃, and then y.
const ROUNDS_IN_AN_ITERATION: u64 = 2;

#[cfg(doc)]
use crate::schedule::Schedule;
