//! The theorems' schedules, their bounds, and the planner.

use dcs_solvers::bounds::{self, Lemma};
use dcs_solvers::plan::Planner;
use dcs_solvers::schedule::{self, LocalSolve, Step, Theorem};
use pyo3::prelude::*;

use crate::error::{blame, refuse};

const THEOREMS: [Theorem; 5] = [
    Theorem::Dpd,
    Theorem::DcsConvex,
    Theorem::DcsStronglyConvex,
    Theorem::SdcsConvex,
    Theorem::SdcsStronglyConvex,
];

/// α, θ, η, τ and T.
type StepParts = (f64, f64, f64, f64, u64);

fn numbered(number: u8) -> PyResult<Theorem> {
    let found = THEOREMS.into_iter().find(|theorem| theorem.number() == number);
    found.ok_or_else(|| refuse("method", format!("Theorem {number} has no schedule")))
}

/// A `dcs_learn.paper.Constants`.
#[derive(FromPyObject)]
pub struct Constants {
    agents: usize,
    laplacian_norm: f64,
    nonsmoothness: f64,
    noise: f64,
    strong_convexity: f64,
    growth: Option<f64>,
    distance: f64,
}

impl From<Constants> for schedule::Constants {
    fn from(given: Constants) -> Self {
        Self::new(given.agents, given.laplacian_norm)
            .nonsmoothness(given.nonsmoothness)
            .noise(given.noise)
            .strong_convexity(given.strong_convexity)
            .growth(given.growth)
            .distance(given.distance)
    }
}

/// A `dcs_learn.paper.Start`.
#[derive(FromPyObject)]
pub struct Start {
    distance: f64,
    dual_norm: f64,
    dual_distance: f64,
}

impl From<Start> for bounds::Start {
    fn from(given: Start) -> Self {
        Self::new(given.distance).dual_norm(given.dual_norm).dual_distance(given.dual_distance)
    }
}

#[pyclass(frozen, module = "dcs_learn._native")]
pub struct Schedule {
    pub schedule: schedule::Schedule,
}

#[pymethods]
impl Schedule {
    /// The schedule of the theorem with this number.
    #[new]
    fn new(
        theorem: u8,
        constants: Constants,
        iterations: u64,
        scale: f64,
        inner_steps: Option<u64>,
    ) -> PyResult<Self> {
        let builder = schedule::Schedule::builder(numbered(theorem)?, iterations).scale(scale);
        let builder =
            inner_steps.into_iter().fold(builder, |builder, steps| builder.inner_steps(steps));
        let schedule = builder.build(&constants.into()).map_err(blame("constants, inner_steps"))?;
        Ok(Self { schedule })
    }

    /// A schedule of these steps, which are `exact`, or slide with the `modulus` μ/C if given.
    #[staticmethod]
    fn custom(steps: Vec<StepParts>, exact: bool, modulus: Option<f64>) -> PyResult<Self> {
        let local = match modulus {
            _ if exact => LocalSolve::Exact,
            Some(modulus) => LocalSolve::StronglyConvex { modulus },
            None => LocalSolve::Convex,
        };
        let step = |(alpha, theta, eta, tau, steps): StepParts| {
            Step::new(eta, tau).with_extrapolation(alpha).with_weight(theta).with_inner_steps(steps)
        };
        let schedule = schedule::Schedule::custom(local, steps.into_iter().map(step));
        Ok(Self { schedule: schedule.map_err(blame("steps"))? })
    }

    fn iterations(&self) -> u64 {
        self.schedule.iterations()
    }

    fn total_inner_steps(&self) -> u64 {
        self.schedule.total_inner_steps()
    }

    fn step(&self, k: u64) -> StepParts {
        let step = self.schedule.step(k);
        let (eta, tau) = (step.primal_stiffness(), step.dual_stiffness());
        (step.extrapolation(), step.weight(), eta, tau, step.inner_steps())
    }

    fn first_violation(&self, py: Python<'_>, constants: Constants) -> PyResult<Option<String>> {
        let found = py.detach(|| bounds::first_violation(&self.schedule, &constants.into()));
        Ok(found.map_err(blame("constants"))?.map(|violation| violation.to_string()))
    }

    /// The lemma's bounds on the objective and on the consensus residual.
    fn bound(&self, py: Python<'_>, constants: Constants, start: Start) -> PyResult<(f64, f64)> {
        let bound =
            py.detach(|| Lemma::new(&self.schedule, &constants.into())?.bound(&start.into()));
        bound.map(|bound| (bound.objective, bound.consensus)).map_err(blame("constants"))
    }
}

/// The printed bounds of a theorem, or of Corollary 1 if there is a `confidence`.
#[pyfunction]
pub fn theorem_bound(
    theorem: u8,
    constants: Constants,
    iterations: u64,
    start: Start,
    confidence: Option<f64>,
) -> PyResult<(f64, f64)> {
    let (constants, start) = (&constants.into(), &start.into());
    let bound = match confidence {
        Some(confidence) => bounds::with_confidence(constants, iterations, start, confidence),
        None => bounds::theorem(numbered(theorem)?, constants, iterations, start),
    };
    bound.map(|bound| (bound.objective, bound.consensus)).map_err(blame("constants, iterations"))
}

#[pyfunction]
pub fn multiplier_bound(agents: usize, lipschitz: f64, connectivity: f64) -> PyResult<f64> {
    bounds::multiplier(agents, lipschitz, connectivity).map_err(blame("lipschitz"))
}

/// The fields of a `dcs_learn.paper.Plan`, in order.
type PlanParts = (u64, u64, u64, u128, Option<u128>, (f64, f64));

#[pyfunction]
pub fn plan(
    theorem: u8,
    constants: Constants,
    start: Start,
    epsilon: f64,
    delta: Option<f64>,
    confidence: Option<f64>,
) -> PyResult<PlanParts> {
    let mut planner =
        Planner::new(numbered(theorem)?, &constants.into(), epsilon).start(start.into());
    planner = delta.into_iter().fold(planner, Planner::delta);
    planner = confidence.into_iter().fold(planner, Planner::confidence);
    let plan = planner.plan().map_err(blame("constants, epsilon"))?;
    let bound = (plan.bound.objective, plan.bound.consensus);
    Ok((
        plan.iterations,
        plan.rounds,
        plan.inner_steps,
        plan.oracle_calls,
        plan.mirror_descent_calls,
        bound,
    ))
}
