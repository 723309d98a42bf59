//! The statistics that the set-up sums over the network.

use dcs_core::{Dataset, Row};
use serde::{Deserialize, Serialize};

use super::design::Design;
use super::matrix::Matrix;
use crate::Error;
use crate::error::same_size;

/// Means and sums of squares of some agents' rows. Without an intercept nothing is centred.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Moments {
    pub rows: f64,
    /// Each column's mean and then the labels', or nothing without an intercept.
    pub means: Vec<f64>,
    /// Each column's sum of squares about its mean, and then the labels'.
    pub squares: Vec<f64>,
    /// The sums of products of the centred columns, if they are shared.
    pub products: Option<Matrix>,
}

impl Moments {
    pub fn of(data: &Dataset, centred: bool, with_products: bool) -> Self {
        let (rows, columns) = (data.rows().len() as f64, data.rows().columns());
        let cells = || {
            let pairs = data.rows().iter().zip(data.labels());
            pairs.flat_map(|(row, &label)| row.entries().chain([(columns, label)]))
        };
        let mut means = vec![0.0; columns + 1];
        if centred {
            cells().for_each(|(k, value)| means[k] += value);
            means.iter_mut().for_each(|sum| *sum /= rows);
            // A second pass removes the rounding, so a constant column has no spread at all.
            let errors = sum_about(&means, rows, cells(), |deviation| deviation);
            means.iter_mut().zip(errors).for_each(|(mean, error)| *mean += error / rows);
        }
        let squares = sum_about(&means, rows, cells(), |deviation| deviation * deviation);
        means.truncate(if centred { columns + 1 } else { 0 });
        let products = with_products.then(|| {
            let design = Design::new(data, means.get(..columns).unwrap_or_default());
            let mut gram = Matrix::lower(design.dimension());
            design.gram(|_| 1.0, &mut gram);
            let kept = (0..columns).flat_map(|k| gram.row(k)).copied();
            Matrix::from_lower(columns, kept.collect())
        });
        Self { rows, means, squares, products }
    }

    /// Refuses values whose squares would overflow.
    pub fn check_range(data: &Dataset, agent: usize) -> Result<(), Error> {
        let mut values = data.rows().iter().flat_map(Row::values).chain(data.labels());
        match values.find(|value| value.abs() > 1e100) {
            Some(value) => Err(Error::Input(format!(
                "agent {agent} holds the value {value:e}, and the limit is 1e100; rescale its column"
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
        if !alike || self.means.len() != other.means.len() || !(other.rows >= 1.0) {
            return Err(Error::Input(
                "the agents' settings differ; give all the same model".into(),
            ));
        }
        let rows = self.rows + other.rows;
        let reduced = self.rows * other.rows / rows;
        let apart: Vec<f64> = other.means.iter().zip(&self.means).map(|(a, b)| a - b).collect();
        let apart_at = |k: usize| apart.get(k).copied().unwrap_or(0.0);
        self.means.iter_mut().zip(&apart).for_each(|(mean, gap)| *mean += gap * other.rows / rows);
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
        self.rows = rows;
        Ok(())
    }
}

/// For each column, Σ `term`(value − mean) over all `rows` rows, of which `cells` are stored.
fn sum_about(
    means: &[f64],
    rows: f64,
    cells: impl Iterator<Item = (usize, f64)>,
    term: impl Fn(f64) -> f64,
) -> Vec<f64> {
    let mut sums = vec![(0.0, rows); means.len()];
    cells.for_each(|(k, value)| sums[k] = (sums[k].0 + term(value - means[k]), sums[k].1 - 1.0));
    sums.iter().zip(means).map(|((sum, zeros), mean)| sum + zeros * term(-mean)).collect()
}
