//! The metric P that all agents measure their steps in. The intercept always has weight 1.

use std::sync::OnceLock;

use dcs_core::{kernels, linalg};

use crate::problem::matrix::Matrix;
use crate::problem::setup::Setup;

/// One copy serves all agents of a process.
pub(crate) struct SharedMetric {
    /// The diagonal of P, with the intercept's entry.
    diagonal: Vec<f64>,
    /// The weights' block of P, if it is not diagonal.
    full: Option<Matrix>,
    rotation: OnceLock<Rotation>,
}

/// Coordinates u with x = T·u, in which P is the identity and ‖x‖² is diagonal.
///
/// They are a tool of the local solves alone, so processes need not agree on their bits.
pub(crate) struct Rotation {
    /// T.
    pub basis: Matrix,
    /// T⁻¹.
    pub inverse: Matrix,
    /// ‖x‖² = Σ `lengths`ₖ·uₖ².
    pub lengths: Vec<f64>,
}

impl SharedMetric {
    pub fn euclidean(dimension: usize) -> Self {
        Self { diagonal: vec![1.0; dimension], full: None, rotation: OnceLock::new() }
    }

    pub fn new(setup: &Setup, use_gram: bool) -> Self {
        let columns = setup.ridge.len();
        let weights =
            setup.variances.iter().zip(&setup.ridge).map(|(variance, ridge)| variance + ridge);
        let diagonal: Vec<f64> = weights.chain(setup.means.first().map(|_| 1.0)).collect();
        let full = setup.gram.as_ref().filter(|_| use_gram).map(|gram| {
            let entry = |(i, j)| if i == j { diagonal[i] } else { gram.symmetric(i, j) };
            Matrix::whole(
                columns,
                (0..columns * columns).map(|at| entry((at / columns, at % columns))).collect(),
            )
        });
        Self { diagonal, full, rotation: OnceLock::new() }
    }

    pub fn diagonal(&self) -> &[f64] {
        &self.diagonal
    }

    pub fn is_full(&self) -> bool {
        self.full.is_some()
    }

    /// `result` = P·`x`.
    pub fn apply(&self, x: &[f64], result: &mut [f64]) {
        for ((result, x), diagonal) in result.iter_mut().zip(x).zip(&self.diagonal) {
            *result = diagonal * x;
        }
        if let Some(full) = &self.full {
            full.multiply(x, result);
        }
    }

    /// ⟨`a`, P·`b`⟩.
    pub fn inner(&self, a: &[f64], b: &[f64]) -> f64 {
        let image = |k: usize| match &self.full {
            Some(full) if k < full.size() => kernels::dot(full.row(k), &b[..full.size()]),
            _ => self.diagonal[k] * b[k],
        };
        a.iter().enumerate().map(|(k, a)| a * image(k)).sum()
    }

    /// Adds `factor`·P to a symmetric matrix.
    pub fn add_to(&self, matrix: &mut Matrix, factor: f64) {
        for (k, diagonal) in self.diagonal.iter().enumerate() {
            let line = matrix.row_mut(k);
            line[k] += factor * diagonal;
            if let Some(full) = self.full.as_ref().filter(|full| k < full.size()) {
                kernels::add_scaled(&mut line[..k], factor, &full.row(k)[..k]);
            }
        }
    }

    /// The rotation, if P is not diagonal.
    pub fn rotation(&self) -> Option<&Rotation> {
        let full = self.full.as_ref()?;
        Some(self.rotation.get_or_init(|| Rotation::of(full)))
    }
}

impl Rotation {
    fn of(metric: &Matrix) -> Self {
        // B whitens P whatever the columns' scales. The eigenvectors of BᵀB then turn it in place.
        let size = metric.size();
        let lower = (0..size).flat_map(|k| &metric.row(k)[..=k]).copied();
        let mut whitener = Matrix::from_lower(size, lower.collect());
        whitener.invert_factor();
        let mut products = vec![0.0; size * size];
        for row in (0..size).map(|k| whitener.row(k)) {
            for (line, &factor) in products.chunks_exact_mut(size).zip(row) {
                kernels::add_scaled(&mut line[..row.len()], factor, row);
            }
        }
        // Should the eigenvectors not converge, the local solves are a little off, and the
        // certificate, which does not use them, stays true.
        let (mut lengths, turn) = linalg::eigenpairs(&products, size).unwrap_or_else(|| {
            let identity = (0..size * size).map(|at| f64::from(at % (size + 1) == 0));
            (products.iter().copied().step_by(size + 1).collect(), identity.collect())
        });
        lengths.iter_mut().for_each(|length| *length = length.max(0.0));

        let (mut basis, mut inverse) = (products.clone(), products);
        let mut column = vec![0.0; size];
        for (j, (vector, line)) in
            turn.chunks_exact(size).zip(inverse.chunks_exact_mut(size)).enumerate()
        {
            whitener.multiply(vector, &mut column);
            metric.multiply(&column, line);
            column.iter().enumerate().for_each(|(k, &entry)| basis[k * size + j] = entry);
        }
        Self { basis: Matrix::whole(size, basis), inverse: Matrix::whole(size, inverse), lengths }
    }
}
