//! Newton's method for an objective of the user's own.

use dcs_graph::Graph;
use dcs_oracle::SecondOrder;

use super::{OraclePath, Penalty, Unknowns, minimize_paths};
use crate::Error;
use crate::error::{fraction, not_negative};
use crate::problem::{Constraint, Controls, Fit};
use crate::runtime::Runtime;

/// Minimizes Σ fᵢ(x) + (l2/2)‖x‖² + l1‖x‖₁ over a set, where each agent has a smooth convex fᵢ
/// behind a [`SecondOrder`] oracle. It starts from the set's point nearest 0.
///
/// The result's `weights` are x. It is certified if the oracles give
/// [minorants](SecondOrder::minorant), or if a penalty or a bounded set holds every coordinate.
///
/// ```
/// use dcs_solvers::{Graph, Newton, Status, oracle::SecondOrder};
///
/// /// cosh(x − c), which weighs a far reading c more than a square does.
/// struct Reading(f64);
///
/// impl SecondOrder for Reading {
///     fn dimension(&self) -> usize {
///         1
///     }
///
///     fn value(&self, x: &[f64]) -> f64 {
///         (x[0] - self.0).cosh()
///     }
///
///     fn expand(&self, x: &[f64], gradient: &mut [f64], hessian: &mut [f64]) -> f64 {
///         (gradient[0], hessian[0]) = ((x[0] - self.0).sinh(), self.value(x));
///         self.value(x)
///     }
/// }
///
/// let agents = [1.0, 2.0, 3.0].map(Reading);
/// let fit = Newton::new().l2(1e-6).minimize(&Graph::path(3)?, &agents)?;
///
/// assert_eq!(fit.status, Status::Certified);
/// assert!((fit.weights[0] - 2.0).abs() < 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Newton {
    l2: f64,
    l1: f64,
    constraint: Option<Constraint>,
    free: usize,
    controls: Controls,
}

impl Newton {
    /// No penalty, no constraint, and a tolerance of 1e-4.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds (l2/2)‖x‖² to the objective.
    pub fn l2(self, l2: f64) -> Self {
        Self { l2, ..self }
    }

    /// Adds l1·‖x‖₁ to the objective.
    pub fn l1(self, l1: f64) -> Self {
        Self { l1, ..self }
    }

    /// Keeps x in a set.
    pub fn constraint(self, constraint: Constraint) -> Self {
        Self { constraint: Some(constraint), ..self }
    }

    /// Leaves the last `count` coordinates out of the penalties and the set, as intercepts are.
    pub fn free(self, count: usize) -> Self {
        Self { free: count, ..self }
    }

    /// The gap at which it stops, as a share of the objective's size.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { controls: Controls { tolerance, ..self.controls }, ..self }
    }

    /// The most rounds to use.
    pub fn max_rounds(self, max_rounds: u64) -> Self {
        Self { controls: Controls { max_rounds: Some(max_rounds), ..self.controls }, ..self }
    }

    /// Minimizes in this process. `agents` has an oracle for each node of `graph`.
    pub fn minimize(&self, graph: &Graph, agents: &[impl SecondOrder]) -> Result<Fit, Error> {
        self.minimize_on(&mut Runtime::new(graph), agents)
    }

    /// Minimizes on any runtime. `agents` are its [hosted](Runtime::hosted) ones.
    pub fn minimize_on(
        &self,
        runtime: &mut Runtime,
        agents: &[impl SecondOrder],
    ) -> Result<Fit, Error> {
        let agents: Vec<_> = agents.iter().map(|agent| agent as &dyn SecondOrder).collect();
        let fit = self.run(runtime, &agents);
        runtime.announce(fit)
    }

    fn run(&self, runtime: &mut Runtime, agents: &[&dyn SecondOrder]) -> Result<Fit, Error> {
        fraction("the tolerance", self.controls.tolerance)?;
        let (l2, l1) = (Some(not_negative("l2", self.l2)?), not_negative("l1", self.l1)?);
        let constraint = self.constraint.map(Constraint::check).transpose()?;
        let dimension = agents.first().map_or(0, |agent| agent.dimension());
        let Some(columns) = dimension.checked_sub(self.free).filter(|&columns| columns > 0) else {
            let cause = format!("{} of {dimension} coordinates are free", self.free);
            return Err(Error::refused(cause, "leave at least one to the penalty and the set"));
        };
        // The weights sum to 1, so the mean of the oracles is their sum.
        let weight = |place: usize| f64::from(runtime.hosted().get(place) == Some(&0));
        let oracles = agents.iter().enumerate().map(|(place, &agent)| (agent, weight(place)));
        let path = OraclePath { oracles: oracles.collect(), penalties: vec![Penalty { l2, l1 }] };
        let unknowns = Unknowns { dimension, columns, constraint };
        let fits = minimize_paths(unknowns, false, &self.controls, runtime, &[path])?;
        Ok(fits.concat().swap_remove(0))
    }
}
