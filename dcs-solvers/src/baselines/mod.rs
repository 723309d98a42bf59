//! The usual first-order methods, to compare with. Each iteration is one round.

mod agent;
mod mixing;

use dcs_core::{Dataset, kernels, phrase};

use crate::Error;
use crate::error::positive;
use crate::problem::{Controls, Fit, Problem, Setting, fixed, setting};
use crate::runtime::Runtime;
use agent::BaselineAgent;

/// Gradient tracking is stable only for steps well below 1/L, so it takes 1/L over this.
const TRACKING_CAUTION: f64 = 10.0;

/// The settings of a baseline, such as [`Method::Nids`](crate::Method::Nids).
///
/// ```
/// use dcs_solvers::{BaselineOptions, Method};
///
/// let stochastic = Method::Subgradient(BaselineOptions::default().step(0.5).batch_size(16));
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
pub struct BaselineOptions {
    step: Option<f64>,
    batch_size: Option<usize>,
}

impl BaselineOptions {
    /// The step α, applied to each agent's share fᵢ of the objective. Unless set, it is
    /// [`Model::reference_step`](crate::Model::reference_step), or a tenth of that for gradient
    /// tracking.
    pub fn step(self, step: f64) -> Self {
        Self { step: Some(step), ..self }
    }

    /// Samples this many rows for each subgradient. Unless set, subgradients are exact.
    pub fn batch_size(self, batch_size: usize) -> Self {
        Self { batch_size: Some(batch_size), ..self }
    }

    pub(crate) fn settings(&self) -> Vec<Setting> {
        let Self { step, batch_size } = *self;
        vec![setting("step", step), setting("batch-size", batch_size)]
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rule {
    Subgradient,
    DualAveraging,
    GradientTracking,
    Nids,
    MirrorDescent,
}

/// Refuses a baseline's bad options, and a model that it does not cover.
pub(crate) fn check(
    rule: Rule,
    options: &BaselineOptions,
    is_smooth: bool,
    has_l1_or_set: bool,
) -> Result<(), Error> {
    let smooth_only = match rule {
        Rule::GradientTracking => Some("gradient tracking"),
        Rule::Nids => Some("NIDS"),
        _ => None,
    };
    positive("the step", options.step.unwrap_or(1.0))?;
    positive("the batch size", options.batch_size.unwrap_or(1) as f64)?;
    let Some(name) = smooth_only else { return Ok(()) };
    let cause = if !is_smooth {
        "needs a smooth loss; use logistic, squared-hinge, squared or huber, or another method"
    } else if options.batch_size.is_some() {
        "needs exact gradients; leave out the batch size, or use the subgradient method"
    } else if has_l1_or_set && rule == Rule::GradientTracking {
        "takes neither an l1 penalty nor a constraint; NIDS takes both"
    } else {
        return Ok(());
    };
    Err(Error::Input(format!("{name} {cause}")))
}

impl Rule {
    pub fn fit(
        self,
        options: &BaselineOptions,
        controls: &Controls,
        problem: &Problem,
        runtime: &mut Runtime,
        data: &[Dataset],
    ) -> Result<Fit, Error> {
        let graph = runtime.graph().clone();
        if self == Rule::MirrorDescent && graph.nodes() > 1 {
            return Err(Error::refused(
                "mirror descent is centralized, so one agent must hold all rows",
                phrase!["use ", dcs_core::Setting::named("graph").to("ring:1")],
            ));
        }
        let rounds = fixed::iterations(controls, 1)?;
        let rows = fixed::total_rows(runtime, data)?;
        let step = match (options.step, self) {
            (Some(step), _) => step,
            (None, Rule::GradientTracking) => {
                reference_step(problem, runtime, data, rows)? / TRACKING_CAUTION
            }
            (None, _) => reference_step(problem, runtime, data, rows)?,
        };
        let job = agent::Job {
            rule: self,
            step,
            batch: options.batch_size,
            problem,
            graph: &graph,
            rows,
            seed: controls.seed,
        };
        let agents =
            runtime.hosted().iter().zip(data).map(|(&id, data)| BaselineAgent::new(&job, id, data));
        let mut agents = agents.collect::<Result<Vec<_>, Error>>()?;
        fixed::fit(controls, problem, runtime, data, &mut agents, rounds)
    }
}

/// 1/L, where L bounds the curvature of every agent's share of the objective.
pub(crate) fn reference_step(
    problem: &Problem,
    runtime: &mut Runtime,
    data: &[Dataset],
    rows: f64,
) -> Result<f64, Error> {
    let squares = |place: usize| {
        let lengths = data[place].rows().iter().map(|row| kernels::dot(row.values(), row.values()));
        let weighted =
            |(j, square)| data[place].weight(j) * (square + f64::from(problem.intercept));
        lengths.enumerate().map(weighted).sum::<f64>().min(f64::MAX)
    };
    let keep_larger = |most: &mut f64, other: f64| {
        *most = most.max(other);
        Ok(())
    };
    let most = runtime.watch().agree(squares, keep_larger, Ok)?;
    let ridge = problem.l2(rows) / runtime.graph().nodes() as f64;
    let curvature = problem.loss.max_curvature().unwrap_or(1.0) * most / rows + ridge;
    Ok(if curvature.is_normal() { 1.0 / curvature } else { 1.0 })
}
