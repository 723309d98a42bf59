//! Small dense symmetric matrices, held as `size` × `size` values, one row after another.
//!
//! Everything here runs on the calling thread, so the bits do not depend on the thread count.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::{Col, Mat, MatRef, Par};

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
