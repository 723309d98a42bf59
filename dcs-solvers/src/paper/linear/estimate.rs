//! The theorems' constants, from the agents' rows. The root works them out and sends them.

use dcs_core::{Dataset, Norm, kernels};
use dcs_graph::Graph;
use dcs_oracle::Oracle;
use dcs_prox::Set;
use serde::{Deserialize, Serialize};

use super::SlidingMethod;
use crate::Error;
use crate::problem::Problem;
use crate::runtime::Runtime;
use crate::schedule::Constants;

/// The constants hold this many times as far from the start as x* is guessed to be.
const REACH: f64 = 2.0;

/// The theorems' constants for a model on its data. [`Model::estimate`](crate::Model::estimate)
/// makes one.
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
        let at_start = problem.objective(survey.loss, survey.weight, &start);
        let distance = survey.guess_distance(problem, at_start)?;
        let radius =
            (kernels::norm(&start) + REACH * distance).min(problem.set()?.radius(start.len()));

        let own = data.iter().map(|data| {
            let oracle = problem.oracle(data, survey.weight, survey.agents, method.batch)?;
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
    /// n: the rows, each counted by its weight. All sums below but the next are weighted too.
    pub weight: f64,
    /// The values that are not 0.
    pub values: f64,
    value_squares: f64,
    label_squares: f64,
    /// The sum of the losses at the start.
    pub loss: f64,
    /// The sum of the squared norms of their subgradients.
    pub slope_squares: f64,
}

/// The columns, and the sums of a [`Survey`] in the order of its fields.
type Sums = (usize, [f64; 7]);

impl Survey {
    /// The survey as an observer takes it, in no counted round.
    pub fn take(problem: &Problem, runtime: &mut Runtime, data: &[Dataset]) -> Result<Self, Error> {
        let (graph, start) = (runtime.graph().clone(), problem.start()?);
        let own = |place: usize| own_sums(problem, &data[place], &start);
        runtime.watch().agree(own, add_sums, |sums| Ok(Self::of(&graph, sums)))
    }

    /// The survey as the agents take it, in one counted trip.
    pub fn agree(
        problem: &Problem,
        runtime: &mut Runtime,
        data: &[Dataset],
    ) -> Result<Self, Error> {
        let (graph, start) = (runtime.graph().clone(), problem.start()?);
        let own = |place: usize| own_sums(problem, &data[place], &start);
        runtime.agree(own, add_sums, |sums| Ok(Self::of(&graph, sums)))
    }

    fn of(graph: &Graph, (_, sums): Sums) -> Self {
        let [rows, weight, values, value_squares, label_squares, loss, slope_squares] = sums;
        Self {
            agents: graph.nodes(),
            laplacian_norm: graph.laplacian_norm(),
            rows,
            weight,
            values,
            value_squares,
            label_squares,
            loss,
            slope_squares,
        }
    }

    pub fn strong_convexity(&self, problem: &Problem) -> f64 {
        problem.l2(self.weight) / self.agents as f64
    }

    /// A guess of ‖x⁰ − x*‖, given the objective at x⁰.
    fn guess_distance(&self, problem: &Problem, at_start: f64) -> Result<f64, Error> {
        let natural = (self.label_squares * problem.columns as f64 / self.value_squares).sqrt();
        // No loss is negative, so the penalty at x* is at most the objective at the start.
        let limits = [
            (2.0 * at_start / problem.l2(self.weight)).sqrt(),
            at_start / problem.l1,
            problem.set_of_weights()?.radius(problem.columns),
        ];
        let weights = limits.into_iter().fold(natural, f64::min);
        let weights = if weights.is_finite() { weights } else { 1.0 };
        let intercept = if problem.intercept { self.label_squares / self.weight } else { 0.0 };
        Ok((weights * weights + intercept).sqrt())
    }
}

fn own_sums(problem: &Problem, data: &Dataset, start: &[f64]) -> Sums {
    let (weights, intercept) = problem.split(start);
    let mut sums = [0.0; 7];
    for (j, (row, &label)) in data.rows().iter().zip(data.labels()).enumerate() {
        let (weight, values) = (data.weight(j), row.values());
        let prediction = row.dot(weights) + intercept.unwrap_or(0.0) + data.offset(j);
        let squares = kernels::dot(values, values);
        let slope = problem.loss.slope(prediction, label);
        let terms = [
            1.0,
            weight,
            values.iter().filter(|value| **value != 0.0).count() as f64,
            weight * squares,
            weight * label * label,
            weight * problem.loss.value(prediction, label),
            weight * slope * slope * (squares + f64::from(problem.intercept)),
        ];
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
    }
    (problem.columns, sums.map(capped))
}

fn add_sums(sum: &mut Sums, (columns, part): Sums) -> Result<(), Error> {
    sum.1.iter_mut().zip(part).for_each(|(sum, part)| *sum = capped(*sum + part));
    crate::error::same_size("columns at every agent", sum.0, columns)
}

/// `value`, or the largest finite number: no infinity may cross the network.
pub(super) fn capped(value: f64) -> f64 {
    value.min(f64::MAX)
}
