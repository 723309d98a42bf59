//! The metric P that all agents measure their steps in. The intercept always has weight 1.

use dcs_core::{kernels, linalg};
use serde::{Deserialize, Serialize};

use crate::problem::matrix::Matrix;
use crate::problem::setup::Setup;

/// P, with coordinates u in which it is the identity: x = u/√P if P is diagonal, and x = T·u if
/// not. One copy serves all agents of a process.
pub(crate) struct SharedMetric {
    /// The diagonal of P, with the intercept's entry, and its square roots.
    diagonal: Vec<f64>,
    roots: Vec<f64>,
    /// The weights' block of P and its rotation, if it is not diagonal.
    full: Option<(Matrix, Rotation)>,
}

/// Coordinates u with x = T·u, in which P is the identity and ‖x‖² is diagonal.
///
/// Eigenvectors are not unique, so the root finds them and sends them to all.
#[derive(Serialize, Deserialize)]
pub(crate) struct Rotation {
    /// T.
    pub basis: Matrix,
    /// ‖x‖² = Σ `lengths`ₖ·uₖ².
    pub lengths: Vec<f64>,
}

/// The weights' block of P, if the Gram matrix is shared.
fn full_matrix(setup: &Setup) -> Option<Matrix> {
    let (gram, columns) = (setup.gram.as_ref()?, setup.ridge.len());
    let entry = |(i, j): (usize, usize)| match i == j {
        true => setup.variances[i] + setup.ridge[i],
        false => gram.symmetric(i, j),
    };
    let entries = (0..columns * columns).map(|at| entry((at / columns, at % columns)));
    Some(Matrix::whole(columns, entries.collect()))
}

impl SharedMetric {
    pub fn euclidean(dimension: usize) -> Self {
        Self { diagonal: vec![1.0; dimension], roots: vec![1.0; dimension], full: None }
    }

    /// The full metric if there is a `rotation`, and else its diagonal.
    pub fn new(setup: &Setup, rotation: Option<Rotation>) -> Self {
        let weights =
            setup.variances.iter().zip(&setup.ridge).map(|(variance, ridge)| variance + ridge);
        let diagonal: Vec<f64> = weights.chain(setup.means.first().map(|_| 1.0)).collect();
        let roots = diagonal.iter().map(|entry| entry.sqrt()).collect();
        let full = rotation.and_then(|rotation| Some((full_matrix(setup)?, rotation)));
        Self { diagonal, roots, full }
    }

    pub fn diagonal(&self) -> &[f64] {
        &self.diagonal
    }

    pub fn roots(&self) -> &[f64] {
        &self.roots
    }

    /// The rotation, if P is not diagonal.
    pub fn rotation(&self) -> Option<&Rotation> {
        self.full.as_ref().map(|(_, rotation)| rotation)
    }

    /// Tells one basis from another. A job that resumes on another kind of processor may get other
    /// eigenvectors, in which its saved coordinates mean nothing.
    pub fn digest(&self) -> u64 {
        let entries = self.rotation().into_iter().flat_map(|rotation| rotation.basis.values());
        entries.fold(0, |digest, entry| digest.rotate_left(7).wrapping_add(entry.to_bits()))
    }

    /// `result` = P·`x`.
    pub fn apply(&self, x: &[f64], result: &mut [f64]) {
        for ((result, x), diagonal) in result.iter_mut().zip(x).zip(&self.diagonal) {
            *result = diagonal * x;
        }
        if let Some((full, _)) = &self.full {
            full.multiply(x, result);
        }
    }

    /// Sets `u` to the metric's coordinates of `x`.
    pub fn whiten(&self, x: &[f64], u: &mut [f64], scratch: &mut [f64]) {
        u.iter_mut().zip(x).zip(&self.roots).for_each(|((u, x), root)| *u = root * x);
        if let Some((full, rotation)) = &self.full {
            // T⁻¹ = TᵀP.
            full.multiply(x, scratch);
            rotation.basis.multiply_transposed(scratch, u);
        }
    }

    /// The metric's coordinates of `x`.
    pub fn whitened(&self, x: &[f64]) -> Vec<f64> {
        let mut u = x.to_vec();
        self.whiten(x, &mut u, &mut x.to_vec());
        u
    }

    /// Sets `x` to the point whose coordinates are `u`.
    pub fn unwhiten(&self, u: &[f64], x: &mut [f64]) {
        x.iter_mut().zip(u).zip(&self.roots).for_each(|((x, u), root)| *x = u / root);
        if let Some(rotation) = self.rotation() {
            rotation.basis.multiply(u, x);
        }
    }

    /// Adds `factor`·P to a symmetric matrix.
    pub fn add_to(&self, matrix: &mut Matrix, factor: f64) {
        for (k, diagonal) in self.diagonal.iter().enumerate() {
            let line = matrix.row_mut(k);
            line[k] += factor * diagonal;
            if let Some((full, _)) = self.full.as_ref().filter(|(full, _)| k < full.size()) {
                kernels::add_scaled(&mut line[..k], factor, &full.row(k)[..k]);
            }
        }
    }
}

impl Rotation {
    /// The rotation of the full metric, if the Gram matrix is shared.
    pub fn of(setup: &Setup) -> Option<Self> {
        // B whitens P whatever the columns' scales. The eigenvectors of BᵀB then turn it in place.
        let metric = full_matrix(setup)?;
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
        // Should the eigenvectors not converge, the diagonal metric serves.
        let (mut lengths, turn) = linalg::eigenpairs(&products, size)?;
        lengths.iter_mut().for_each(|length| *length = length.max(0.0));

        let (mut basis, mut column) = (products, vec![0.0; size]);
        for (j, vector) in turn.chunks_exact(size).enumerate() {
            whitener.multiply(vector, &mut column);
            column.iter().enumerate().for_each(|(k, &entry)| basis[k * size + j] = entry);
        }
        Some(Self { basis: Matrix::whole(size, basis), lengths })
    }

    /// Whether one that was received is for this many columns.
    pub fn fits(&self, columns: usize) -> bool {
        [self.basis.size(), self.lengths.len(), self.basis.values().len()]
            == [columns, columns, columns * columns]
    }
}
