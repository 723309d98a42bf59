//! Linear models: a loss, a penalty and a set, fitted on the agents' rows.

mod constraint;
mod fit;
pub(crate) mod fixed;
mod problem;
mod settings;
mod share;

use std::sync::Arc;

use dcs_core::Dataset;
use dcs_graph::Graph;
use dcs_oracle::loss::DualLoss;

pub use constraint::Constraint;
pub use fit::{Fit, Status};
pub(crate) use problem::Problem;
pub(crate) use settings::{Setting, setting};

use crate::Error;
use crate::baselines::{self, BaselineOptions, Rule};

use crate::error::{fraction, not_negative, same_size};
use crate::paper::glue::{DpdOptions, SlidingMethod, SlidingOptions};
use crate::runtime::Runtime;

/// The method that fits a [`Model`].
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// The method that needs no tuning and proves its accuracy.
    #[default]
    Auto,
    /// The paper's primal-dual method, with exact local steps.
    Dpd(DpdOptions),
    /// The paper's communication sliding, with exact subgradients.
    Dcs(SlidingOptions),
    /// The paper's communication sliding, with sampled rows.
    Sdcs(SlidingOptions),
    /// The decentralized projected subgradient method, with steps α/√k.
    Subgradient(BaselineOptions),
    /// Distributed dual averaging, with steps α/√k.
    DualAveraging(BaselineOptions),
    /// Gradient tracking, for a smooth loss without an l1 penalty or a constraint.
    GradientTracking(BaselineOptions),
    /// NIDS, for a smooth loss with any penalty and constraint.
    Nids(BaselineOptions),
    /// Euclidean mirror descent, with steps α/√k. It is centralized, so it needs a single agent.
    MirrorDescent(BaselineOptions),
}

/// What the agents share at the set-up of [`Method::Auto`], to measure their steps with.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// The Gram matrix where it saves rounds, which is up to 500 columns. Otherwise its diagonal.
    #[default]
    Auto,
    /// Each column's mean and mean square alone. It sends less, and takes more rounds.
    Diagonal,
}

/// Mean loss + (l2/2)‖x‖² + l1‖x‖₁ over the weights x, with an intercept that is neither
/// penalized nor constrained. The settings are checked when the model is fitted.
#[derive(Debug, Clone)]
pub struct Model {
    loss: Arc<dyn DualLoss>,
    l2: Option<f64>,
    l1: Option<f64>,
    constraint: Option<Constraint>,
    intercept: bool,
    pub(crate) method: Method,
    pub(crate) metric: Metric,
    pub(crate) tolerance: f64,
    pub(crate) max_rounds: Option<u64>,
    pub(crate) seed: u64,
    pub(crate) trace: bool,
}

impl Model {
    /// A model with this loss and an intercept. If no penalty is given, l2 is 1/n for n rows.
    pub fn new(loss: impl DualLoss + 'static) -> Self {
        Self::with_shared_loss(Arc::new(loss))
    }

    /// As [`new`](Self::new), for a loss that is chosen at run time.
    pub fn with_shared_loss(loss: Arc<dyn DualLoss>) -> Self {
        Self {
            loss,
            l2: None,
            l1: None,
            constraint: None,
            intercept: true,
            method: Method::Auto,
            metric: Metric::Auto,
            tolerance: 1e-4,
            max_rounds: None,
            seed: 0,
            trace: false,
        }
    }

    /// Adds (l2/2)‖x‖² to the objective.
    pub fn l2(self, l2: f64) -> Self {
        Self { l2: Some(l2), ..self }
    }

    /// Adds l1·‖x‖₁ to the objective.
    pub fn l1(self, l1: f64) -> Self {
        Self { l1: Some(l1), ..self }
    }

    /// Keeps the weights in a set.
    pub fn constraint(self, constraint: Constraint) -> Self {
        Self { constraint: Some(constraint), ..self }
    }

    /// Whether to fit an intercept.
    pub fn intercept(self, intercept: bool) -> Self {
        Self { intercept, ..self }
    }

    /// Uses another method than [`Method::Auto`].
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Limits what the default method shares at its set-up.
    pub fn metric(self, metric: Metric) -> Self {
        Self { metric, ..self }
    }

    /// The relative gap at which the default method stops. It is 1e-4 unless set.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The most rounds to use. A method of fixed length uses them all.
    pub fn max_rounds(self, max_rounds: u64) -> Self {
        Self { max_rounds: Some(max_rounds), ..self }
    }

    /// The seed of the agents' random streams. It is 0 unless set.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Whether to observe a method of fixed length as it runs, which costs passes over the rows.
    /// The default method always has a trace, from its own checks.
    pub fn trace(self, trace: bool) -> Self {
        Self { trace, ..self }
    }

    /// Fits the model in this process. Agent `i` of `graph` holds `data[i]`.
    pub fn fit(&self, graph: &Graph, data: &[Dataset]) -> Result<Fit, Error> {
        self.fit_on(&mut Runtime::new(graph), data)
    }

    /// Fits the model on any runtime. `data` belongs to its [hosted](Runtime::hosted) agents.
    pub fn fit_on(&self, runtime: &mut Runtime, data: &[Dataset]) -> Result<Fit, Error> {
        let fit = self.problem(runtime.hosted(), data).and_then(|problem| match &self.method {
            Method::Auto => crate::auto::fit(self, &problem, runtime, data),
            Method::Dpd(how) => how.fit(self, &problem, runtime, data),
            Method::Dcs(how) => SlidingMethod::exact(how).fit(self, &problem, runtime, data),
            Method::Sdcs(how) => SlidingMethod::sampled(how).fit(self, &problem, runtime, data),
            Method::Subgradient(how) => Rule::Subgradient.fit(how, self, &problem, runtime, data),
            Method::DualAveraging(how) => {
                Rule::DualAveraging.fit(how, self, &problem, runtime, data)
            }
            Method::GradientTracking(how) => {
                Rule::GradientTracking.fit(how, self, &problem, runtime, data)
            }
            Method::Nids(how) => Rule::Nids.fit(how, self, &problem, runtime, data),
            Method::MirrorDescent(how) => {
                Rule::MirrorDescent.fit(how, self, &problem, runtime, data)
            }
        });
        runtime.announce(fit)
    }

    /// Checks the settings, so that a mistake shows before any data is read.
    pub fn check(&self) -> Result<(), Error> {
        not_negative("l2", self.l2.unwrap_or(0.0))?;
        not_negative("l1", self.l1.unwrap_or(0.0))?;
        self.constraint.map(Constraint::check).transpose()?;
        SlidingMethod::of(&self.method).map(SlidingMethod::check).transpose()?;
        let has_l1_or_set = self.l1.is_some_and(|l1| l1 > 0.0) || self.constraint.is_some();
        baselines::check(&self.method, self.loss.max_curvature().is_some(), has_l1_or_set)?;

        if let Method::Dpd(options) = &self.method {
            options.check()?;
        }
        fraction("the tolerance", self.tolerance).map(drop)
    }

    /// The checked objective, for the agents `hosted` that hold `data`.
    pub(crate) fn problem(&self, hosted: &[usize], data: &[Dataset]) -> Result<Problem, Error> {
        self.check()?;
        same_size("data sets, one for each agent", hosted.len(), data.len())?;
        let columns = data.first().map_or(0, |data| data.rows().columns());
        for (agent, data) in hosted.iter().zip(data) {
            same_size("columns at every agent", columns, data.rows().columns())?;
            if data.rows().is_empty() {
                return Err(Error::Input(format!("agent {agent} has no rows; use fewer agents")));
            }
            let stray = data.labels().iter().position(|label| label.abs() != 1.0);
            if let Some(row) = stray.filter(|_| self.loss.is_classifier()) {
                let label = data.labels()[row];
                return Err(Error::Input(format!(
                    "agent {agent}, row {row}: the label is {label}, but this loss needs -1 or +1"
                )));
            }
        }
        if columns == 0 {
            return Err(Error::Input("the rows have no columns; add at least one feature".into()));
        }
        Ok(Problem {
            loss: self.loss.clone(),
            l2: self.l2.or(self.l1.map(|_| 0.0)),
            l1: self.l1.unwrap_or(0.0),
            constraint: self.constraint,
            intercept: self.intercept,
            columns,
        })
    }
}
