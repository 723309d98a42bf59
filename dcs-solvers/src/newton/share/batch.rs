//! A few rows at a time, so that a loss can work on whole slices.

use dcs_core::{Dataset, Row};
use dcs_oracle::loss::DualLoss;

/// The rows in a batch. Its dozen slices then stay in the first-level cache.
pub(super) const BATCH: usize = 128;

/// One number for each row of a batch.
pub(super) type Column = [f64; BATCH];

/// Rows of positive weight, with the labels of one fit.
pub(super) struct Batch<'a> {
    pub data: &'a Dataset,
    pub loss: &'a dyn DualLoss,
    pub len: usize,
    /// Each row's place in the data.
    pub places: [usize; BATCH],
    pub labels: Column,
}

/// ℓ, α = −ℓ′ and ℓ″ for each row of a batch.
pub(super) struct Derivatives {
    pub values: Column,
    pub duals: Column,
    pub curvatures: Column,
}

impl Batch<'_> {
    #[inline]
    pub fn row(&self, i: usize) -> Row<'_> {
        self.data.rows().row(self.places[i])
    }

    #[inline]
    pub fn weight(&self, i: usize) -> f64 {
        self.data.weight(self.places[i])
    }

    #[inline]
    pub fn offset(&self, i: usize) -> f64 {
        self.data.offset(self.places[i])
    }

    #[inline]
    pub fn each(&self, entry: impl Fn(usize) -> f64) -> Column {
        let mut column = [0.0; BATCH];
        (0..self.len).for_each(|i| column[i] = entry(i));
        column
    }

    /// Σ weight·`term`.
    #[inline]
    pub fn total(&self, term: impl Fn(usize) -> f64) -> f64 {
        (0..self.len).map(|i| self.weight(i) * term(i)).sum()
    }

    /// How far each prediction moves along `direction`.
    pub fn changes(&self, direction: &[f64]) -> Column {
        let (weights, intercept) = direction.split_at(self.data.rows().columns());
        let intercept = intercept.first().unwrap_or(&0.0);
        self.each(|i| self.row(i).dot(weights) + intercept)
    }

    /// The predictions at `point`, with their offsets.
    pub fn predictions(&self, point: &[f64]) -> Column {
        let changes = self.changes(point);
        self.each(|i| changes[i] + self.offset(i))
    }

    pub fn derivatives(&self, predictions: &Column) -> Derivatives {
        let ([mut values, mut duals, mut curvatures], len) = ([[0.0; BATCH]; 3], self.len);
        let results = [&mut values[..len], &mut duals[..len], &mut curvatures[..len]];
        self.loss.expand(&predictions[..len], &self.labels[..len], results);
        Derivatives { values, duals, curvatures }
    }

    /// Adds the rows' terms to the [dual sums](crate::certificate::DualSums) in `sums`. `value`
    /// gives a row's −ℓ*(−α), before its offset.
    #[inline]
    pub fn add_duals(&self, duals: &Column, value: impl Fn(usize) -> f64, sums: &mut [f64]) {
        let (squares, sides) = sums.split_at_mut(1);
        let width = 2 + self.data.rows().columns();
        let second_side = sides.len() - width;
        for (i, &dual) in duals[..self.len].iter().enumerate() {
            let side = &mut sides[if dual < 0.0 { second_side } else { 0 }..][..width];
            let weight = self.weight(i);
            side[0] += weight * (value(i) - dual * self.offset(i));
            if dual != 0.0 {
                squares[0] += weight * dual * dual;
                side[1] += weight * dual;
                self.row(i).add_to(&mut side[2..], weight * dual);
            }
        }
    }

    /// As [`add_duals`](Self::add_duals), for any α: each is first brought into its range.
    pub fn add_any_duals(&self, duals: &Column, sums: &mut [f64]) {
        let duals = self.each(|i| {
            let (low, high) = self.loss.dual_range(self.labels[i]);
            duals[i].max(low).min(high)
        });
        self.add_duals(&duals, |i| self.loss.dual_value(duals[i], self.labels[i]), sums);
    }
}
