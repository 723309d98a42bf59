//! Square matrices of at most a few thousand rows: Gram matrices, their factors and bases.

pub(crate) use dcs_core::gram::triangle;
use dcs_core::kernels::{add_scaled, dot, scale};
use serde::{Deserialize, Serialize};

/// A square matrix, held whole or as its lower triangle. A symmetric one holds its triangle.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Matrix {
    size: usize,
    triangular: bool,
    values: Vec<f64>,
}

/// A pivot under this share of its diagonal entry is rounding error: the column depends on others.
const DEPENDENT: f64 = 1e-13;

impl Matrix {
    /// A lower triangle of zeros.
    pub fn lower(size: usize) -> Self {
        Self::from_lower(size, vec![0.0; triangle(size)])
    }

    pub fn from_lower(size: usize, values: Vec<f64>) -> Self {
        Self { size, triangular: true, values }
    }

    pub fn whole(size: usize, values: Vec<f64>) -> Self {
        Self { size, triangular: false, values }
    }

    /// Whether this is a well-formed triangle of `size` rows. One that was decoded may not be.
    pub fn is_lower(&self, size: usize) -> bool {
        self.triangular && self.size == size && self.values.len() == triangle(size)
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    #[inline]
    fn span(&self, k: usize) -> std::ops::Range<usize> {
        match self.triangular {
            true => triangle(k)..triangle(k + 1),
            false => k * self.size..(k + 1) * self.size,
        }
    }

    /// The stored part of row `k`, which starts at column 0.
    #[inline]
    pub fn row(&self, k: usize) -> &[f64] {
        &self.values[self.span(k)]
    }

    #[inline]
    pub fn row_mut(&mut self, k: usize) -> &mut [f64] {
        let span = self.span(k);
        &mut self.values[span]
    }

    /// Entry (i, j) of a symmetric matrix.
    pub fn symmetric(&self, i: usize, j: usize) -> f64 {
        self.row(i.max(j))[i.min(j)]
    }

    /// `result` = this · `x`, on the first `size` entries of both.
    pub fn multiply(&self, x: &[f64], result: &mut [f64]) {
        for (k, entry) in result[..self.size].iter_mut().enumerate() {
            let row = self.row(k);
            *entry = dot(row, &x[..row.len()]);
        }
    }

    /// `result` = this · `x`, for a symmetric matrix that is held as its triangle.
    pub fn multiply_symmetric(&self, x: &[f64], result: &mut [f64]) {
        for k in 0..self.size {
            let row = self.row(k);
            result[k] = dot(row, &x[..=k]);
            add_scaled(&mut result[..k], x[k], &row[..k]);
        }
    }

    /// `result` = thisᵀ · `x`, on the first `size` entries of both.
    pub fn multiply_transposed(&self, x: &[f64], result: &mut [f64]) {
        result[..self.size].fill(0.0);
        for (k, &factor) in x[..self.size].iter().enumerate().filter(|(_, x)| **x != 0.0) {
            let row = self.row(k);
            add_scaled(&mut result[..row.len()], factor, row);
        }
    }

    /// Replaces the triangle of a positive semidefinite M by a lower-triangular B with
    /// B·Bᵀ = M⁻¹. A column that depends on the later ones gets a zero row in B, so B·Bᵀ·b still
    /// solves M·x = b where a solution exists. The scales of the columns do not matter.
    pub fn invert_factor(&mut self) {
        // First M = RᵀR with R lower triangular, from the last row up. R keeps 1/R_kk.
        let floors: Vec<f64> = (0..self.size).map(|k| DEPENDENT * self.row(k)[k]).collect();
        for k in (0..self.size).rev() {
            let (above, row) = self.values[..triangle(k + 1)].split_at_mut(triangle(k));
            row[k] = if row[k] > floors[k].max(0.0) { row[k].sqrt().recip() } else { 0.0 };
            let pivot = row[k];
            scale(&mut row[..k], pivot);
            for i in (0..k).filter(|&i| row[i] != 0.0) {
                add_scaled(&mut above[triangle(i)..triangle(i + 1)], -row[i], &row[..=i]);
            }
        }
        // Then B = R⁻¹, row by row. Entry i of a row is read just before it is first written.
        for k in 0..self.size {
            let (above, row) = self.values[..triangle(k + 1)].split_at_mut(triangle(k));
            for i in 0..k {
                let factor = -std::mem::take(&mut row[i]) * row[k];
                add_scaled(&mut row[..=i], factor, &above[triangle(i)..triangle(i + 1)]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_inverse_factor_solves_a_singular_system_whose_columns_differ_in_scale() {
        // The Gram matrix of the columns u, 10⁸·v and u + v, for orthonormal u and v.
        let gram = Matrix::from_lower(3, vec![1.0, 0.0, 1e16, 1.0, 1e8, 2.0]);
        let target = [3.0, 5e8, 8.0];
        let mut factor = gram.clone();
        factor.invert_factor();
        let (mut half, mut x) = ([0.0; 3], [0.0; 3]);
        factor.multiply_transposed(&target, &mut half);
        factor.multiply(&half, &mut x);
        for (i, target) in target.into_iter().enumerate() {
            let image: f64 = (0..3).map(|j| gram.symmetric(i, j) * x[j]).sum();
            assert!((image / target - 1.0).abs() < 1e-12, "{image} against {target}");
        }
    }
}
