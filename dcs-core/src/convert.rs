//! Rows from the matrices of other crates. Each conversion copies the values once.

use crate::{Error, Rows};

impl TryFrom<faer::MatRef<'_, f64>> for Rows {
    type Error = Error;

    fn try_from(matrix: faer::MatRef<'_, f64>) -> Result<Self, Error> {
        let values = matrix.row_iter().flat_map(|row| row.iter()).copied().collect();
        Self::dense(matrix.nrows(), matrix.ncols(), values)
    }
}

#[cfg(feature = "ndarray")]
impl TryFrom<ndarray::ArrayView2<'_, f64>> for Rows {
    type Error = Error;

    fn try_from(matrix: ndarray::ArrayView2<'_, f64>) -> Result<Self, Error> {
        Self::dense(matrix.nrows(), matrix.ncols(), matrix.iter().copied().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_matrix_stored_by_columns_gives_its_rows() {
        let rows = Rows::from_slices(&[[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]);
        assert_eq!(Rows::try_from(faer::mat![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]].as_ref()), rows);
        #[cfg(feature = "ndarray")]
        assert_eq!(Rows::try_from(ndarray::array![[1.0, 4.0], [2.0, 5.0], [3.0, 6.0]].t()), rows);

        let refused = Rows::try_from(faer::mat![[1.0, f64::NAN]].as_ref());
        assert_eq!(refused, Err(Error::NonFiniteValue { row: 0, column: 1 }));
    }
}
