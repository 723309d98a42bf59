//! The statistics that the set-up sums over the network.

use dcs_core::{Dataset, Row};
use serde::{Deserialize, Serialize};

use super::design::Design;
use super::matrix::Matrix;
use crate::Error;
use crate::error::same_size;

/// Larger values are refused, so that sums of their squares stay finite.
const LARGEST_VALUE: f64 = 1e100;

/// Weighted means and sums of squares of some agents' rows. A label counts less its offset.
/// Without an intercept nothing is centred.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Moments {
    /// The total weight, and the number of rows that have any.
    pub rows: f64,
    pub count: u64,
    /// Each column's mean and then the labels', or nothing without an intercept.
    pub means: Vec<f64>,
    /// Each column's sum of squares about its mean, and then the labels'.
    pub squares: Vec<f64>,
    /// The sums of products of the centred columns, if they are shared.
    pub products: Option<Matrix>,
}

impl Moments {
    pub fn of(data: &Dataset, centred: bool, with_products: bool) -> Self {
        let (rows, columns) = (data.total_weight(), data.rows().columns());
        let count = (0..data.rows().len()).filter(|&j| data.weight(j) > 0.0).count() as u64;
        let mut means = vec![0.0; columns + 1];
        if centred && rows > 0.0 {
            means = sum_about(&means, data, |value| value);
            means.iter_mut().for_each(|sum| *sum /= rows);
            // A second pass removes the rounding, so a constant column has no spread at all.
            let errors = sum_about(&means, data, |deviation| deviation);
            means.iter_mut().zip(errors).for_each(|(mean, error)| *mean += error / rows);
        }
        let squares = sum_about(&means, data, |deviation| deviation * deviation);
        means.truncate(if centred { columns + 1 } else { 0 });
        let products = with_products.then(|| {
            let design = Design::new(data, means.get(..columns).unwrap_or_default());
            let mut gram = Matrix::lower(design.dimension());
            design.gram(|j| data.weight(j), &mut gram);
            let kept = (0..columns).flat_map(|k| gram.row(k)).copied();
            Matrix::from_lower(columns, kept.collect())
        });
        Self { rows, count, means, squares, products }
    }

    /// Refuses values whose squares would overflow.
    pub fn check_range(data: &Dataset, agent: usize) -> Result<(), Error> {
        let others = [Some(data.labels()), data.weights(), data.offsets()].into_iter().flatten();
        let mut values = data.rows().iter().map(Row::values).chain(others).flatten();
        match values.find(|value| value.abs() > LARGEST_VALUE) {
            Some(value) => Err(Error::Input(format!(
                "agent {agent} holds the value {value:e}, and the limit is {LARGEST_VALUE:e}; \
                 rescale its column"
            ))),
            None => Ok(()),
        }
    }

    /// Adds the rows of `other`, by the update of Chan, Golub and LeVeque.
    pub fn merge(&mut self, other: Self) -> Result<(), Error> {
        let columns = self.squares.len() - 1;
        same_size("columns at every agent", columns, other.squares.len().saturating_sub(1))?;
        let alike = match (&self.products, &other.products) {
            (Some(_), Some(products)) => products.is_lower(columns),
            (own, theirs) => own.is_none() && theirs.is_none(),
        };
        if !alike || self.means.len() != other.means.len() || !(other.rows >= 0.0) {
            return Err(Error::Input(
                "the agents' settings differ; give all the same model".into(),
            ));
        }
        if other.rows == 0.0 {
            return Ok(());
        }
        let rows = self.rows + other.rows;
        let reduced = self.rows * other.rows / rows;
        let apart: Vec<f64> = other.means.iter().zip(&self.means).map(|(a, b)| a - b).collect();
        let apart_at = |k: usize| apart.get(k).copied().unwrap_or(0.0);
        self.means
            .iter_mut()
            .zip(&apart)
            .for_each(|(mean, gap)| *mean += gap * (other.rows / rows));
        for (k, (own, theirs)) in self.squares.iter_mut().zip(&other.squares).enumerate() {
            *own += theirs + reduced * apart_at(k).powi(2);
        }
        if let (Some(own), Some(theirs)) = (&mut self.products, &other.products) {
            for k in 0..columns {
                for (i, (own, theirs)) in own.row_mut(k).iter_mut().zip(theirs.row(k)).enumerate() {
                    *own += theirs + reduced * apart_at(k) * apart_at(i);
                }
            }
        }
        (self.rows, self.count) = (rows, self.count.saturating_add(other.count));
        Ok(())
    }
}

/// For each column and then the labels, Σ weight·`term`(value − mean) over all rows.
fn sum_about(means: &[f64], data: &Dataset, term: impl Fn(f64) -> f64) -> Vec<f64> {
    // Each sum has the weight of the stored values beside it. That is added up as the total is, so
    // a column that every row stores leaves exactly none for its zeros.
    let (mut sums, mut total) = (vec![(0.0, 0.0); means.len()], 0.0);
    for (j, (row, label)) in data.rows().iter().zip(data.labels()).enumerate() {
        let weight = data.weight(j);
        let mut add = |(k, value): (usize, f64)| {
            sums[k] = (sums[k].0 + weight * term(value - means[k]), sums[k].1 + weight);
        };
        row.entries().for_each(&mut add);
        add((means.len() - 1, label - data.offset(j)));
        total += weight;
    }
    let with_zeros =
        |((sum, stored), mean): (&(f64, f64), &f64)| sum + (total - stored) * term(-mean);
    sums.iter().zip(means).map(with_zeros).collect()
}
