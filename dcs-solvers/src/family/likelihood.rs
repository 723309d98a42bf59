//! One agent's share of any family's objective, as a sum over its rows with no penalty.

use dcs_core::{Dataset, gram};
use dcs_oracle::loss::{DualLoss, Family};
use dcs_oracle::{Cox, Multinomial, SecondOrder};
use statrs::function::gamma::ln_gamma;

use super::{Structure, Task};
use crate::Error;

/// A point holds the weights and then the intercepts. A softmax is against its first class.
pub(crate) enum Likelihood<'a> {
    Linear(Linear<'a>),
    Softmax(Multinomial),
    Cox(Cox),
}

impl<'a> Likelihood<'a> {
    /// The share of `data`. Several classes are taken as a softmax, whatever the task's loss.
    pub fn new(task: &Task<'a>, data: &'a Dataset) -> Result<Self, Error> {
        let origin = vec![0.0; if task.problem.intercept { data.rows().columns() } else { 0 }];
        Ok(match (task.structure, task.classes) {
            (Structure::Cox, _) => Self::Cox(Cox::new(data.clone())?),
            (_, 1) => Self::Linear(Linear { loss: &*task.problem.loss, data, origin }),
            _ => Self::Softmax(task.softmax(data.clone(), &origin)?.against_first()),
        })
    }

    pub fn oracle(&self) -> &dyn SecondOrder {
        match self {
            Self::Linear(oracle) => oracle,
            Self::Softmax(oracle) => oracle,
            Self::Cox(oracle) => oracle,
        }
    }

    /// Adds the outer product of each row's own gradient to `lower`.
    pub fn add_score_products(&self, point: &[f64], lower: &mut [f64]) {
        match self {
            Self::Linear(linear) => {
                linear.add_products(point, |w, slope, _| (w * slope).powi(2), lower)
            }
            Self::Softmax(softmax) => softmax.add_score_products(point, lower),
            Self::Cox(cox) => cox.add_score_products(point, lower),
        }
    }

    /// Pearson's statistic of a squared or gamma model, whose slopes are the Pearson residuals.
    pub fn pearson(&self, point: &[f64]) -> f64 {
        let Self::Linear(linear) = self else { return 0.0 };
        linear.rows(point).map(|(j, _, slope)| linear.data.weight(j) * slope * slope).sum()
    }

    /// The part of the log-likelihood that depends on no parameter.
    pub fn constant(&self) -> f64 {
        match self {
            Self::Linear(linear) => linear.constant(),
            Self::Softmax(_) => 0.0,
            Self::Cox(cox) => {
                let origin = vec![0.0; cox.dimension()];
                cox.log_likelihood(&origin) + cox.value(&origin)
            }
        }
    }
}

/// Σ w·ℓ(⟨a, x⟩ + b + offset, y).
pub(crate) struct Linear<'a> {
    loss: &'a dyn DualLoss,
    data: &'a Dataset,
    /// Zeros if there is an intercept, and otherwise empty, as [`gram::add`] takes it.
    origin: Vec<f64>,
}

impl Linear<'_> {
    /// The place, the loss and the slope of each row that has a weight.
    fn rows(&self, point: &[f64]) -> impl Iterator<Item = (usize, f64, f64)> {
        let data = self.data;
        let (weights, intercept) = point.split_at(data.rows().columns());
        let intercept = intercept.first().copied().unwrap_or(0.0);
        (0..data.rows().len()).filter(|&j| data.weight(j) > 0.0).map(move |j| {
            let prediction = data.rows().row(j).dot(weights) + intercept + data.offset(j);
            let (value, slope) = self.loss.value_and_slope(prediction, data.labels()[j]);
            (j, value, slope)
        })
    }

    /// Adds Σ `factor`(weight, slope, label)·ã·ãᵀ to `lower`.
    fn add_products(
        &self,
        point: &[f64],
        factor: impl Fn(f64, f64, f64) -> f64,
        lower: &mut [f64],
    ) {
        let data = self.data;
        let weigh = |(j, _, slope)| (j, factor(data.weight(j), slope, data.labels()[j]));
        let weighted: Vec<_> = self.rows(point).map(weigh).collect();
        gram::add(data.rows(), &self.origin, &weighted, lower);
    }

    fn constant(&self) -> f64 {
        let of_row = |(j, &y): (usize, &f64)| match (self.loss.family(), self.data.weight(j)) {
            (_, 0.0) => 0.0,
            (Some(Family::Gaussian), w) => w.ln() / 2.0,
            (Some(Family::Poisson), w) if y > 0.0 => w * (y * y.ln() - y - ln_gamma(y + 1.0)),
            (Some(Family::Gamma), w) => -w * y.ln(),
            _ => 0.0,
        };
        self.data.labels().iter().enumerate().map(of_row).sum()
    }
}

impl SecondOrder for Linear<'_> {
    fn dimension(&self) -> usize {
        self.data.rows().columns() + usize::from(!self.origin.is_empty())
    }

    fn value(&self, point: &[f64]) -> f64 {
        self.rows(point).map(|(j, value, _)| self.data.weight(j) * value).sum()
    }

    fn gradient(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let (weights, intercept) = gradient.split_at_mut(self.data.rows().columns());
        let (mut total, mut total_slope) = (0.0, 0.0);
        for (j, value, slope) in self.rows(point) {
            let weight = self.data.weight(j);
            self.data.rows().row(j).add_to(weights, weight * slope);
            (total, total_slope) = (total + weight * value, total_slope + weight * slope);
        }
        intercept.fill(total_slope);
        total
    }

    fn expand(&self, point: &[f64], gradient: &mut [f64], hessian: &mut [f64]) -> f64 {
        self.add_products(point, |w, slope, y| w * self.loss.curvature_at_dual(-slope, y), hessian);
        self.gradient(point, gradient)
    }
}
