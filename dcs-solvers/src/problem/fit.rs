use std::fmt;

use dcs_core::{Dataset, Phrase, Row, Rows, Setting, phrase};
use serde::{Deserialize, Serialize};

use super::Problem;
use super::regularizer::Regularizer;
use crate::Error;
use crate::error::same_size;
use crate::runtime::{Ending, Progress, Runtime};

/// Why a fit stopped. It prints and serializes as `certified`, `round-limit` and so on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// The objective is proved to be within the tolerance of the optimum.
    Certified,
    /// The iterates have settled, but no useful lower bound exists. Nothing is proved.
    Converged,
    /// A method of fixed length ran all its iterations.
    Completed,
    /// The round limit came first.
    RoundLimit,
    /// The time limit came first.
    TimeLimit,
    /// The run was interrupted.
    Interrupted,
}

impl Status {
    /// Whether a limit or an interrupt ended the fit. The result is then the best so far.
    pub fn stopped_early(self) -> bool {
        matches!(self, Status::RoundLimit | Status::TimeLimit | Status::Interrupted)
    }

    /// The status of a run, which is `finished` if the agents came to their own end.
    pub(crate) fn of(ending: Ending, finished: Status) -> Status {
        match ending {
            Ending::Finished => finished,
            Ending::RoundLimit => Status::RoundLimit,
            Ending::TimeLimit => Status::TimeLimit,
            Ending::Interrupted => Status::Interrupted,
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Status::Certified => "certified",
            Status::Converged => "converged",
            Status::Completed => "completed",
            Status::RoundLimit => "round-limit",
            Status::TimeLimit => "time-limit",
            Status::Interrupted => "interrupted",
        })
    }
}

/// A fitted model, and what it took. Every host of a job gets the same one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// Why the fit stopped.
    pub status: Status,
    /// One weight for each column.
    pub weights: Vec<f64>,
    /// The intercept, if the model has one.
    pub intercept: Option<f64>,
    /// The objective at these weights, over all agents' rows.
    pub objective: f64,
    /// A proved lower bound on the optimum, if the method found one.
    pub lower_bound: Option<f64>,
    /// ‖Lx‖: how far the agents' own iterates were apart.
    pub consensus_residual: f64,
    /// The rounds of communication.
    pub rounds: u64,
    /// The bytes of all messages, each counted once for each edge that it crossed.
    pub bytes: u64,
    /// The oracle calls of all agents. A pass over an agent's rows is one call, and so is a sample.
    pub oracle_calls: u64,
    /// The progress along the way.
    pub trace: Vec<Progress>,
    /// Sentences that say why there is no certificate, and what would help.
    pub advice: Vec<String>,
    /// The same sentences, with the settings that they name left for the caller to spell.
    pub hints: Vec<Phrase>,
    /// The name of the method that ran, such as `newton` or `gossip`.
    pub method: String,
}

impl Fit {
    /// The model at `point`, as a run of no rounds would leave it.
    pub(crate) fn at(problem: &Problem, point: &[f64], objective: f64) -> Self {
        let (weights, intercept) = problem.split(point);
        Self::of(weights.to_vec(), intercept, objective)
    }

    pub(crate) fn of(weights: Vec<f64>, intercept: Option<f64>, objective: f64) -> Self {
        Self {
            status: Status::RoundLimit,
            weights,
            intercept,
            objective,
            lower_bound: None,
            consensus_residual: 0.0,
            rounds: 0,
            bytes: 0,
            oracle_calls: 0,
            trace: Vec::new(),
            advice: Vec::new(),
            hints: Vec::new(),
            method: String::new(),
        }
    }

    /// The result when the round limit does not even allow the set-up: the set's point nearest 0.
    pub(crate) fn unstarted(
        problem: &Problem,
        runtime: &mut Runtime,
        data: &[Dataset],
    ) -> Result<Self, Error> {
        runtime.skip_run()?;
        let mut point = vec![0.0; problem.dimension()];
        Regularizer::new(problem, 1.0).minimize(&mut point[..problem.columns], |_| 1.0);
        let objective = problem.observe(&mut runtime.watch(), data, &point)?;
        let lower_bound = Some(0.0);
        let trace = vec![Progress { objective, lower_bound, ..Progress::default() }];
        let fit = Self { lower_bound, trace, ..Self::at(problem, &point, objective) };
        let cause = "The set-up alone needs more rounds on this network. Raise ";
        Ok(fit.advised(Some(phrase![cause, Setting::named("max-rounds"), "."])))
    }

    /// This fit, with one more sentence of advice if there is one.
    pub(crate) fn advised(mut self, hint: Option<impl Into<Phrase>>) -> Self {
        if let Some(hint) = hint.map(Into::into) {
            self.advice.push(hint.to_string());
            self.hints.push(hint);
        }
        self
    }

    /// The linear prediction a·x + b for each row. For a classifier, its sign is the class.
    pub fn predict(&self, rows: &Rows) -> Result<Vec<f64>, Error> {
        same_size("columns, as the model has", self.weights.len(), rows.columns())?;
        let predict = |row: Row<'_>| row.dot(&self.weights) + self.intercept.unwrap_or(0.0);
        Ok(rows.iter().map(predict).collect())
    }

    /// The proved relative gap, (objective − lower bound)/objective.
    pub fn gap(&self) -> Option<f64> {
        let excess = (self.objective - self.lower_bound?).max(0.0);
        Some(if excess == 0.0 { 0.0 } else { excess / self.objective.abs() })
    }
}
