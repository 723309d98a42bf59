use crate::{Error, Rows};

/// One agent's private data: rows, each with a finite label.
///
/// For a classifier the labels are −1 and +1.
#[derive(Debug, Clone, PartialEq)]
pub struct Dataset {
    rows: Rows,
    labels: Vec<f64>,
}

impl Dataset {
    /// Pairs each row with its label.
    pub fn new(rows: Rows, labels: Vec<f64>) -> Result<Self, Error> {
        if labels.len() != rows.len() {
            return Err(Error::Size { what: "labels", expected: rows.len(), found: labels.len() });
        }
        match labels.iter().position(|label| !label.is_finite()) {
            Some(row) => Err(Error::NonFiniteLabel { row }),
            None => Ok(Self { rows, labels }),
        }
    }

    /// Dense data from one slice for each row, and the rows' labels.
    pub fn from_slices(rows: &[impl AsRef<[f64]>], labels: &[f64]) -> Result<Self, Error> {
        Self::new(Rows::from_slices(rows)?, labels.to_vec())
    }

    /// The rows.
    #[inline]
    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    /// The labels, one for each row.
    #[inline]
    pub fn labels(&self) -> &[f64] {
        &self.labels
    }

    /// A copy of the chosen rows with their labels. Like a slice, it panics past the end.
    pub fn select(&self, chosen: &[usize]) -> Self {
        let labels = chosen.iter().map(|&j| self.labels[j]).collect();
        Self { rows: self.rows.select(chosen), labels }
    }

    /// Takes the data apart, for example to give the rows other labels without a copy.
    pub fn into_parts(self) -> (Rows, Vec<f64>) {
        (self.rows, self.labels)
    }
}
