//! One agent's rows as the method sees them: centred, with a column of ones for the intercept.

use dcs_core::{Dataset, Row, Rows, kernels};

use super::matrix::Matrix;

/// The matrix Ã whose rows are (a − μ, 1), or just a without an intercept. It is never formed.
///
/// A *centred point* is the weights x followed by b + μ·x, so that Ã times it is the predictions.
#[derive(Clone, Copy)]
pub(crate) struct Design<'a> {
    pub data: &'a Dataset,
    pub rows: &'a Rows,
    pub labels: &'a [f64],
    /// μ. It is empty if there is no intercept.
    pub means: &'a [f64],
}

impl<'a> Design<'a> {
    pub fn new(data: &'a Dataset, means: &'a [f64]) -> Self {
        Self { data, rows: data.rows(), labels: data.labels(), means }
    }

    pub fn has_intercept(self) -> bool {
        !self.means.is_empty()
    }

    pub fn columns(self) -> usize {
        self.rows.columns()
    }

    pub fn dimension(self) -> usize {
        self.columns() + usize::from(self.has_intercept())
    }

    /// The weights and the plain intercept of a centred point.
    pub fn uncentre(self, point: &[f64]) -> (&[f64], f64) {
        let (weights, rest) = point.split_at(self.columns());
        (weights, rest.first().map_or(0.0, |level| level - kernels::dot(self.means, weights)))
    }

    /// A centred point as its weights followed by its plain intercept.
    pub fn plain(self, point: &[f64]) -> Vec<f64> {
        let (weights, intercept) = self.uncentre(point);
        weights.iter().copied().chain(self.has_intercept().then_some(intercept)).collect()
    }

    /// Turns Σ α·a, in the first columns of `sums`, into Ãᵀα. `total` is Σ α.
    pub fn centre_sums(self, sums: &mut [f64], total: f64) {
        if let (weights, [last]) = sums.split_at_mut(self.columns()) {
            kernels::add_scaled(weights, -total, self.means);
            *last = total;
        }
    }

    /// Sets `gram` to Ãᵀ·diag(`weight`)·Ã, for weights that are not negative.
    pub fn gram(self, weight: impl Fn(usize) -> f64, gram: &mut Matrix) {
        gram.values_mut().fill(0.0);
        let weighted = (0..self.rows.len()).map(|j| (self.rows.row(j), weight(j)));
        let weighted = weighted.filter(|(_, weight)| *weight > 0.0);
        if self.rows.is_sparse() {
            self.sparse_gram(weighted, gram)
        } else {
            self.dense_gram(weighted, gram)
        }
    }

    fn dense_gram(self, weighted: impl Iterator<Item = (Row<'a>, f64)>, gram: &mut Matrix) {
        // Four rows at a time, so that the matrix passes through the cache a quarter as often.
        let size = self.dimension();
        let mut block = vec![0.0; 4 * size];
        let mut weighted = weighted.peekable();
        while weighted.peek().is_some() {
            block.fill(0.0);
            for (scaled, (row, weight)) in block.chunks_exact_mut(size).zip(weighted.by_ref()) {
                scaled[..self.columns()].copy_from_slice(row.values());
                self.centre_sums(scaled, 1.0);
                kernels::scale(scaled, weight.sqrt());
            }
            kernels::vectorized(
                #[inline(always)]
                || add_four_outer_products(gram, &block),
            );
        }
    }

    fn sparse_gram(self, weighted: impl Iterator<Item = (Row<'a>, f64)>, gram: &mut Matrix) {
        let columns = self.columns();
        let shifts = self.shifts();
        let (mut sums, mut total) = (vec![0.0; columns], 0.0);
        let mut entries = Vec::new();
        for (row, weight) in weighted {
            entries.clear();
            entries.extend(row.entries().map(|(k, value)| (k, value - shifts[k])));
            for (count, &(k, value)) in entries.iter().enumerate() {
                let (line, factor) = (gram.row_mut(k), weight * value);
                entries[..=count].iter().for_each(|&(i, other)| line[i] += factor * other);
                sums[k] += factor;
            }
            total += weight;
        }
        if !self.has_intercept() {
            return;
        }
        let rest: Vec<f64> =
            self.means.iter().zip(&shifts).map(|(mean, shift)| mean - shift).collect();
        for k in 0..columns {
            let centred_sum = sums[k] - total * rest[k];
            kernels::add_scaled(gram.row_mut(k), -centred_sum, &rest[..=k]);
            kernels::add_scaled(gram.row_mut(k), -rest[k], &sums[..=k]);
            gram.row_mut(columns)[k] = centred_sum;
        }
        gram.row_mut(columns)[columns] = total;
    }

    /// The means of the columns that every row stores, and 0 for the others. Subtracting these
    /// entry by entry keeps the spread of a column such as a timestamp from cancelling away.
    fn shifts(self) -> Vec<f64> {
        let mut shifts = vec![0.0; self.columns()];
        if self.has_intercept() {
            self.rows.iter().flat_map(Row::entries).for_each(|(k, _)| shifts[k] += 1.0);
            for (shift, &mean) in shifts.iter_mut().zip(self.means) {
                *shift = if *shift == self.rows.len() as f64 { mean } else { 0.0 };
            }
        }
        shifts
    }
}

#[inline(always)]
fn add_four_outer_products(gram: &mut Matrix, block: &[f64]) {
    let size = gram.size();
    for k in 0..size {
        let [a, b, c, d] = [0, 1, 2, 3].map(|r| &block[r * size..][..=k]);
        let (fa, fb, fc, fd) = (a[k], b[k], c[k], d[k]);
        for (i, entry) in gram.row_mut(k)[..=k].iter_mut().enumerate() {
            *entry += (fa * a[i] + fb * b[i]) + (fc * c[i] + fd * d[i]);
        }
    }
}
