//! Small dense symmetric matrices, held as `size` × `size` values, one row after another.
//!
//! Everything here runs on the calling thread, so the bits do not depend on the thread count.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor as llt;
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::{Col, Mat, MatRef, Par};

use crate::gram::triangle;
use crate::kernels;

/// The eigenvalues of a symmetric matrix in ascending order, or `None` if they do not converge.
pub fn eigenvalues(matrix: &[f64], size: usize) -> Option<Vec<f64>> {
    decompose(matrix, size, None)
}

/// The ascending eigenvalues of a symmetric matrix, and a matrix whose rows are their
/// orthonormal eigenvectors. `None` if they do not converge.
pub fn eigenpairs(matrix: &[f64], size: usize) -> Option<(Vec<f64>, Vec<f64>)> {
    let mut vectors = Mat::zeros(size, size);
    let values = decompose(matrix, size, Some(&mut vectors))?;
    let rows = (0..size).flat_map(|k| vectors.col_as_slice(k)).copied().collect();
    Some((values, rows))
}

/// A Cholesky factor L, as its rows up to their diagonal.
#[derive(Debug, Clone, Default)]
pub struct Cholesky(pub Vec<Vec<f64>>);

impl Cholesky {
    /// Replaces `x` by L⁻¹·`x`.
    pub fn forward(&self, x: &mut [f64]) {
        for (k, row) in self.0.iter().enumerate() {
            x[k] = (x[k] - kernels::dot(&row[..k], &x[..k])) / row[k];
        }
    }

    /// Replaces `x` by (L·Lᵀ)⁻¹·`x`.
    pub fn solve(&self, x: &mut [f64]) {
        self.forward(x);
        for (k, row) in self.0.iter().enumerate().rev() {
            x[k] /= row[k];
            let known = x[k];
            kernels::add_scaled(&mut x[..k], -known, &row[..k]);
        }
    }
}

/// The factor of the positive definite matrix whose [triangle](crate::gram) is `lower`. A pivot that
/// rounding has put below `least_pivot` is raised to it. A matrix that is not finite gives NaN.
pub fn cholesky(lower: &[f64], size: usize, least_pivot: f64) -> Cholesky {
    let entry = |i: usize, j: usize| if j <= i { lower[triangle(i) + j] } else { 0.0 };
    let mut factor = Mat::from_fn(size, size, entry);
    let scratch = llt::cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default());
    let regularization = llt::LltRegularization {
        dynamic_regularization_delta: least_pivot,
        dynamic_regularization_epsilon: least_pivot / 2.0,
    };
    let mut buffer = MemBuffer::new(scratch);
    let stack = MemStack::new(&mut buffer);
    let done = llt::cholesky_in_place(
        factor.as_mut(),
        regularization,
        Par::Seq,
        stack,
        Default::default(),
    );
    let entry = |i: usize, j: usize| if done.is_ok() { factor[(i, j)] } else { f64::NAN };
    Cholesky((0..size).map(|i| (0..=i).map(|j| entry(i, j)).collect()).collect())
}

fn decompose(matrix: &[f64], size: usize, vectors: Option<&mut Mat<f64>>) -> Option<Vec<f64>> {
    if size == 0 {
        return Some(Vec::new());
    }
    let wanted = match vectors {
        Some(_) => ComputeEigenvectors::Yes,
        None => ComputeEigenvectors::No,
    };
    let scratch = evd::self_adjoint_evd_scratch::<f64>(size, wanted, Par::Seq, Default::default());
    let mut values = Col::<f64>::zeros(size);
    evd::self_adjoint_evd(
        MatRef::from_column_major_slice(matrix, size, size),
        values.as_diagonal_mut(),
        vectors.map(Mat::as_mut),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    )
    .ok()?;
    Some(values.iter().copied().collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::dot;

    #[test]
    fn eigenvectors_are_rows_in_ascending_order() {
        let matrix = [1.0, -1.0, 0.0, -1.0, 2.0, -1.0, 0.0, -1.0, 1.0];
        let (values, vectors) = eigenpairs(&matrix, 3).unwrap();
        for (k, exact) in [0.0, 1.0, 3.0].into_iter().enumerate() {
            assert!((values[k] - exact).abs() < 1e-14);
            let vector = &vectors[3 * k..][..3];
            for (row, entry) in matrix.chunks(3).zip(vector) {
                assert!((dot(row, vector) - exact * entry).abs() < 1e-14);
            }
        }
        assert!((eigenvalues(&matrix, 3).unwrap()[2] - 3.0).abs() < 1e-14);
    }
}
