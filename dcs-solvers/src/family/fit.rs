//! Fits of any family by Newton's method: one, or a batch of folds and penalties in shared trips.

use dcs_core::Dataset;
use dcs_oracle::{Cox, Multinomial, SecondOrder};

use super::{Structure, Survey, Task, without};
use crate::Error;
use crate::newton::{self, OraclePath, Path, Penalty, Unknowns};
use crate::problem::{Controls, Fit, Status};
use crate::runtime::Runtime;

/// The fits that cross-validation needs.
pub(crate) struct Batch<'a> {
    pub folds: usize,
    /// For each hosted agent, the fold of each row.
    pub dealt: &'a [Vec<usize>],
    pub penalties: &'a [Penalty],
    pub survey: &'a Survey,
}

impl Batch<'_> {
    /// The hosted agents' `data` without `fold`.
    pub fn training(&self, data: &[Dataset], fold: usize) -> Vec<Dataset> {
        data.iter().zip(self.dealt).map(|(data, of)| without(data, |j| of[j] == fold)).collect()
    }
}

/// For each fold and each penalty, the fits of all classes to the other folds.
pub(crate) type Models = Vec<Vec<Vec<Fit>>>;

impl Task<'_> {
    /// Whether several predictions share a loss, so that only Newton's method fits the model.
    pub fn is_coupled(&self) -> bool {
        self.structure == Structure::Cox
            || (self.structure == Structure::Softmax && self.classes > 1)
    }

    /// One fit, or one for each class. A softmax first takes a trip for the columns' means.
    pub fn fit(&self, runtime: &mut Runtime, data: &[Dataset]) -> Result<Vec<Fit>, Error> {
        if !self.is_coupled() {
            return newton::fit_classes(self.controls, self.problem, runtime, data, self.classes);
        }
        let before = (runtime.rounds(), runtime.bytes());
        let is_centred = self.structure == Structure::Softmax && self.problem.intercept;
        let means = if is_centred { Survey::take(self, runtime, data)?.means } else { Vec::new() };
        let spent = (runtime.rounds() - before.0, runtime.bytes() - before.1);

        let penalties = [Penalty { l2: self.problem.l2, l1: self.problem.l1 }];
        let task = Task { controls: &self.controls_after(spent.0, runtime), ..*self };
        let mut fits =
            task.minimize(runtime, vec![data.to_vec()], &penalties, &means)?.concat().concat();
        delay(&mut fits[0], spent);
        Ok(fits)
    }

    /// The controls once `rounds` are spent. They leave a trip, so that there is always a model.
    pub fn controls_after(&self, rounds: u64, runtime: &Runtime) -> Controls {
        let left = |most: u64| most.saturating_sub(rounds).max(runtime.rounds_of_a_trip());
        Controls { max_rounds: self.controls.max_rounds.map(left), ..*self.controls }
    }

    /// The fits of `batch`. Each fold follows the penalties from where the last one ended.
    pub fn fit_batch(
        &self,
        runtime: &mut Runtime,
        data: &[Dataset],
        batch: &Batch<'_>,
    ) -> Result<Models, Error> {
        let folds = 0..batch.folds;
        if self.is_coupled() {
            let folds = folds.map(|fold| batch.training(data, fold)).collect();
            return self.minimize(runtime, folds, batch.penalties, &batch.survey.means);
        }
        let tests: Vec<_> =
            folds.map(|fold| move |place: usize, j: usize| batch.dealt[place][j] == fold).collect();
        let mut paths = Vec::new();
        for test in &tests {
            paths.extend((0..self.classes).map(|class| Path {
                class: (self.classes > 1).then_some(class),
                held_out: Some(test),
                penalties: batch.penalties.to_vec(),
            }));
        }
        let paths = newton::fit_paths(self.problem, self.controls, runtime, data, &paths)?;
        let mut paths = paths.into_iter().map(|fits| filled(fits, batch.penalties.len()));
        let of_fold = |_| {
            let mut fold = vec![Vec::new(); batch.penalties.len()];
            for class in paths.by_ref().take(self.classes) {
                fold.iter_mut().zip(class).for_each(|(fits, fit)| fits.push(fit));
            }
            fold
        };
        Ok(tests.iter().map(of_fold).collect())
    }

    /// The fits of a coupled model to each of `folds`, which has the hosted agents' rows.
    fn minimize(
        &self,
        runtime: &mut Runtime,
        folds: Vec<Vec<Dataset>>,
        penalties: &[Penalty],
        means: &[f64],
    ) -> Result<Models, Error> {
        let columns = self.problem.columns;
        if self.structure == Structure::Cox {
            let oracle = |data| Ok(Cox::new(data)?);
            return self.paths(runtime, folds, penalties, columns, oracle, |_, fit| vec![fit]);
        }
        let is_free = self.problem.constraint.is_none()
            && penalties.iter().all(|penalty| penalty.l1 == 0.0 && penalty.l2 == Some(0.0));
        let oracle = |data| {
            let softmax = self.softmax(data, means)?;
            Ok(if is_free { softmax.against_first() } else { softmax })
        };
        let split = |softmax: &Multinomial, fit| self.split(softmax, fit, is_free);
        self.paths(
            runtime,
            folds,
            penalties,
            (self.classes - usize::from(is_free)) * columns,
            oracle,
            split,
        )
    }

    /// Minimizes each fold's oracles, whose first coordinates are `weights`.
    fn paths<O: SecondOrder>(
        &self,
        runtime: &mut Runtime,
        folds: Vec<Vec<Dataset>>,
        penalties: &[Penalty],
        weights: usize,
        oracle: impl Fn(Dataset) -> Result<O, Error>,
        split: impl Fn(&O, Fit) -> Vec<Fit>,
    ) -> Result<Models, Error> {
        let weighed = |data: Dataset| Ok((data.total_weight(), oracle(data)?));
        let of_fold = |fold: Vec<Dataset>| fold.into_iter().map(weighed).collect();
        let folds = folds.into_iter().map(of_fold).collect::<Result<Vec<Vec<_>>, Error>>()?;
        let paths = folds.iter().map(|fold| OraclePath {
            oracles: fold.iter().map(|(weight, oracle)| (oracle as _, *weight)).collect(),
            penalties: penalties.to_vec(),
        });
        let any = &folds[0][0].1;
        let constraint = self.problem.constraint;
        let unknowns = Unknowns { dimension: any.dimension(), columns: weights, constraint };
        let paths = newton::minimize_paths(
            unknowns,
            true,
            self.controls,
            runtime,
            &paths.collect::<Vec<_>>(),
        )?;
        let of_path =
            |fits| filled(fits, penalties.len()).into_iter().map(|fit| split(any, fit)).collect();
        Ok(paths.into_iter().map(of_path).collect())
    }

    /// One fit for each class of a softmax. The first has the figures of the `whole`.
    fn split(&self, softmax: &Multinomial, mut whole: Fit, is_free: bool) -> Vec<Fit> {
        let classes = softmax.split(&std::mem::take(&mut whole.weights));
        let intercepts: Vec<f64> = classes.iter().map(|class| class.1).collect();
        let shift =
            if is_free { 0.0 } else { intercepts.iter().sum::<f64>() / self.classes as f64 };
        let (status, method) = (whole.status, whole.method.clone());
        let lower_bound = whole.lower_bound.map(|_| 0.0);
        let other = Fit { status, method, lower_bound, ..Fit::of(Vec::new(), None, 0.0) };
        let figures = [whole].into_iter().chain(std::iter::repeat(other));
        let fit = |(figures, (weights, intercept)): (Fit, (Vec<f64>, f64))| Fit {
            weights,
            intercept: self.problem.intercept.then_some(intercept - shift),
            ..figures
        };
        figures.zip(classes).map(fit).collect()
    }
}

/// A path that a limit cut short, with its last model for the penalties that it did not reach.
fn filled(mut fits: Vec<Fit>, length: usize) -> Vec<Fit> {
    if let Some(last) = fits.last().filter(|_| fits.len() < length) {
        let status = if last.status.stopped_early() { last.status } else { Status::RoundLimit };
        fits.resize(length, Fit { status, ..last.clone() });
    }
    fits
}

/// Counts the rounds and the bytes that were spent before `fit` as its own.
pub(crate) fn delay(fit: &mut Fit, (rounds, bytes): (u64, u64)) {
    (fit.rounds, fit.bytes) = (fit.rounds + rounds, fit.bytes + bytes);
    for step in &mut fit.trace {
        (step.round, step.bytes) = (step.round + rounds, step.bytes + bytes);
    }
}
