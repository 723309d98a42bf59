//! The theorems' constants, from the agents' rows. The root works them out and sends them.

use dcs_core::{Dataset, Norm, kernels};
use dcs_oracle::Oracle;
use dcs_prox::Set;
use serde::{Deserialize, Serialize};

use super::SlidingMethod;
use crate::Error;
use crate::problem::Problem;
use crate::runtime::Runtime;
use crate::schedule::Constants;

/// The theorems' constants for a model on its data. [`Model::estimate`](crate::Model::estimate) makes one.
///
/// The size of x* is a guess: that of weights whose predictions are as large as the labels, cut
/// down to what the penalty and the set allow. M, σ and the Lipschitz constant hold for every
/// agent within twice that distance of the start.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// m.
    pub agents: usize,
    /// An upper bound on ‖L‖.
    pub laplacian_norm: f64,
    /// M.
    pub nonsmoothness: f64,
    /// A bound on the norm of each agent's subgradients.
    pub lipschitz: f64,
    /// σ, which is 0 for DCS.
    pub noise: f64,
    /// μ: the l2 penalty over m. It does not hold along an intercept.
    pub strong_convexity: f64,
    /// D̃.
    pub distance: f64,
}

impl Estimate {
    /// The same constants, for a schedule or a bound.
    pub fn constants(&self) -> Constants {
        Constants::new(self.agents, self.laplacian_norm)
            .nonsmoothness(self.nonsmoothness)
            .noise(self.noise)
            .strong_convexity(self.strong_convexity)
            .distance(self.distance)
    }

    pub(super) fn agree(
        method: SlidingMethod<'_>,
        problem: &Problem,
        survey: &Survey,
        runtime: &mut Runtime,
        data: &[Dataset],
    ) -> Result<Self, Error> {
        let (options, start) = (method.options, problem.start()?);
        let at_start = problem.observe(&mut runtime.watch(), data, &start)?;
        let distance = survey.guess_distance(problem, at_start)?;
        let radius =
            (kernels::norm(&start) + 2.0 * distance).min(problem.set()?.radius(start.len()));

        let own = data.iter().map(|data| {
            let oracle = problem.oracle(data, survey.rows, survey.agents, method.batch)?;
            let own = oracle.constants(Norm::L2, radius).unwrap_or_default();
            Ok([own.nonsmoothness, own.lipschitz, own.noise].map(capped))
        });
        let own = own.collect::<Result<Vec<_>, Error>>()?;
        let largest = |top: &mut [f64; 3], other: [f64; 3]| {
            top.iter_mut().zip(other).for_each(|(top, other)| *top = top.max(other));
            Ok(())
        };
        let summed = capped(survey.agents as f64 * distance * distance / 2.0);
        runtime.watch().agree(
            |place| own[place],
            largest,
            |[nonsmoothness, lipschitz, noise]| {
                Ok(Self {
                    agents: survey.agents,
                    laplacian_norm: survey.laplacian_norm,
                    nonsmoothness: options.nonsmoothness.unwrap_or(nonsmoothness),
                    lipschitz,
                    noise: options.noise.unwrap_or(noise),
                    strong_convexity: survey.strong_convexity(problem),
                    distance: options.distance.unwrap_or(if summed > 0.0 { summed } else { 1.0 }),
                })
            },
        )
    }
}

/// What all agents know of the network and its rows.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Survey {
    pub agents: usize,
    pub laplacian_norm: f64,
    pub rows: f64,
    /// The values that are not 0.
    pub values: f64,
    value_squares: f64,
    label_squares: f64,
}

impl Survey {
    pub fn take(problem: &Problem, runtime: &mut Runtime, data: &[Dataset]) -> Result<Self, Error> {
        let graph = runtime.graph().clone();
        let own = |place: usize| {
            let (rows, labels) = (data[place].rows(), data[place].labels());
            let values = || rows.iter().flat_map(|row| row.values());
            let sums = [
                rows.len() as f64,
                values().filter(|value| **value != 0.0).count() as f64,
                values().map(|value| value * value).sum(),
                labels.iter().map(|label| label * label).sum(),
            ];
            (problem.columns, sums.map(capped))
        };
        let add = |sum: &mut (usize, [f64; 4]), (columns, part): (usize, [f64; 4])| {
            sum.1.iter_mut().zip(part).for_each(|(sum, part)| *sum = capped(*sum + part));
            crate::error::same_size("columns at every agent", sum.0, columns)
        };
        runtime.watch().agree(own, add, |(_, [rows, values, value_squares, label_squares])| {
            let (agents, laplacian_norm) = (graph.nodes(), graph.laplacian_norm());
            Ok(Self { agents, laplacian_norm, rows, values, value_squares, label_squares })
        })
    }

    pub fn strong_convexity(&self, problem: &Problem) -> f64 {
        problem.l2(self.rows) / self.agents as f64
    }

    /// A guess of ‖x⁰ − x*‖, given the objective at x⁰.
    fn guess_distance(&self, problem: &Problem, at_start: f64) -> Result<f64, Error> {
        let natural = (self.label_squares * problem.columns as f64 / self.value_squares).sqrt();
        // No loss is negative, so the penalty at x* is at most the objective at the start.
        let limits = [
            (2.0 * at_start / problem.l2(self.rows)).sqrt(),
            at_start / problem.l1,
            problem.set_of_weights()?.radius(problem.columns),
        ];
        let weights = limits.into_iter().fold(natural, f64::min);
        let weights = if weights.is_finite() { weights } else { 1.0 };
        let intercept = if problem.intercept { self.label_squares / self.rows } else { 0.0 };
        Ok((weights * weights + intercept).sqrt())
    }
}

/// `value`, or the largest finite number: no infinity may cross the network.
fn capped(value: f64) -> f64 {
    value.min(f64::MAX)
}
