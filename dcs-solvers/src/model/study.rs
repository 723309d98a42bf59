//! The models and the results that a study needs beyond a fit.

use dcs_core::{Dataset, Setting, phrase};
use dcs_oracle::loss::{self, Logistic, Squared};

use super::{Method, Model};
use crate::Error;
use crate::family::{Batch, Models, Structure, Task};
use crate::inference::{self, Covariance, Inference};
use crate::newton::Penalty;
use crate::problem::{Controls, Fit, Metric, Problem};
use crate::runtime::Runtime;
use crate::validation::{self, Folds, Tuned, Validation};

impl Model {
    /// One softmax over all classes, for [`fit_classes_on`](Self::fit_classes_on). The first class's
    /// fit has the objective and the bound of the whole model.
    ///
    /// With a penalty or a constraint every class has weights, and the intercepts sum to 0.
    /// Otherwise the first class is the reference, with all at 0.
    pub fn multinomial() -> Self {
        Self { structure: Structure::Softmax, ..Self::new(Logistic) }
    }

    /// Cox's proportional hazards, on rows with [times](Dataset::with_times) and a positive label
    /// for an event. It is stratified by agent: each has its own baseline hazard, in place of an
    /// intercept, and no time leaves it. Ties follow Efron's rule.
    pub fn cox() -> Self {
        Self { structure: Structure::Cox, intercept: false, ..Self::new(Squared) }
    }

    /// The model with this name: `multinomial`, `cox`, or a loss that [`loss::parse`] knows.
    pub fn named(name: &str) -> Result<Self, Error> {
        Ok(match name {
            "multinomial" => Self::multinomial(),
            "cox" => Self::cox(),
            _ => Self::with_shared_loss(loss::parse(name)?),
        })
    }

    /// Fits the model with no penalty and to full accuracy, as [`fit_classes_on`] would, and gives
    /// its [table](inference). There is none if a limit or an interrupt comes first.
    ///
    /// [`fit_classes_on`]: Self::fit_classes_on
    pub fn infer_on(
        &self,
        runtime: &mut Runtime,
        data: &[Dataset],
        classes: usize,
        covariance: Covariance,
    ) -> Result<(Vec<Fit>, Option<Inference>), Error> {
        let mut infer = || {
            self.check_inference(classes)?;
            let problem = &self.clone().l2(0.0).problem(runtime.hosted(), data, classes)?;
            inference::infer(&self.task(problem, classes), runtime, data, covariance)
        };
        let result = infer();
        runtime.announce(result)
    }

    /// Refuses a method that cannot fit the model's structure.
    pub(super) fn check_structure(&self) -> Result<(), Error> {
        match (self.structure.name(), &self.method) {
            (None, _) | (_, Method::Auto | Method::Newton) => Ok(()),
            (Some(name), _) => Err(Error::refused(
                format!("only the method newton fits a {name} model"),
                phrase!["remove ", Setting::named("method")],
            )),
        }
    }

    /// Refuses a model of which [`infer_on`](Self::infer_on) can make no table.
    pub fn check_inference(&self, classes: usize) -> Result<(), Error> {
        let (inference, loss) = (|| Setting::named("inference"), || Setting::named("loss"));
        let remove = |name: &str| phrase!["remove ", Setting::named(name), " or ", inference()];
        let mut penalties = [("l2", self.l2), ("l1", self.l1)].into_iter();
        let families =
            phrase!["set ", loss(), " to logistic, squared, poisson, gamma, multinomial or cox"];
        let (cause, help) = if let Some((name, _)) =
            penalties.find(|p| p.1.is_some_and(|p| p != 0.0))
        {
            ("a penalty biases the estimates, so their intervals would be wrong", remove(name))
        } else if self.constraint.is_some() {
            (
                "an estimate under a constraint is not normal, so its interval would be wrong",
                remove("constraint"),
            )
        } else if !self.loss.is_smooth() {
            (
                "this loss has a kink, so it has no information matrix to give standard errors",
                families,
            )
        } else if self.loss.family().is_none() {
            (
                "this loss is no likelihood, so it has no information matrix to give standard errors",
                families,
            )
        } else if classes > 1 && self.structure == Structure::Linear {
            let help = phrase![
                "pass ",
                loss().to("multinomial"),
                ", or a loss for numbers, or make two classes with ",
                Setting::named("negative")
            ];
            ("more than two classes, each fitted against the rest, have no joint likelihood", help)
        } else if !matches!(self.method, Method::Auto | Method::Newton) {
            ("standard errors need the method newton", remove("method"))
        } else if self.controls.metric == Metric::Diagonal {
            ("standard errors need a matrix from every agent", remove("metric"))
        } else {
            return Ok(());
        };
        Err(Error::refused(cause, help))
    }

    /// [Scores](validation) the model on held-out `folds`, for each of a path of penalties if one
    /// is `tuned`. `classes` is as in [`fit_classes_on`](Self::fit_classes_on).
    pub fn validate_on(
        &self,
        runtime: &mut Runtime,
        data: &[Dataset],
        classes: usize,
        folds: Folds,
        tuned: Option<Tuned>,
    ) -> Result<Validation, Error> {
        // The model as it will be: with an l1 penalty, for one, the default l2 is 0.
        let model = tuned.map_or(self.clone(), |tuned| self.clone().penalized(tuned, 1.0));
        let validation = model.problem(runtime.hosted(), data, classes).and_then(|problem| {
            let task = &model.task(&problem, classes);
            let fit = |runtime: &mut Runtime, batch: &Batch<'_>| {
                if model.takes_newton(&problem, runtime) {
                    task.fit_batch(runtime, data, batch)
                } else {
                    model.fit_in_turn(task, runtime, data, batch)
                }
            };
            validation::validate(task, runtime, data, (folds, tuned), fit)
        });
        runtime.announce(validation)
    }

    /// The model with the penalty that `validation` chose, if it chose one.
    pub fn tuned(self, validation: &Validation) -> Self {
        match validation.chosen() {
            Some((tuned, penalty)) => self.penalized(tuned, penalty),
            None => self,
        }
    }

    fn penalized(self, tuned: Tuned, penalty: f64) -> Self {
        match tuned {
            Tuned::L1 => self.l1(penalty),
            Tuned::L2 => self.l2(penalty),
        }
    }

    pub(super) fn task<'a>(&'a self, problem: &'a Problem, classes: usize) -> Task<'a> {
        Task { structure: self.structure, problem, controls: &self.controls, classes }
    }

    /// One fit after another, for a method whose fits cannot share their rounds.
    fn fit_in_turn(
        &self,
        task: &Task<'_>,
        runtime: &mut Runtime,
        data: &[Dataset],
        batch: &Batch<'_>,
    ) -> Result<Models, Error> {
        let fits = (batch.folds * batch.penalties.len()) as u64;
        let max_rounds = self.controls.max_rounds.map(|most| most / fits);
        let model = Self { controls: Controls { max_rounds, ..self.controls }, ..self.clone() };
        let mut of_fold = |fold: usize| {
            let rest = batch.training(data, fold);
            let of_penalty = |&Penalty { l2, l1 }: &Penalty| {
                model.dispatch(
                    &Problem { l2, l1, ..task.problem.clone() },
                    runtime,
                    &rest,
                    task.classes,
                )
            };
            batch.penalties.iter().map(of_penalty).collect()
        };
        (0..batch.folds).map(&mut of_fold).collect()
    }
}
