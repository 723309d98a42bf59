//! One agent's sums over the rows that each fold held out.

use dcs_core::{Dataset, concordance};
use dcs_oracle::{Cox, SecondOrder};

use super::metrics::{Bins, Tally};
use crate::Error;
use crate::family::{Models, Structure, Task, without};
use crate::problem::Fit;

/// What one model gives on its fold: the weight, the loss, and the sums of the first prediction and
/// of its square.
pub(super) const FIGURES: usize = 4;

pub(super) struct HeldOut<'a> {
    pub task: &'a Task<'a>,
    pub data: &'a Dataset,
    /// The fold of each row.
    pub folds: &'a [usize],
}

impl HeldOut<'_> {
    /// Writes the [`FIGURES`] of every model, fold after fold.
    pub fn write_losses(&self, models: &Models, terms: &mut [f64]) -> Result<(), Error> {
        let (terms, penalties) = (terms.as_chunks_mut::<FIGURES>().0, models[0].len());
        let mut scores = Vec::new();
        for (j, &fold) in self.folds.iter().enumerate() {
            for (fits, figures) in models[fold].iter().zip(&mut terms[fold * penalties..]) {
                self.predict(fits, j, &mut scores);
                let parts = [1.0, self.loss(&scores, j), scores[0], scores[0] * scores[0]];
                figures.iter_mut().zip(parts).for_each(|(sum, x)| *sum += self.data.weight(j) * x);
            }
        }
        if self.task.structure == Structure::Cox {
            // A fold's share of the partial likelihood is what its rows add to that of the others
            // (Verweij and van Houwelingen 1993). The fold alone would have too few at risk.
            let all = Cox::new(self.data.clone())?;
            for fold in (0..models.len()).filter(|fold| self.folds.contains(fold)) {
                let rest = Cox::new(without(self.data, |j| self.folds[j] == fold))?;
                for (fits, figures) in models[fold].iter().zip(&mut terms[fold * penalties..]) {
                    figures[1] = all.value(&fits[0].weights) - rest.value(&fits[0].weights);
                }
            }
        }
        Ok(())
    }

    /// Writes the [`Tally`] of the models at the penalty `best`.
    pub fn write_tally(&self, models: &Models, best: usize, bins: &Bins, terms: &mut [f64]) {
        let (mut tally, mut scores) = (Tally::over(terms), Vec::new());
        let mut survivals = vec![Vec::new(); models.len()];
        for (j, (&fold, &label)) in self.folds.iter().zip(self.data.labels()).enumerate() {
            let weight = self.data.weight(j);
            self.predict(&models[fold][best], j, &mut scores);
            match (self.data.times(), &scores[..]) {
                (Some(times), &[score]) if self.task.structure == Structure::Cox => {
                    survivals[fold].push(concordance::Survival {
                        time: times[j],
                        is_event: label > 0.0,
                        score,
                        weight,
                    });
                }
                (_, &[score]) if self.task.problem.loss.is_classifier() => {
                    tally.add_guess((score > 0.0) == (label > 0.0), weight);
                    tally.add_rank(bins.of(score), label > 0.0, weight);
                }
                (_, &[score]) => {
                    let mean =
                        if self.task.has_log_link() { score.min(LARGEST_LOG).exp() } else { score };
                    tally.add_error(mean - label, weight);
                }
                _ => {
                    let top =
                        (0..scores.len()).rev().max_by(|&a, &b| scores[a].total_cmp(&scores[b]));
                    tally.add_guess(top == Some(label as usize), weight);
                }
            }
        }
        survivals.into_iter().for_each(|rows| tally.add_pairs(concordance::count(rows)));
    }

    fn predict(&self, fits: &[Fit], j: usize, scores: &mut Vec<f64>) {
        let (row, offset) = (self.data.rows().row(j), self.data.offset(j));
        scores.clear();
        scores.extend(
            fits.iter().map(|fit| row.dot(&fit.weights) + fit.intercept.unwrap_or(0.0) + offset),
        );
    }

    /// The loss of row `j`. A Cox model has none for one row.
    fn loss(&self, scores: &[f64], j: usize) -> f64 {
        let (loss, label) = (&self.task.problem.loss, self.data.labels()[j]);
        match (self.task.structure, scores) {
            (Structure::Cox, _) => 0.0,
            (_, &[score]) => loss.value(score, label),
            (Structure::Softmax, _) => {
                let top = scores.iter().copied().fold(f64::NEG_INFINITY, f64::max);
                let total: f64 = scores.iter().map(|score| (score - top).exp()).sum();
                total.ln() + top - scores[label as usize]
            }
            (Structure::Linear, _) => {
                let sign = |class| if class == label as usize { 1.0 } else { -1.0 };
                scores.iter().enumerate().map(|(class, &z)| loss.value(z, sign(class))).sum()
            }
        }
    }
}

/// A mean counts as at most e to this power, so that its square stays finite.
const LARGEST_LOG: f64 = 300.0;
