//! Linear models: a loss, a penalty and a set, fitted on the agents' rows.

#[cfg(test)]
mod baseline_tests;
mod choice;
mod dispatch;
mod settings;
mod study;

use std::sync::Arc;

use dcs_core::Dataset;
use dcs_graph::Graph;
use dcs_oracle::loss::DualLoss;

use crate::Error;
use crate::baselines::{self, BaselineOptions};
use crate::error::{fraction, not_negative, same_size};
use crate::family::Structure;
use crate::paper::Estimate;
use crate::paper::linear::{DpdOptions, SlidingMethod, SlidingOptions};
use crate::problem::{Constraint, Controls, Fit, Metric, Problem, fixed};
use crate::runtime::Runtime;

/// The method that fits a [`Model`].
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// [`Newton`](Self::Newton) or [`Gossip`](Self::Gossip), whichever suits the model and the
    /// network. Both need no tuning, and prove their accuracy.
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
    /// Newton's method on sums that go up the spanning tree. It takes few trips, however the rows
    /// are dealt.
    Newton,
    /// A primal-dual method in which every agent talks to all its neighbours in every round.
    Gossip,
}

/// Mean loss + (l2/2)‖x‖² + l1‖x‖₁ over the weights x, with an intercept that is neither
/// penalized nor constrained. The settings are checked when the model is fitted.
#[derive(Debug, Clone)]
pub struct Model {
    loss: Arc<dyn DualLoss>,
    structure: Structure,
    l2: Option<f64>,
    l1: Option<f64>,
    constraint: Option<Constraint>,
    intercept: bool,
    method: Method,
    controls: Controls,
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
            structure: Structure::Linear,
            l2: None,
            l1: None,
            constraint: None,
            intercept: true,
            method: Method::Auto,
            controls: Controls::default(),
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

    /// Whether to fit an intercept. A Cox model never has one.
    pub fn intercept(self, intercept: bool) -> Self {
        Self { intercept: intercept && self.structure != Structure::Cox, ..self }
    }

    /// Uses another method than [`Method::Auto`].
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Whether the agents may send matrices.
    pub fn metric(self, metric: Metric) -> Self {
        Self { controls: Controls { metric, ..self.controls }, ..self }
    }

    /// The relative gap at which the default method stops. It is 1e-4 unless set.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { controls: Controls { tolerance, ..self.controls }, ..self }
    }

    /// The most rounds to use. A method of fixed length uses them all.
    pub fn max_rounds(self, max_rounds: u64) -> Self {
        Self { controls: Controls { max_rounds: Some(max_rounds), ..self.controls }, ..self }
    }

    /// The seed of the agents' random streams. It is 0 unless set.
    pub fn seed(self, seed: u64) -> Self {
        Self { controls: Controls { seed, ..self.controls }, ..self }
    }

    /// Whether to observe a method of fixed length as it runs, which costs passes over the rows.
    /// The default method always has a trace, from its own checks.
    pub fn trace(self, trace: bool) -> Self {
        Self { controls: Controls { trace, ..self.controls }, ..self }
    }

    /// Fits the model in this process. Agent `i` of `graph` holds `data[i]`.
    pub fn fit(&self, graph: &Graph, data: &[Dataset]) -> Result<Fit, Error> {
        self.fit_on(&mut Runtime::new(graph), data)
    }

    /// Fits the model on any runtime. `data` belongs to its [hosted](Runtime::hosted) agents.
    pub fn fit_on(&self, runtime: &mut Runtime, data: &[Dataset]) -> Result<Fit, Error> {
        let fits = self.fit_classes_on(runtime, data, 1).map_err(Error::in_one_text);
        Ok(fits?.swap_remove(0))
    }

    /// Fits each of `classes` classes against the rest, where the labels are the classes' places
    /// from 0. With `classes` = 1 it makes one fit to the labels as they are.
    ///
    /// The fits may share their rounds, and all share the limit on rounds. The job's true counts
    /// are those of the `runtime`.
    pub fn fit_classes_on(
        &self,
        runtime: &mut Runtime,
        data: &[Dataset],
        classes: usize,
    ) -> Result<Vec<Fit>, Error> {
        let problem = self.problem(runtime.hosted(), data, classes);
        let fits = problem.and_then(|problem| self.dispatch(&problem, runtime, data, classes));
        runtime.announce(fits)
    }

    /// The constants that DCS or SDCS would use on this data: those that the method's options
    /// give, and estimates of the rest. A model with another method gets those of SDCS.
    pub fn estimate(&self, graph: &Graph, data: &[Dataset]) -> Result<Estimate, Error> {
        let (runtime, usual) = (&mut Runtime::new(graph), SlidingOptions::default());
        let method = self.method.sliding().unwrap_or(SlidingMethod::sampled(&usual));
        method.estimate(&self.problem(runtime.hosted(), data, 1)?, runtime, data)
    }

    /// A cautious step for the baselines: 1/L, where L bounds the curvature of every agent's share
    /// fᵢ. A loss with a kink counts as having curvature 1. The best step is often several times longer.
    pub fn reference_step(&self, graph: &Graph, data: &[Dataset]) -> Result<f64, Error> {
        let runtime = &mut Runtime::new(graph);
        let problem = self.problem(runtime.hosted(), data, 1)?;
        let rows = fixed::total_rows(runtime, data)?;
        baselines::reference_step(&problem, runtime, data, rows)
    }

    /// Checks the settings, so that a mistake shows before any data is read.
    pub fn check(&self) -> Result<(), Error> {
        not_negative("l2", self.l2.unwrap_or(0.0))?;
        not_negative("l1", self.l1.unwrap_or(0.0))?;
        self.constraint.map(Constraint::check).transpose()?;
        self.check_structure()?;
        self.method.sliding().map(SlidingMethod::check).transpose()?;
        let has_l1_or_set = self.l1.is_some_and(|l1| l1 > 0.0) || self.constraint.is_some();
        if let Some((rule, options)) = self.method.baseline() {
            baselines::check(rule, options, self.loss.max_curvature().is_some(), has_l1_or_set)?;
        }
        if let Method::Dpd(options) = &self.method {
            options.check()?;
        }
        fraction("the tolerance", self.controls.tolerance).map(drop)
    }

    /// The checked objective, for the agents `hosted` that hold `data`.
    fn problem(
        &self,
        hosted: &[usize],
        data: &[Dataset],
        classes: usize,
    ) -> Result<Problem, Error> {
        self.check()?;
        same_size("data sets, one for each agent", hosted.len(), data.len())?;
        let columns = data.first().map_or(0, |data| data.rows().columns());
        for (agent, data) in hosted.iter().zip(data) {
            same_size("columns at every agent", columns, data.rows().columns())?;
            // Under `newton` an agent with no rows just passes sums on, as the hub of a star does.
            if data.rows().is_empty() && self.method != Method::Newton {
                return Err(Error::Input(format!("agent {agent} has no rows; use fewer agents")));
            }
            self.check_labels(*agent, data.labels(), classes)?;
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

    fn check_labels(&self, agent: usize, labels: &[f64], classes: usize) -> Result<(), Error> {
        if classes == 0 || (classes > 1 && !self.loss.is_classifier()) {
            let cause = format!("this loss cannot fit {classes} classes");
            return Err(Error::refused(cause, "use a classifier's loss and two or more"));
        }
        let is_place = |label: f64| label.fract() == 0.0 && (0.0..classes as f64).contains(&label);
        let needs = |label: f64| match classes {
            1 => self.loss.check_label(label).err().map(String::from),
            _ => (!is_place(label)).then(|| format!("a class from 0 to {}", classes - 1)),
        };
        let stray = labels.iter().enumerate().find_map(|(row, &y)| Some((row, y, needs(y)?)));
        let Some((row, label, needs)) = stray else { return Ok(()) };
        Err(Error::Input(format!(
            "agent {agent}, row {row}: the label is {label}, but this loss needs {needs}"
        )))
    }
}
