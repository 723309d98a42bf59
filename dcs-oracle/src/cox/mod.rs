//! Cox's proportional hazards model, on one stratum.

mod risk_sets;

use dcs_core::gram::{self, triangle};
use dcs_core::{Rows, kernels};

use crate::error::not_negative;
use crate::{Dataset, Error, SecondOrder};
use risk_sets::{EventTime, Risks};

/// The means of risk sets that are held at once. It bounds the memory on many sparse rows.
const MEANS_AT_ONCE: usize = 2048;

/// The negative partial log-likelihood of rows with [times](Dataset::with_times), with Efron's
/// rule for ties (Efron 1977). A positive label is an event, and any other a censoring.
///
/// The rows are one stratum, with a baseline hazard of their own, so a point has no intercept.
/// Prior weights count as in R's `coxph`, up to a [constant](Self::log_likelihood) that keeps the
/// function from being negative.
///
/// ```
/// use dcs_oracle::{Cox, Dataset, SecondOrder};
///
/// // One of three dies, then one of two.
/// let data = Dataset::from_slices(&[[1.0], [0.0], [2.0]], &[1.0, 1.0, 0.0])?;
/// let oracle = Cox::new(data.with_times(vec![3.0, 5.0, 8.0])?)?;
/// assert!((oracle.value(&[0.0]) - 6f64.ln()).abs() < 1e-15);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Cox {
    data: Dataset,
    times: Vec<EventTime>,
    /// The columns' means. Subtracting them changes nothing but the rounding.
    centre: Vec<f64>,
    weight: f64,
}

impl Cox {
    /// The sum over the events of `data`.
    pub fn new(data: Dataset) -> Result<Self, Error> {
        let times = data.times().or(data.rows().is_empty().then_some(&[]));
        let needed = || Error::Custom("a Cox model needs a time for each row; give them".into());
        let times = EventTime::all(&data, times.ok_or_else(needed)?);
        let (mut centre, total) = (vec![0.0; data.rows().columns()], data.total_weight());
        for (j, row) in data.rows().iter().enumerate().filter(|_| total > 0.0) {
            row.add_to(&mut centre, data.weight(j) / total);
        }
        Ok(Self { data, times, centre, weight: 1.0 })
    }

    /// Multiplies the function by `weight`.
    pub fn row_weight(self, weight: f64) -> Result<Self, Error> {
        Ok(Self { weight: not_negative("the row weight", weight)?, ..self })
    }

    /// The partial log-likelihood at `point`, as R's `coxph` defines it.
    pub fn log_likelihood(&self, point: &[f64]) -> f64 {
        let of = |time: &EventTime| time.events.len() as f64 * time.mean_weight;
        let constant: f64 = self.times.iter().map(|time| of(time) * time.mean_weight.ln()).sum();
        -(self.risks(point).loss + constant)
    }

    /// Adds the outer product of each row's score residual to `lower`: the meat of Lin and Wei's
    /// sandwich.
    pub fn add_score_products(&self, point: &[f64], lower: &mut [f64]) {
        let (risks, width, rows) = (self.risks(point), point.len(), self.data.rows());
        let mut means = Vec::new();
        self.mean_rows(&risks, |_, mean| means.extend_from_slice(mean));
        let mut residuals = risks.spread(width, |term| &means[term * width..][..width]);
        let mut rest = &means[..];
        for time in &self.times {
            let (own, later) = rest.split_at(time.events.len() * width);
            let mut sum = vec![0.0; width];
            own.chunks_exact(width).for_each(|mean| kernels::add_scaled(&mut sum, 1.0, mean));
            for &j in &time.events {
                let factor = -self.data.weight(j) / time.events.len() as f64;
                kernels::add_scaled(&mut residuals[j * width..][..width], factor, &sum);
            }
            rest = later;
        }
        let excess = self.less_events(risks.expected());
        for (j, residual) in residuals.chunks_exact_mut(width).enumerate() {
            rows.row(j).add_to(residual, -excess[j]);
            kernels::add_scaled(residual, excess[j], &self.centre);
        }
        add_products(residuals, vec![self.weight.powi(2); rows.len()], width, lower);
    }

    /// Each centred row times `point`.
    fn scores(&self, point: &[f64]) -> impl Iterator<Item = f64> {
        let shift = kernels::dot(&self.centre, point);
        self.data.rows().iter().map(move |row| row.dot(point) - shift)
    }

    fn risks(&self, point: &[f64]) -> Risks<'_> {
        let scores = self.scores(point).enumerate().map(|(j, score)| score + self.data.offset(j));
        Risks::new(&self.times, &self.data, &scores.collect::<Vec<_>>())
    }

    /// Shows `visit` the weight of each term, and its mean centred row.
    fn mean_rows(&self, risks: &Risks<'_>, mut visit: impl FnMut(f64, &[f64])) {
        let mut centred = self.centre.clone();
        let add = |j, risk, sum: &mut [f64]| self.data.rows().row(j).add_to(sum, risk);
        risks.means(self.centre.len(), add, |time, mean| {
            centred.copy_from_slice(mean);
            kernels::add_scaled(&mut centred, -1.0, &self.centre);
            visit(time.mean_weight, &centred);
        });
    }

    /// Each row's `expected` weight of events, less its own: the slope in its score.
    fn less_events(&self, mut expected: Vec<f64>) -> Vec<f64> {
        let events = self.times.iter().flat_map(|time| &time.events);
        events.for_each(|&j| expected[j] -= self.data.weight(j));
        expected
    }

    /// Writes the gradient that the rows have if this much is `expected` of each.
    fn write_slope(&self, expected: Vec<f64>, slope: &mut [f64]) {
        let excess = self.less_events(expected);
        self.data.rows().iter().zip(&excess).for_each(|(row, &factor)| row.add_to(slope, factor));
        kernels::add_scaled(slope, -excess.iter().sum::<f64>(), &self.centre);
        kernels::scale(slope, self.weight);
    }
}

/// Adds Σ weight·v·vᵀ to `lower`, for the `vectors` of `width` values.
fn add_products(vectors: Vec<f64>, weights: Vec<f64>, width: usize, lower: &mut [f64]) {
    match Rows::dense(weights.len(), width, vectors) {
        Ok(rows) => {
            gram::add(&rows, &[], &weights.into_iter().enumerate().collect::<Vec<_>>(), lower)
        }
        // A vector is not finite, and so neither is the sum.
        Err(_) => lower.fill(f64::NAN),
    }
}

impl SecondOrder for Cox {
    fn dimension(&self) -> usize {
        self.centre.len()
    }

    fn value(&self, point: &[f64]) -> f64 {
        self.weight * self.risks(point).loss
    }

    fn gradient(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let risks = self.risks(point);
        self.write_slope(risks.expected(), gradient);
        self.weight * risks.loss
    }

    /// The Hessian is the sum of the terms' covariances: mean squares, less squared means.
    fn expand(&self, point: &[f64], gradient: &mut [f64], hessian: &mut [f64]) -> f64 {
        let (risks, width) = (self.risks(point), point.len());
        let (mut means, mut weights) = (Vec::new(), Vec::new());
        self.mean_rows(&risks, |weight, mean| {
            means.extend_from_slice(mean);
            weights.push(weight);
            if weights.len() == MEANS_AT_ONCE {
                add_products(means.split_off(0), weights.split_off(0), width, hessian);
            }
        });
        add_products(means, weights, width, hessian);

        let expected = risks.expected();
        let weighted: Vec<_> = expected.iter().copied().enumerate().collect();
        let mut squares = vec![0.0; triangle(width + 1)];
        gram::add(self.data.rows(), &self.centre, &weighted, &mut squares);
        hessian.iter_mut().zip(squares).for_each(|(h, square)| *h = self.weight * (square - *h));
        self.write_slope(expected, gradient);
        self.weight * risks.loss
    }

    fn curvatures(&self, point: &[f64], diagonal: &mut [f64]) {
        let mut total = 0.0;
        for (row, expected) in self.data.rows().iter().zip(self.risks(point).expected()) {
            total += self.weight * expected;
            // (a − c)² is a·(a − 2c) + c², whose first part is 0 where a sparse row has no value.
            for (k, a) in row.entries() {
                diagonal[k] += self.weight * expected * a * (a - 2.0 * self.centre[k]);
            }
        }
        diagonal.iter_mut().zip(&self.centre).for_each(|(d, c)| *d = (*d + total * c * c).max(0.0));
    }

    /// A term with probabilities p is above the plane with slope q that passes KL(q‖p) below it at
    /// `point`. With q = p·(1 + Δz − the mean of Δz), KL is at most χ², the variance of Δz.
    fn minorant(&self, point: &[f64], step: &[f64], slope: &mut [f64]) -> Option<f64> {
        let (risks, changes) = (self.risks(point), self.scores(step).collect::<Vec<_>>());
        let mut means = Vec::new();
        risks.means(1, |j, risk, sum| sum[0] += risk * changes[j], |_, mean| means.push(mean[0]));
        let (mut least, mut terms) = (f64::INFINITY, means.iter());
        for time in &self.times {
            least = time.rows().map(|j| changes[j]).fold(least, f64::min);
            let mut own = terms.by_ref().take(time.events.len());
            own.all(|mean| 1.0 + least - mean >= 0.0).then_some(())?;
        }

        let (mut expected, mut variance) = (risks.expected(), 0.0);
        let shifts = risks.spread(1, |term| &means[term..=term]);
        for ((expected, change), shift) in expected.iter_mut().zip(&changes).zip(shifts) {
            let gain = *expected * change - shift;
            variance += gain * change;
            *expected += gain;
        }
        self.write_slope(expected, slope);
        Some(self.weight * (risks.loss - variance) - kernels::dot(slope, point))
    }
}
