//! What the paper promises about a run of DPD, DCS or SDCS.
//!
//! | question | item |
//! |---|---|
//! | How good is the result of a theorem's own schedule? | [`theorem`], [`with_confidence`] |
//! | And of any other schedule, scale or number of inner steps? | [`Lemma`] |
//! | Does my schedule meet the paper's conditions? | [`first_violation`] |
//! | How large can the multiplier y* be? | [`multiplier`] |
//! | How good is this point? | [`Gap`] |
//! | How long must a run be? | [`plan`](crate::plan) |
//!
//! Every bound is about the θ-weighted average of the iterates, not the last one.
//!
//! ```
//! use dcs_solvers::bounds::{self, Lemma, Start};
//! use dcs_solvers::schedule::{Constants, Schedule, Theorem};
//!
//! let ring = Constants::new(16, 4.0).nonsmoothness(2.0).distance(5.0);
//! let start = Start::new(5.0);
//! assert_eq!(bounds::theorem(Theorem::DcsConvex, &ring, 1000, &start)?.objective, 0.1);
//!
//! // The theorem takes 800 inner steps. With 80, the bound is four times as large.
//! let short = Schedule::builder(Theorem::DcsConvex, 1000).inner_steps(80).build(&ring)?;
//! let bound = Lemma::new(&short, &ring)?.bound(&start)?;
//! assert!((0.42..0.43).contains(&bound.objective));
//! # Ok::<(), dcs_solvers::Error>(())
//! ```

mod conditions;
mod gap;
mod lemma;
#[cfg(test)]
mod tests;
mod theorems;

pub use conditions::{Condition, Violation, first_violation};
pub use gap::Gap;
pub use lemma::{LastStep, Lemma};
pub use theorems::{multiplier, tail_probability, theorem, with_confidence};

use crate::Error;
use crate::error::not_negative;

/// How far a run starts from a saddle point (x*, y*). Upper bounds will do.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Start {
    pub(crate) distance: f64,
    dual_norm: f64,
    pub(crate) dual_distance: f64,
}

impl Start {
    /// A start with V(x⁰, x*) = `distance`, summed over the agents.
    pub fn new(distance: f64) -> Self {
        Self { distance, dual_norm: 0.0, dual_distance: f64::INFINITY }
    }

    /// ‖y⁰‖. It is 0 unless set.
    pub fn dual_norm(self, dual_norm: f64) -> Self {
        Self { dual_norm, ..self }
    }

    /// ‖y* − y⁰‖, which is at most ‖y⁰‖ + [`multiplier`]. Until it is set, every bound on the
    /// consensus residual is infinite.
    pub fn dual_distance(self, dual_distance: f64) -> Self {
        Self { dual_distance, ..self }
    }

    fn check(&self) -> Result<(), Error> {
        not_negative("the distance V(x⁰, x*)", self.distance)?;
        not_negative("‖y⁰‖", self.dual_norm)?;
        if self.dual_distance != f64::INFINITY {
            not_negative("‖y* − y⁰‖", self.dual_distance)?;
        }
        Ok(())
    }
}

/// The ε and δ of an (ε, δ)-solution x. With noise, they bound expectations unless the function
/// that gave them says otherwise.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Bound {
    /// A bound on F(x) − F(x*), where F(x) = Σ fᵢ(xᵢ) and each agent has its own xᵢ.
    pub objective: f64,
    /// A bound on ‖Lx‖.
    pub consensus: f64,
}
