//! Cross-validation: how a model does on rows that it has not seen, and which penalty does best.
//!
//! ```
//! use dcs_solvers::runtime::Runtime;
//! use dcs_solvers::validation::{Folds, Tuned};
//! use dcs_solvers::{Dataset, Graph, Model, loss::Squared};
//!
//! let site = |x: f64| Dataset::from_slices(&[[x], [x + 1.0]], &[2.0 * x + 0.1, 2.0 * x + 1.9]);
//! let (graph, data) = (Graph::ring(3)?, [site(0.0)?, site(2.0)?, site(4.0)?]);
//! let (model, runtime) = (Model::new(Squared), &mut Runtime::new(&graph));
//!
//! let validation = model.validate_on(runtime, &data, 1, Folds::Sites, Some(Tuned::L2))?;
//! let fit = model.tuned(&validation).fit(&graph, &data)?;
//! assert!(validation.metrics.rmse.unwrap() < 0.3 && (fit.weights[0] - 2.0).abs() < 0.1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod folds;
mod grid;
mod held_out;
mod metrics;

use dcs_core::{Dataset, Phrase, Setting, phrase};
use serde::{Deserialize, Serialize};

pub use folds::Folds;
pub use metrics::Metrics;

use crate::Error;
use crate::family::{Batch, Models, Survey, Task};
use crate::newton::Penalty;
use crate::problem::Status;
use crate::runtime::Runtime;
use held_out::{FIGURES, HeldOut};
use metrics::{Bins, Tally};

/// The penalty that cross-validation chooses. The other stays as the model has it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Tuned {
    /// The factor of ‖x‖₁.
    L1,
    /// The factor of ‖x‖²/2.
    L2,
}

/// How one penalty did.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Score {
    /// The penalty that is [tuned](Validation::tuned), or 0 if none is.
    pub penalty: f64,
    /// The mean loss of the held-out rows.
    pub loss: f64,
    /// Its standard error, from the differences between the folds.
    pub std_error: f64,
}

/// What cross-validation found. Every host gets the same.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Validation {
    /// The number of folds.
    pub folds: usize,
    /// Whether each fold is one agent's rows.
    pub by_site: bool,
    /// The penalty that was chosen, if one was.
    pub tuned: Option<Tuned>,
    /// The penalties from the greatest down, or one entry if none was tuned.
    pub path: Vec<Score>,
    /// The place in the path of the least held-out loss.
    pub best: usize,
    /// The held-out metrics there.
    pub metrics: Metrics,
    /// Each fold's mean loss there, or `None` for a fold without rows.
    pub fold_losses: Vec<Option<f64>>,
    /// The limit or the interrupt that cut a fit short, if one did.
    pub stopped: Option<Status>,
}

impl Validation {
    /// The penalty that was chosen, and its value.
    pub fn chosen(&self) -> Option<(Tuned, f64)> {
        Some((self.tuned?, self.path.get(self.best)?.penalty))
    }

    /// Doubts about the result, and what would help.
    pub fn hints(&self) -> Vec<Phrase> {
        let name = Setting::named(if self.tuned == Some(Tuned::L1) { "l1" } else { "l2" });
        let hint = match self.best {
            _ if self.stopped.is_some() => {
                "Cross-validation stopped before all its fits had ended, so its scores are rough."
                    .into()
            }
            _ if self.tuned.is_none() => return Vec::new(),
            0 => phrase![
                "The greatest ",
                name,
                " did best, so the columns predict little or nothing."
            ],
            best if best + 1 == self.path.len() => {
                phrase!["The least ", name, " did best, so the model may need no penalty."]
            }
            _ => return Vec::new(),
        };
        vec![hint]
    }
}

/// Scores `task` on held-out folds. `fit` fits the folds, by whichever method suits the model.
pub(crate) fn validate(
    task: &Task<'_>,
    runtime: &mut Runtime,
    data: &[Dataset],
    (folds, tuned): (Folds, Option<Tuned>),
    fit: impl FnOnce(&mut Runtime, &Batch<'_>) -> Result<Models, Error>,
) -> Result<Validation, Error> {
    let survey = Survey::take(task, runtime, data)?;
    let count = folds.count(runtime.graph().nodes(), survey.rows)?;
    let grid = tuned.map(|tuned| grid::penalties(task, &survey, runtime, data, tuned));
    let grid = grid.transpose()?.unwrap_or(vec![0.0]);
    let (l2, l1) = (task.problem.l2, task.problem.l1);
    let penalty = |&value: &f64| match tuned {
        Some(Tuned::L1) => Penalty { l2, l1: value },
        Some(Tuned::L2) => Penalty { l2: Some(value), l1 },
        None => Penalty { l2, l1 },
    };
    let penalties = &grid.iter().map(penalty).collect::<Vec<_>>();
    let deal = |(data, &agent)| folds.deal(data, agent, task.controls.seed);
    let dealt: Vec<_> = data.iter().zip(runtime.hosted()).map(deal).collect();
    let models = fit(runtime, &Batch { folds: count, dealt: &dealt, penalties, survey: &survey })?;

    let agents = data.iter().zip(&dealt).map(|(data, folds)| HeldOut { task, data, folds });
    let agents = &mut agents.collect::<Vec<_>>();
    let own = |agent: &mut HeldOut<'_>, terms: &mut [f64]| agent.write_losses(&models, terms);
    let choose = |totals: Vec<f64>| Ok(Choice::new(task, &survey, &grid, totals.as_chunks().0));
    let Choice { path, best, fold_losses, bins } =
        runtime.sum(agents, count * grid.len() * FIGURES, own, choose)?;

    let own = |agent: &mut HeldOut<'_>, terms: &mut [f64]| {
        agent.write_tally(&models, best, &bins, terms);
        Ok(())
    };
    let pool = |mut totals: Vec<f64>| {
        Ok(Tally::over(&mut totals).metrics(task, survey.weight, path[best].loss))
    };
    let metrics = runtime.sum(agents, Tally::length(&bins), own, pool)?;
    let stopped = models
        .iter()
        .flatten()
        .flatten()
        .map(|fit| fit.status)
        .find(|status| status.stopped_early());
    let by_site = folds == Folds::Sites;
    Ok(Validation { folds: count, by_site, tuned, path, best, metrics, fold_losses, stopped })
}

/// What the root makes of the held-out losses.
#[derive(Serialize, Deserialize)]
struct Choice {
    path: Vec<Score>,
    best: usize,
    fold_losses: Vec<Option<f64>>,
    bins: Bins,
}

impl Choice {
    fn new(task: &Task<'_>, survey: &Survey, grid: &[f64], totals: &[[f64; FIGURES]]) -> Self {
        let folds = |place: usize| totals[place..].iter().step_by(grid.len());
        let mean =
            |place, figure: usize| folds(place).map(|f| f[figure]).sum::<f64>() / survey.weight;
        let score = |(place, &penalty): (usize, &f64)| {
            let (loss, filled) = (mean(place, 1), folds(place).filter(|fold| fold[0] > 0.0));
            let squares =
                filled.clone().map(|&[weight, sum, ..]| weight * (sum / weight - loss).powi(2));
            let degrees = (filled.count().max(2) - 1) as f64;
            Score {
                penalty,
                loss,
                std_error: (squares.sum::<f64>() / survey.weight / degrees).sqrt(),
            }
        };
        let path: Vec<_> = grid.iter().enumerate().map(score).collect();
        let best =
            (0..path.len()).min_by(|&a, &b| path[a].loss.total_cmp(&path[b].loss)).unwrap_or(0);
        let fold_losses =
            folds(best).map(|&[weight, sum, ..]| (weight > 0.0).then(|| sum / weight));
        let variance = mean(best, 3) - mean(best, 2).powi(2);
        let bins = Bins::new(task, survey.rows, mean(best, 2), variance);
        Self { fold_losses: fold_losses.collect(), path, best, bins }
    }
}
