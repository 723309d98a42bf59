//! What all families of models share, whether a row has a loss of its own or not.

mod fit;
mod likelihood;
mod survey;

use dcs_core::Dataset;
use dcs_oracle::Multinomial;
use dcs_oracle::loss::Family;

pub(crate) use fit::{Batch, Models, delay};
pub(crate) use likelihood::Likelihood;
pub(crate) use survey::Survey;

use crate::Error;
use crate::problem::{Controls, Problem};

/// How the predictions make the loss.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Structure {
    /// Each prediction has its own loss. Several classes are each fitted against the rest.
    Linear,
    /// The classes' predictions of a row share one softmax. With two classes that is the problem's
    /// logistic loss.
    Softmax,
    /// The predictions of an agent's rows share a partial likelihood. The problem's loss is unused.
    Cox,
}

impl Structure {
    /// The model's name, unless that is its loss's.
    pub fn name(self) -> Option<&'static str> {
        match self {
            Structure::Linear => None,
            Structure::Softmax => Some("multinomial"),
            Structure::Cox => Some("cox"),
        }
    }
}

/// A checked model, for labels of `classes` classes or with 1 for labels as they are.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub structure: Structure,
    pub problem: &'a Problem,
    pub controls: &'a Controls,
    pub classes: usize,
}

impl Task<'_> {
    /// The distribution of a label, if the model is a generalized linear one.
    pub fn family(&self) -> Option<Family> {
        self.problem.loss.family().filter(|_| self.structure != Structure::Cox)
    }

    /// Whether a prediction is the logarithm of a mean.
    pub fn has_log_link(&self) -> bool {
        matches!(self.family(), Some(Family::Poisson | Family::Gamma))
    }

    /// Whether the variance has a factor that is estimated. In both such families every row has
    /// the same expected information.
    pub fn has_dispersion(&self) -> bool {
        matches!(self.family(), Some(Family::Gaussian | Family::Gamma))
    }

    /// The point of a [`Likelihood`] with all weights 0, and the best intercepts if there are such.
    pub fn null_point(&self, survey: &Survey) -> Vec<f64> {
        let estimated = (self.classes - 1).max(1);
        let mut point = vec![0.0; estimated * self.problem.dimension()];
        let intercepts = &mut point[estimated * self.problem.columns..];
        intercepts
            .iter_mut()
            .zip(survey.intercepts.iter().flatten())
            .for_each(|(b, best)| *b = *best);
        point
    }

    /// The softmax of `data`, with its intercepts at `centre` if the model has any.
    fn softmax(&self, data: Dataset, centre: &[f64]) -> Result<Multinomial, Error> {
        let softmax = Multinomial::new(data, self.classes)?;
        Ok(if self.problem.intercept { softmax.intercepts_at(centre)? } else { softmax })
    }
}

/// `data` with the weight 0 for the rows that are `left_out`. It shares the rows.
pub(crate) fn without(data: &Dataset, left_out: impl Fn(usize) -> bool) -> Dataset {
    let weights = (0..data.rows().len()).map(|j| if left_out(j) { 0.0 } else { data.weight(j) });
    data.clone().with_weights(weights.collect()).expect("the weights were checked, and 0 is one")
}
