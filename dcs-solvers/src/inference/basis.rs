//! The columns as inference sees them: near 0, near the size 1, and without the aliased ones.

use dcs_core::gram::triangle;
use dcs_core::{Dataset, RowsBuilder, kernels};

use crate::Error;
use crate::family::Survey;

/// A variance from plain sums is rounding alone below the square of this share of the mean.
const LEAST_SPREAD: f64 = 1e-8;

/// A column is aliased if the earlier ones leave less than this share of its sum of squares. Sums
/// over a million rows round at about a hundredth of it.
const ALIASED: f64 = 1e-11;

/// The column (a − `centre`)/`unit`. The unit is a power of two and the centre a multiple of it, so
/// whole numbers stay exact, and so do the dependencies between them.
#[derive(Debug, Clone, Copy)]
pub(super) struct Column {
    /// Its place among the data's columns.
    pub place: usize,
    pub centre: f64,
    pub unit: f64,
}

/// The columns that are kept, in their order.
pub(super) struct Basis(pub Vec<Column>);

impl Basis {
    /// A column is centred, where the model `may_centre`, only if its mean exceeds its deviation.
    /// Most of its values are then not 0, so that sparse rows stay sparse.
    pub fn new(survey: &Survey, may_centre: bool) -> Self {
        let column = |(place, (&mean, variance)): (usize, (&f64, &f64))| {
            let deviation = variance.sqrt().max(LEAST_SPREAD * mean.abs());
            let is_centred = may_centre && mean.abs() > deviation;
            let size = if is_centred { deviation } else { deviation.hypot(mean) };
            let unit = if size > 0.0 { 2f64.powi(size.log2().floor() as i32) } else { 1.0 };
            let centre = if is_centred { (mean / unit).round() * unit } else { 0.0 };
            Column { place, centre, unit }
        };
        Self(survey.means.iter().zip(&survey.variances).enumerate().map(column).collect())
    }

    /// A copy of `data` in these columns.
    pub fn apply(&self, data: &Dataset) -> Result<Dataset, Error> {
        let copy = || {
            let (mut rows, mut line) = (RowsBuilder::new(), vec![0.0; data.rows().columns()]);
            for row in data.rows().iter() {
                line.fill(0.0);
                row.add_to(&mut line, 1.0);
                let values = self.0.iter().map(|c| (line[c.place] - c.centre) / c.unit);
                rows.push((0..).zip(values).filter(|entry| entry.1 != 0.0))?;
            }
            data.clone().with_rows(rows.finish(self.0.len())?.compact())
        };
        copy().map_err(|cause| Error::Input(cause.to_string()))
    }
}

/// Cholesky's factor of the columns' products, taken in order and without the columns that depend
/// on earlier ones. That is how R picks the aliased columns.
pub(super) struct Factor {
    /// The places of the kept columns in the matrix, in the order in which they were taken.
    pub kept: Vec<usize>,
    /// The lower triangle L, by rows, with L·Lᵀ the kept part of the matrix.
    lower: Vec<f64>,
    /// The least share of a kept column's sum of squares that the earlier ones leave.
    pub least_pivot: f64,
}

impl Factor {
    /// Factors the triangle `matrix` in the given `order`. A column of the usual size has the sum
    /// of squares `usual`.
    pub fn new(matrix: &[f64], order: impl Iterator<Item = usize>, usual: f64) -> Self {
        let mut factor = Self { kept: Vec::new(), lower: Vec::new(), least_pivot: 1.0 };
        for k in order {
            let mut line: Vec<f64> = factor.kept.iter().map(|&i| entry(matrix, i, k)).collect();
            factor.solve(&mut line);
            let own = entry(matrix, k, k);
            let rest = own - kernels::dot(&line, &line);
            if rest > ALIASED * own.max(usual) {
                factor.kept.push(k);
                factor.lower.extend(line.into_iter().chain([rest.sqrt()]));
                factor.least_pivot = factor.least_pivot.min(rest / own);
            }
        }
        factor
    }

    /// Replaces `x` by L⁻¹x.
    pub fn solve(&self, x: &mut [f64]) {
        for k in 0..x.len() {
            let line = &self.lower[triangle(k)..triangle(k + 1)];
            x[k] = (x[k] - kernels::dot(&line[..k], &x[..k])) / line[k];
        }
    }

    /// Replaces `x` by L⁻ᵀx.
    pub fn solve_transposed(&self, x: &mut [f64]) {
        for k in (0..x.len()).rev() {
            let line = &self.lower[triangle(k)..triangle(k + 1)];
            x[k] /= line[k];
            let factor = -x[k];
            kernels::add_scaled(&mut x[..k], factor, &line[..k]);
        }
    }
}

/// An entry of a symmetric matrix that is held as its lower triangle.
pub(super) fn entry(lower: &[f64], i: usize, j: usize) -> f64 {
    lower[triangle(i.max(j)) + i.min(j)]
}
