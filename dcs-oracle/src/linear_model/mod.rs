mod constants;
mod sampled_rows;

use std::sync::Arc;

use dcs_core::kernels;

pub use sampled_rows::SampledRows;

use crate::error::{at_least_one, fits, not_negative};
use crate::loss::Loss;
use crate::sampling::Sampling;
use crate::{Dataset, Error, Norm, Oracle, OracleConstants, Stream};

/// The oracle of weight·Σⱼ wⱼ·ℓ(⟨aⱼ, x⟩ + b + oⱼ, yⱼ) + (l2/2)‖x‖² + l1‖x‖₁, over rows aⱼ with
/// labels yⱼ, prior weights wⱼ and offsets oⱼ.
///
/// At first it is the exact oracle of the weighted mean loss, with no penalty and no intercept b.
///
/// ```
/// use dcs_oracle::loss::Hinge;
/// use dcs_oracle::{Dataset, LinearModel, Oracle};
///
/// let data = Dataset::from_slices(&[[2.0], [-1.0]], &[1.0, -1.0])?;
/// let oracle = LinearModel::new(&data, Hinge)?.intercept(true).l2(2.0)?.batch(1)?;
/// assert_eq!(oracle.value(&[0.5, 0.0]), Some(0.5));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct LinearModel<'a> {
    data: &'a Dataset,
    loss: Arc<dyn Loss>,
    weight: f64,
    l2: f64,
    l1: f64,
    intercept: bool,
    sampling: Sampling,
}

impl<'a> LinearModel<'a> {
    /// The mean of `loss` over `data`, which has at least one row.
    pub fn new(data: &'a Dataset, loss: impl Loss + 'static) -> Result<Self, Error> {
        Self::with_shared_loss(data, Arc::new(loss))
    }

    /// As [`new`](Self::new), for a loss that is chosen at run time.
    pub fn with_shared_loss(data: &'a Dataset, loss: Arc<dyn Loss>) -> Result<Self, Error> {
        let rows = at_least_one("the number of rows", data.rows().len())?;
        for (row, &label) in data.labels().iter().enumerate() {
            loss.check_label(label).map_err(|range| match loss.is_classifier() {
                true => Error::Label { row, label },
                false => Error::LabelRange { row, label, range },
            })?;
        }
        let total = data.total_weight();
        let (weight, sampling) = (if total > 0.0 { 1.0 / total } else { 0.0 }, Sampling::all(rows));
        Ok(Self { data, loss, weight, l2: 0.0, l1: 0.0, intercept: false, sampling })
    }

    /// Multiplies each row's loss by this, in place of one over the rows' total weight.
    pub fn row_weight(self, weight: f64) -> Result<Self, Error> {
        Ok(Self { weight: not_negative("the row weight", weight)?, ..self })
    }

    /// Sets the penalty (l2/2)‖x‖².
    pub fn l2(self, l2: f64) -> Result<Self, Error> {
        Ok(Self { l2: not_negative("l2", l2)?, ..self })
    }

    /// Sets the penalty l1·‖x‖₁.
    pub fn l1(self, l1: f64) -> Result<Self, Error> {
        Ok(Self { l1: not_negative("l1", l1)?, ..self })
    }

    /// Whether a point ends with an intercept b, which is not penalized.
    pub fn intercept(self, intercept: bool) -> Self {
        Self { intercept, ..self }
    }

    /// Draws `size` rows for each call, with replacement. The penalty stays exact.
    pub fn batch(mut self, size: usize) -> Result<Self, Error> {
        self.sampling.set_batch(size).map(|()| self)
    }

    /// Draws rows in proportion to `weights`, one for each call unless a batch size is given.
    /// The rows' norms are a good choice.
    pub fn importance(mut self, weights: &[f64]) -> Result<Self, Error> {
        self.sampling.set_importance(weights).map(|()| self)
    }

    /// The slope of row `j`'s weighted loss, where the row without its offset predicts `score`.
    #[inline(always)]
    fn slope(&self, j: usize, score: f64) -> f64 {
        self.data.weight(j) * self.loss.slope(score + self.data.offset(j), self.data.labels()[j])
    }

    /// The weights and the intercept, which is 0 if there is none.
    fn split<'p>(&self, point: &'p [f64]) -> (&'p [f64], f64) {
        let (weights, rest) = point.split_at(self.data.rows().columns());
        (weights, rest.first().copied().unwrap_or(0.0))
    }
}

/// Slices that come as arguments are known not to overlap, which lets the loops vectorize.
#[inline(always)]
fn write_penalty_slope(l2: f64, l1: f64, weights: &[f64], result: &mut [f64]) {
    let pairs = result.iter_mut().zip(weights);
    if l1 == 0.0 {
        pairs.for_each(|(slope, x)| *slope = l2 * x);
    } else {
        pairs.for_each(|(slope, &x)| *slope = l2 * x + if x == 0.0 { 0.0 } else { l1.copysign(x) });
    }
}

impl LinearModel<'_> {
    /// Adds every dense row times its slope to `result`, and returns the sum of the slopes.
    ///
    /// A loop that only reads keeps memory busier than one that also writes. So a block of rows is
    /// read first, and then added from the cache, four rows for each write.
    fn add_dense_slopes(&self, weights: &[f64], intercept: f64, result: &mut [f64]) -> f64 {
        const BLOCK: usize = 16;
        let mut total = 0.0;
        for (block, labels) in self.data.labels().chunks(BLOCK).enumerate() {
            // Places past the last row keep a factor of 0, on any vector of the right length.
            let (mut rows, mut factors) = ([weights; BLOCK], [0.0; BLOCK]);
            for k in 0..labels.len() {
                rows[k] = self.data.rows().row(block * BLOCK + k).values();
                factors[k] = kernels::dot(rows[k], weights) + intercept;
            }
            for (k, factor) in factors[..labels.len()].iter_mut().enumerate() {
                *factor = self.weight * self.slope(block * BLOCK + k, *factor);
                total += *factor;
            }
            let fours = rows.as_chunks().0.iter().zip(factors.as_chunks().0);
            for (&rows, &factors) in fours.filter(|(_, factors)| **factors != [0.0; 4]) {
                kernels::vectorized(
                    #[inline(always)]
                    || add_four(result, factors, rows),
                );
            }
        }
        total
    }
}

#[inline(always)]
fn add_four(result: &mut [f64], [p, q, r, s]: [f64; 4], [a, b, c, d]: [&[f64]; 4]) {
    for ((((sum, a), b), c), d) in result.iter_mut().zip(a).zip(b).zip(c).zip(d) {
        *sum += (p * a + q * b) + (r * c + s * d);
    }
}

impl Oracle for LinearModel<'_> {
    fn dimension(&self) -> usize {
        self.data.rows().columns() + usize::from(self.intercept)
    }

    fn subgradient(
        &mut self,
        x: &[f64],
        stream: &mut Stream,
        result: &mut [f64],
    ) -> Result<(), Error> {
        fits(self.dimension(), x, result)?;
        let (weights, intercept) = self.split(x);
        let (for_weights, for_intercept) = result.split_at_mut(weights.len());
        kernels::vectorized(
            #[inline(always)]
            || write_penalty_slope(self.l2, self.l1, weights, for_weights),
        );

        let rows = self.data.rows();
        if self.sampling.batch().is_none() && !rows.is_sparse() {
            for_intercept.fill(self.add_dense_slopes(weights, intercept, for_weights));
            return Ok(());
        }
        let mut total_slope = 0.0;
        self.sampling.for_each(
            stream,
            #[inline(always)]
            |j, factor| {
                let row = rows.row(j);
                let slope = self.slope(j, row.dot(weights) + intercept);
                if slope != 0.0 {
                    let slope = slope * (factor * self.weight);
                    row.add_to(for_weights, slope);
                    total_slope += slope;
                }
            },
        );
        for_intercept.fill(total_slope);
        Ok(())
    }

    fn value(&self, point: &[f64]) -> Option<f64> {
        let (weights, intercept) = (point.len() == self.dimension()).then(|| self.split(point))?;
        let data = self.data;
        let losses = data.rows().iter().zip(data.labels()).enumerate().map(|(j, (row, &label))| {
            data.weight(j) * self.loss.value(row.dot(weights) + intercept + data.offset(j), label)
        });
        let ridge = self.l2 / 2.0 * kernels::dot(weights, weights);
        Some(self.weight * losses.sum::<f64>() + ridge + self.l1 * Norm::L1.of(weights))
    }

    fn constants(&self, norm: Norm, radius: f64) -> Option<OracleConstants> {
        (radius >= 0.0).then(|| constants::of(self, norm, radius))
    }

    fn sampled_rows(&self) -> Option<SampledRows<'_>> {
        SampledRows::of(self)
    }
}
