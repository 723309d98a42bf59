use std::sync::Arc;

use crate::{Error, Rows};

/// One agent's private data: rows, each with a finite label, and perhaps with a weight, an offset
/// and a time.
///
/// For a classifier the labels are −1 and +1. A clone shares the rows.
#[derive(Debug, Clone, PartialEq)]
pub struct Dataset {
    rows: Arc<Rows>,
    labels: Vec<f64>,
    weights: Option<Vec<f64>>,
    offsets: Option<Vec<f64>>,
    times: Option<Vec<f64>>,
}

impl Dataset {
    /// Pairs each row with its label.
    pub fn new(rows: Rows, labels: Vec<f64>) -> Result<Self, Error> {
        Self { rows: Arc::new(rows), labels: Vec::new(), weights: None, offsets: None, times: None }
            .with_labels(labels)
    }

    /// Dense data from one slice for each row, and the rows' labels.
    pub fn from_slices(rows: &[impl AsRef<[f64]>], labels: &[f64]) -> Result<Self, Error> {
        Self::new(Rows::from_slices(rows)?, labels.to_vec())
    }

    /// As many other rows, with the same labels, weights, offsets and times.
    pub fn with_rows(self, rows: Rows) -> Result<Self, Error> {
        let data = Self { rows: Arc::new(rows), ..self };
        data.one_for_each_row("labels", &data.labels).map(|()| data)
    }

    /// The same rows with other labels.
    pub fn with_labels(self, labels: Vec<f64>) -> Result<Self, Error> {
        self.one_for_each_row("labels", &labels)?;
        match labels.iter().position(|label| !label.is_finite()) {
            Some(row) => Err(Error::NonFiniteLabel { row }),
            None => Ok(Self { labels, ..self }),
        }
    }

    /// The same rows, shared, with the label +1 where it was `class` and −1 elsewhere.
    pub fn against_rest(&self, class: usize) -> Self {
        let mut copy = self.clone();
        let sign = |label: f64| if label == class as f64 { 1.0 } else { -1.0 };
        copy.labels.iter_mut().for_each(|label| *label = sign(*label));
        copy
    }

    /// Gives each row a prior weight. The objective's mean loss is then the weighted mean.
    pub fn with_weights(self, weights: Vec<f64>) -> Result<Self, Error> {
        self.one_for_each_row("weights", &weights)?;
        match weights.iter().position(|&weight| !(weight >= 0.0 && weight.is_finite())) {
            Some(row) => {
                Err(Error::OutOfRange { row, what: "weight", range: "finite and not negative" })
            }
            None => Ok(Self { weights: Some(weights), ..self }),
        }
    }

    /// Gives each row an offset, which is added to its prediction.
    pub fn with_offsets(self, offsets: Vec<f64>) -> Result<Self, Error> {
        self.one_for_each_row("offsets", &offsets)?;
        Ok(Self { offsets: Some(finite("offset", offsets)?), ..self })
    }

    /// Gives each row the time of its event or of its censoring, for a survival model.
    pub fn with_times(self, times: Vec<f64>) -> Result<Self, Error> {
        self.one_for_each_row("times", &times)?;
        Ok(Self { times: Some(finite("time", times)?), ..self })
    }

    fn one_for_each_row(&self, what: &'static str, values: &[f64]) -> Result<(), Error> {
        let (expected, found) = (self.rows.len(), values.len());
        if expected == found { Ok(()) } else { Err(Error::Size { what, expected, found }) }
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

    /// The rows' weights, if they have any.
    #[inline]
    pub fn weights(&self) -> Option<&[f64]> {
        self.weights.as_deref()
    }

    /// The rows' offsets, if they have any.
    #[inline]
    pub fn offsets(&self) -> Option<&[f64]> {
        self.offsets.as_deref()
    }

    /// The rows' times, if they have any.
    #[inline]
    pub fn times(&self) -> Option<&[f64]> {
        self.times.as_deref()
    }

    /// The weight of row `row`, which is 1 unless it was given one.
    #[inline]
    pub fn weight(&self, row: usize) -> f64 {
        self.weights().map_or(1.0, |weights| weights[row])
    }

    /// The offset of row `row`, which is 0 unless it was given one.
    #[inline]
    pub fn offset(&self, row: usize) -> f64 {
        self.offsets().map_or(0.0, |offsets| offsets[row])
    }

    /// The sum of the rows' weights. Without weights it is the number of rows.
    pub fn total_weight(&self) -> f64 {
        self.weights().map_or(self.rows.len() as f64, |weights| weights.iter().sum())
    }

    /// A copy of the chosen rows with all that goes with them. Like a slice, it panics past the end.
    pub fn select(&self, chosen: &[usize]) -> Self {
        let pick = |values: &[f64]| chosen.iter().map(|&j| values[j]).collect();
        Self {
            rows: Arc::new(self.rows.select(chosen)),
            labels: pick(&self.labels),
            weights: self.weights().map(pick),
            offsets: self.offsets().map(pick),
            times: self.times().map(pick),
        }
    }

    /// The rows and the labels, without a copy unless a clone shares the rows.
    pub fn into_parts(self) -> (Rows, Vec<f64>) {
        (Arc::unwrap_or_clone(self.rows), self.labels)
    }
}

fn finite(what: &'static str, values: Vec<f64>) -> Result<Vec<f64>, Error> {
    match values.iter().position(|value| !value.is_finite()) {
        Some(row) => Err(Error::OutOfRange { row, what, range: "finite" }),
        None => Ok(values),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_offsets_and_times_are_checked_and_follow_their_rows() {
        let data = || Dataset::from_slices(&[[1.0], [2.0]], &[5.0, 6.0]).unwrap();
        assert_eq!((data().weight(1), data().offset(1), data().total_weight()), (1.0, 0.0, 2.0));

        let full = data().with_weights(vec![0.0, 3.0]).unwrap();
        let full = full.with_offsets(vec![-1.0, 4.0]).unwrap().with_times(vec![7.0, 8.0]).unwrap();
        let last = full.select(&[1]);
        assert_eq!((last.weight(0), last.offset(0), last.times()), (3.0, 4.0, Some(&[8.0][..])));

        let negative = data().with_weights(vec![1.0, -1.0]);
        assert!(matches!(negative, Err(Error::OutOfRange { row: 1, what: "weight", .. })));
        let endless = data().with_times(vec![f64::NAN, 1.0]);
        assert!(matches!(endless, Err(Error::OutOfRange { row: 0, what: "time", .. })));
        assert!(matches!(data().with_offsets(vec![1.0]), Err(Error::Size { .. })));
    }
}
