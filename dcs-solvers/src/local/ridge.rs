//! Dual ascent under a diagonal metric when the regularizer is l2 alone, so that x is linear in α.
//!
//! A step is one dot product and one update along the row as it is stored. With D the inverse of
//! the curvature σP + l2, the buffer holds x + `lag`·Dμ, so centring touches no other column.

use dcs_core::{Row, kernels};

use super::ascent::Coordinates;
use super::{LEAST_STIFFNESS, LocalState, Share};

pub(super) struct Ridge<'a> {
    share: Share<'a>,
    /// The σ that the next four are for.
    stiffness: f64,
    /// D.
    inverse_curvature: Vec<f64>,
    /// Dμ and ⟨μ, Dμ⟩.
    scaled_means: Vec<f64>,
    mean_norm: f64,
    /// For each row, ⟨a − μ, D(a − μ)⟩ and ⟨a − μ, Dμ⟩, or NaN until they are needed.
    norms: Vec<[f64; 2]>,
    /// The centred intercept, and μ·x.
    level: f64,
    mean_prediction: f64,
    lag: f64,
}

impl<'a> Ridge<'a> {
    pub fn new(share: Share<'a>) -> Self {
        Self {
            share,
            stiffness: 0.0,
            inverse_curvature: vec![0.0; share.design.columns()],
            scaled_means: vec![0.0; share.design.means.len()],
            mean_norm: 0.0,
            norms: vec![[f64::NAN; 2]; share.design.rows.len()],
            level: 0.0,
            mean_prediction: 0.0,
            lag: 0.0,
        }
    }

    fn set_stiffness(&mut self, stiffness: f64) {
        let Share { design, regularizer, metric, .. } = self.share;
        self.stiffness = stiffness;
        for (inverse, root) in self.inverse_curvature.iter_mut().zip(metric.roots()) {
            *inverse = (stiffness * root * root + regularizer.l2).recip();
        }
        let scaled = self.scaled_means.iter_mut().zip(design.means).zip(&self.inverse_curvature);
        scaled.for_each(|((scaled, mean), inverse)| *scaled = mean * inverse);
        self.mean_norm = kernels::dot(design.means, &self.scaled_means);
        self.norms.fill([f64::NAN; 2]);
    }

    fn norms_of(&self, row: Row<'_>) -> [f64; 2] {
        let (mut norm, mut cross, mut stored) = (0.0, 0.0, 0.0);
        for (k, value) in row.entries() {
            let mean = self.share.design.means.get(k).copied().unwrap_or(0.0);
            let scaled = (value - mean) * self.inverse_curvature[k];
            norm += scaled * (value - mean);
            cross += scaled * mean;
            stored += mean * mean * self.inverse_curvature[k];
        }
        let is_whole = row.values().len() == self.inverse_curvature.len();
        let unstored = if is_whole { 0.0 } else { (self.mean_norm - stored).max(0.0) };
        [norm + unstored, cross - unstored]
    }

    /// x += `amount`·D(a − μ).
    #[inline(always)]
    fn add_row(&mut self, weights: &mut [f64], row: Row<'_>, amount: f64) {
        let inverse = &self.inverse_curvature[..weights.len()];
        match row {
            Row::Sparse { indices, values } => {
                for (&k, value) in indices.iter().zip(values) {
                    weights[k as usize] += amount * value * inverse[k as usize];
                }
                self.lag += if self.scaled_means.is_empty() { 0.0 } else { amount };
            }
            // A dense row is centred as it is read, which keeps the digits of a large mean.
            Row::Dense(values) => kernels::vectorized(
                #[inline(always)]
                || {
                    let columns = weights.iter_mut().zip(values).zip(inverse);
                    match self.share.design.means {
                        [] => columns.for_each(|((x, a), inverse)| *x += amount * a * inverse),
                        means => columns
                            .zip(means)
                            .for_each(|(((x, a), inverse), m)| *x += amount * (a - m) * inverse),
                    }
                },
            ),
        }
    }
}

impl Coordinates for Ridge<'_> {
    const SCREENS: bool = false;

    fn begin(&mut self, state: &mut LocalState, point: &mut [f64], stiffness: f64) {
        if stiffness != self.stiffness {
            self.set_stiffness(stiffness);
        }
        let (columns, means) = (self.inverse_curvature.len(), self.share.design.means);
        let (weights, level) = point.split_at_mut(columns);
        self.level = level.first().map_or(0.0, |level| level + state.dual_sum[columns] / stiffness);
        // x = D(σP·centre + v). Until `finish`, v's place keeps the first of these terms.
        let entries = weights.iter_mut().zip(&mut state.dual_sum);
        let entries = entries.zip(self.share.metric.roots()).zip(&self.inverse_curvature);
        kernels::vectorized(
            #[inline(always)]
            || {
                for (((x, v), root), inverse) in entries {
                    let anchor = stiffness * root * *x;
                    (*x, *v) = ((anchor + *v) * inverse, anchor);
                }
            },
        );
        self.mean_prediction = kernels::dot(means, &weights[..means.len()]);
    }

    fn settle(&mut self, _: &mut LocalState, _: &mut [f64]) -> f64 {
        0.0
    }

    fn write_point(&mut self, point: &mut [f64]) {
        let (weights, level) = point.split_at_mut(self.inverse_curvature.len());
        if self.lag != 0.0 {
            kernels::add_scaled(weights, -std::mem::take(&mut self.lag), &self.scaled_means);
        }
        level.fill(self.level);
    }

    fn focus(&mut self, rows: &[u32]) -> usize {
        self.share.step_work(rows.len())
    }

    #[inline]
    fn step(&mut self, state: &mut LocalState, point: &mut [f64], j: usize) -> f64 {
        let Share { design, loss, .. } = self.share;
        let (row, weight) = (design.rows.row(j), self.share.weight(j));
        let weights = &mut point[..self.inverse_curvature.len()];
        if self.norms[j][0].is_nan() {
            self.norms[j] = self.norms_of(row);
        }
        let [norm, cross] = self.norms[j];
        let level_slope = if design.has_intercept() { self.stiffness.recip() } else { 0.0 };
        let product = row.dot(weights) - self.lag * (cross + self.mean_norm);
        let prediction = product - self.mean_prediction + self.level + design.data.offset(j);
        let stiffness = (weight * (norm + level_slope)).max(LEAST_STIFFNESS);
        let next = loss.dual_step(state.duals[j], prediction, design.labels[j], stiffness);
        let change = next - std::mem::replace(&mut state.duals[j], next);
        let amount = weight * change;
        if amount != 0.0 {
            self.add_row(weights, row, amount);
            self.mean_prediction += amount * cross;
            self.level += amount * level_slope;
            state.dual_sum[weights.len()..].iter_mut().for_each(|total| *total += amount);
        }
        amount * stiffness * change
    }

    fn finish(&mut self, state: &mut LocalState, point: &mut [f64]) {
        self.write_point(point);
        let (stiffness, l2) = (self.stiffness, self.share.regularizer.l2);
        let weights = point[..self.inverse_curvature.len()].iter_mut();
        let entries = weights.zip(&mut state.dual_sum).zip(self.share.metric.roots());
        kernels::vectorized(
            #[inline(always)]
            || {
                for ((x, v), root) in entries {
                    *v = (stiffness * root * root + l2) * *x - *v;
                    *x *= root;
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use dcs_core::{Dataset, RowsBuilder, Stream};
    use dcs_oracle::loss::Logistic;

    use super::*;
    use crate::local::metric::SharedMetric;
    use crate::local::separable::{DenseSteps, SeparableSteps};
    use crate::problem::design::Design;
    use crate::problem::regularizer::{Coupling, Regularizer};

    /// The point and the duals after two solves, each of one pass in the order of the rows.
    fn two_solves(mut coordinates: impl Coordinates, share: Share<'_>) -> Vec<f64> {
        let state = &mut LocalState::new(&share, Stream::for_agent(0, 0));
        let mut point = vec![0.1; share.design.dimension()];
        for stiffness in [0.3, 0.05] {
            coordinates.begin(state, &mut point, stiffness);
            coordinates.settle(state, &mut point);
            coordinates.focus(&[]);
            (0..state.duals.len())
                .for_each(|j| assert!(coordinates.step(state, &mut point, j) > 0.0));
            coordinates.settle(state, &mut point);
            coordinates.finish(state, &mut point);
        }
        [&point[..], &state.duals, &state.dual_sum].concat()
    }

    #[test]
    fn the_special_solvers_take_the_steps_of_the_general_one() {
        let (mut stream, mut rows) = (Stream::for_agent(1, 0), RowsBuilder::new());
        for _ in 0..30 {
            rows.push((0..21).map(|k| (k, (stream.uniform() - 0.2).max(0.0)))).unwrap();
        }
        let (sparse, open) = (rows.finish(21).unwrap(), f64::INFINITY);
        let mut draw = || (0..30).map(|_| stream.uniform()).collect::<Vec<_>>();
        for rows in [sparse.clone().compact(), sparse] {
            let data = Dataset::new(rows, draw().iter().map(|u| (u - 0.5).signum()).collect());
            let data = data.unwrap().with_weights(draw()).unwrap().with_offsets(draw()).unwrap();
            for means in [&[][..], &[0.4; 21]] {
                let (design, coupling) = (Design::new(&data, means), Coupling::None);
                let regularizer =
                    Regularizer { l2: 0.01, l1: 0.0, low: -open, high: open, coupling };
                let metric = &SharedMetric::euclidean(design.dimension());
                let share =
                    Share { design, loss: &Logistic, row_weight: 0.03, regularizer, metric };
                let assert_twin = |ours: Vec<f64>, share| {
                    let twin = two_solves(SeparableSteps::new(share), share);
                    let distance = kernels::squared_distance(&ours, &twin).sqrt();
                    assert!(distance < 1e-11, "{means:?}: {distance}");
                };
                assert_twin(two_solves(Ridge::new(share), share), share);
                for (l1, high) in [(0.03, open), (0.0, 0.1)] {
                    let share =
                        Share { regularizer: Regularizer { l1, high, ..regularizer }, ..share };
                    if !design.rows.is_sparse() {
                        assert_twin(two_solves(DenseSteps::new(share), share), share);
                    }
                }
            }
        }
    }
}
