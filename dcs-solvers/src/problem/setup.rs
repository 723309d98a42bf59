//! What the root derives from the pooled moments, and sends to all before the first iteration.

use dcs_core::{Dataset, kernels};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::matrix::Matrix;
use super::moments::Moments;
use super::regularizer::Regularizer;
use crate::problem::Problem;
use crate::runtime::Runtime;
use crate::{Error, Metric};

/// The Gram matrix is shared up to this many columns. Past it, its size outweighs its use.
pub(crate) const MAX_GRAM_COLUMNS: usize = 500;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Setup {
    /// n: the rows' total weight.
    pub rows: f64,
    /// The number of rows whose weight is not 0.
    pub count: u64,
    /// μ: the columns' means. It is empty if there is no intercept.
    pub means: Vec<f64>,
    /// The diagonal of G.
    pub variances: Vec<f64>,
    /// G = ÃᵀÃ/n without the intercept's row, if it is shared.
    pub gram: Option<Matrix>,
    /// What the metric P adds to the diagonal of G.
    pub ridge: Vec<f64>,
    /// The first centred intercept.
    pub level: f64,
    /// s: the spread of the labels less their offsets. It is 1 for a classifier.
    pub spread: f64,
    /// The loss of a prediction that is off by the labels' spread.
    pub typical_loss: f64,
    /// Whether the loss's curvature is nowhere far above c, so that Newton steps suit it.
    pub smooth: bool,
    /// c: the loss's typical curvature.
    pub curvature: f64,
}

impl Setup {
    /// One trip up and down the spanning tree. What `also` gives at the root comes down too.
    pub fn agree<T: Serialize + DeserializeOwned>(
        runtime: &mut Runtime,
        problem: &Problem,
        metric: Metric,
        data: &[Dataset],
        also: impl FnOnce(&Self) -> T,
    ) -> Result<(Self, T), Error> {
        for (data, &agent) in data.iter().zip(runtime.hosted()) {
            Moments::check_range(data, agent)?;
        }
        let with_gram = metric == Metric::Auto && problem.columns <= MAX_GRAM_COLUMNS;
        let (setup, more) = runtime.agree(
            |place| Moments::of(&data[place], problem.intercept, with_gram),
            Moments::merge,
            |moments| {
                if !(moments.rows > 0.0 && moments.rows.is_finite()) {
                    let cause = format!("the rows' weights sum to {}", moments.rows);
                    return Err(Error::refused(cause, "give them a positive, finite sum"));
                }
                let setup = Self::derive(moments, problem);
                let more = also(&setup);
                Ok((setup, more))
            },
        )?;
        let columns = problem.columns;
        let fits = [setup.variances.len(), setup.ridge.len()] == [columns; 2]
            && setup.means.len() == if problem.intercept { columns } else { 0 }
            && setup.gram.as_ref().is_none_or(|gram| gram.is_lower(columns));
        let misfit =
            || Error::Input("the root's set-up is for another model or other columns".into());
        fits.then_some((setup, more)).ok_or_else(misfit)
    }

    fn derive(moments: Moments, problem: &Problem) -> Self {
        let Moments { rows, count, mut means, squares: mut variances, products: mut gram } =
            moments;
        variances.iter_mut().for_each(|sum| *sum /= rows);
        gram.iter_mut().flat_map(Matrix::values_mut).for_each(|sum| *sum /= rows);
        let (label_mean, label_variance) = (means.pop().unwrap_or(0.0), variances.pop());

        let loss = &problem.loss;
        let (level, spread, typical_loss) = if loss.is_classifier() {
            (0.0, 1.0, loss.value(0.0, 1.0))
        } else {
            let choices = [label_variance.unwrap_or(0.0).sqrt(), label_mean.abs()];
            let spread = choices.into_iter().find(|&spread| spread > 0.0).unwrap_or(1.0);
            (label_mean, spread, loss.value(0.0, spread).max(loss.value(0.0, -spread)))
        };
        let curvature = loss.typical_curvature(spread);
        let regularizer = Regularizer::new(problem, rows);
        let ridge = ridge(&variances, &means, gram.as_ref(), &regularizer, curvature, spread);
        let smooth = loss.max_curvature().is_some_and(|most| most <= 20.0 * curvature);
        Self {
            rows,
            count,
            means,
            variances,
            gram,
            ridge,
            level,
            spread,
            typical_loss,
            curvature,
            smooth,
        }
    }

    /// The mean square of column `k` as it is stored, before any centring.
    pub fn mean_square(&self, k: usize) -> f64 {
        self.variances[k] + self.means.get(k).map_or(0.0, |mean| mean * mean)
    }
}

/// The curvature that the regularizer adds to each weight, in units of the loss's.
fn ridge(
    variances: &[f64],
    means: &[f64],
    gram: Option<&Matrix>,
    regularizer: &Regularizer,
    curvature: f64,
    spread: f64,
) -> Vec<f64> {
    let reach = regularizer.reach();
    // A weight that cannot move the predictions within its set is ruled by the set.
    let of_set = if reach > 0.0 { (0.1 * spread / reach).powi(2).min(1e100) } else { 0.0 };
    // A trace of the diagonal keeps dependent columns apart. Kinks need far more, or weights that
    // rest on them would be slow to settle.
    let distinct =
        gram.filter(|_| regularizer.has_kinks()).map(|gram| distinct_shares(gram, variances));
    let apart = |k: usize| distinct.as_ref().map_or(1e-9, |shares| 1e-7 + 0.5 * shares[k]);
    let least = variances.iter().copied().filter(|&v| v > 0.0).fold(1.0, f64::min);
    let ridge = |(k, &variance): (usize, &f64)| {
        let of_l1 = regularizer.l1 * variance.sqrt() / spread;
        let sum = (regularizer.l2 + of_l1) / curvature + of_set + apart(k) * variance;
        // Centring leaves rounding errors in proportion to the mean, which must not be amplified.
        let noise = 1e-20 * means.get(k).map_or(0.0, |mean| mean * mean);
        if variance > 0.0 {
            sum + noise
        } else {
            (1e12 * noise + if sum > 0.0 { sum } else { least }).max(1e-200)
        }
    };
    variances.iter().enumerate().map(ridge).collect()
}

/// The share of each column's variance that is not along the direction which most columns have
/// in common. Without centring that direction is their means, which can dwarf all the rest.
fn distinct_shares(gram: &Matrix, variances: &[f64]) -> Vec<f64> {
    let scales: Vec<f64> =
        variances.iter().map(|&v| if v > 0.0 { v.sqrt().recip() } else { 0.0 }).collect();
    let (mut common, mut strength) = (vec![1.0; scales.len()], 0.0);
    for _ in 0..30 {
        // Power iteration on the matrix of correlations.
        let image = |k: usize| {
            common
                .iter()
                .zip(&scales)
                .enumerate()
                .map(|(i, (x, scale))| gram.symmetric(k, i) * scale * x)
                .sum::<f64>()
        };
        common = scales.iter().enumerate().map(|(k, scale)| scale * image(k)).collect();
        strength = kernels::norm(&common);
        kernels::scale(&mut common, strength.max(1e-100).recip());
    }
    common.iter().map(|x| (1.0 - strength * x * x).max(0.0)).collect()
}
