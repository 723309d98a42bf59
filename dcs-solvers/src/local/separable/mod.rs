//! Dual ascent under a diagonal metric, with any regularizer. A step costs as much as its row has
//! values.
//!
//! Weight k is the regularizer's minimizer for the linear term sₖ − μₖ·t, where s gathers the stored
//! rows and t = Σα/n. So centring never touches the other columns. Only μ·x involves them all: it is
//! moved along its present slope, and computed afresh once that has become as cheap as the steps.

mod dense;

use dcs_core::Row;

pub(super) use dense::DenseSteps;

use super::ascent::Coordinates;
use super::{LEAST_STIFFNESS, LocalState, Share};
use crate::problem::regularizer::{Coupling, Separable};

/// Weights at a kink do not move, which allows a longer step, but by no more than this factor.
const LONGEST_STEP: f64 = 1e3;
/// That step is shortened if it frees so many of them that the row's norm grows by this factor.
const NORM_GROWTH: f64 = 1.2;

/// What a step reads of one column, side by side in memory.
#[derive(Debug, Clone, Copy, Default)]
struct Column {
    /// sₖ.
    linear: f64,
    /// Dₖ = 1/(σPₖ + l2).
    inverse_curvature: f64,
    /// μₖ.
    mean: f64,
}

pub(super) struct SeparableSteps<'a> {
    share: Share<'a>,
    separable: Separable,
    stiffness: f64,
    columns: Vec<Column>,
    /// σ·P·centre.
    anchor: Vec<f64>,
    /// t.
    total: f64,
    /// μ·x, and how fast it falls as t rises.
    mean_prediction: f64,
    mean_slope: f64,
    /// The values stepped on since `mean_prediction` was exact.
    staleness: usize,
    scratch: Vec<f64>,
}

/// Sums over a row's own columns.
#[derive(Default)]
struct RowSums {
    /// Σ (a − μ)·x and Σ μ·x.
    prediction: f64,
    mean_prediction: f64,
    /// Σ (a − μ)²·D over the free weights, and over all.
    free_norm: f64,
    norm: f64,
    /// Σ μ²·D over the free weights.
    mean_slope: f64,
}

impl<'a> SeparableSteps<'a> {
    pub fn new(share: Share<'a>) -> Self {
        let design = share.design;
        let mean = |k: usize| design.means.get(k).copied().unwrap_or(0.0);
        let column = |k| Column { mean: mean(k), ..Column::default() };
        Self {
            share,
            separable: share.regularizer.separated(0.0),
            stiffness: 0.0,
            columns: (0..design.columns()).map(column).collect(),
            anchor: vec![0.0; design.dimension()],
            total: 0.0,
            mean_prediction: 0.0,
            mean_slope: 0.0,
            staleness: 0,
            scratch: Vec::new(),
        }
    }

    #[inline(always)]
    fn weight(&self, column: &Column) -> f64 {
        self.separable.minimizer(column.linear - column.mean * self.total, column.inverse_curvature)
    }

    fn set_curvature(&mut self, stiffness: f64, multiplier: f64) {
        let before = (self.stiffness, self.separable.l2);
        (self.stiffness, self.separable) =
            (stiffness, self.share.regularizer.separated(multiplier));
        if before != (stiffness, self.separable.l2) {
            for (column, metric) in self.columns.iter_mut().zip(self.share.metric.diagonal()) {
                column.inverse_curvature = (stiffness * metric + self.separable.l2).recip();
            }
        }
    }

    fn refresh_mean_prediction(&mut self) {
        (self.mean_prediction, self.mean_slope, self.staleness) = (0.0, 0.0, 0);
        if !self.share.design.has_intercept() {
            return;
        }
        for column in &self.columns {
            let weight = self.weight(column);
            self.mean_prediction += column.mean * weight;
            if !self.separable.is_at_kink(weight) {
                self.mean_slope += column.mean * column.mean * column.inverse_curvature;
            }
        }
    }

    /// The centred intercept, and how fast it rises with t.
    fn level(&self) -> (f64, f64) {
        let slope = self.stiffness.recip();
        let level = |anchor: &f64| ((anchor + self.total) * slope, slope);
        self.anchor.get(self.columns.len()).map_or((0.0, 0.0), level)
    }

    /// The sums over `row`, were `amount` times the row added to the linear term.
    #[inline(always)]
    fn read(&self, row: Row<'_>, amount: f64) -> RowSums {
        let mut sums = RowSums::default();
        for (k, value) in row.entries() {
            let Column { linear, inverse_curvature, mean } = self.columns[k];
            let centred = value - mean;
            let linear = linear - mean * self.total + amount * centred;
            let weight = self.separable.minimizer(linear, inverse_curvature);
            let free = if self.separable.is_at_kink(weight) { 0.0 } else { inverse_curvature };
            sums.prediction += centred * weight;
            sums.mean_prediction += mean * weight;
            sums.free_norm += centred * centred * free;
            sums.norm += centred * centred * inverse_curvature;
            sums.mean_slope += mean * mean * free;
        }
        sums
    }

    /// The next dual of row `j`, and the stiffness that gave it. `unstored` is what the columns that
    /// the row does not store add to its prediction and to its norm. `probe` gives the prediction
    /// from the stored ones, were so much of the row added to the linear term.
    #[inline(always)]
    fn next_dual(
        &self,
        (j, dual): (usize, f64),
        before: &RowSums,
        [unstored, unstored_slope]: [f64; 2],
        probe: impl FnOnce(f64) -> f64,
    ) -> (f64, f64) {
        let (Share { design, loss, .. }, weight) = (self.share, self.share.weight(j));
        let (level, level_slope) = self.level();
        let prediction = before.prediction + unstored + level + design.data.offset(j);
        let step_for = |norm: f64| {
            let stiffness = (weight * (norm + unstored_slope + level_slope)).max(LEAST_STIFFNESS);
            (loss.dual_step(dual, prediction, design.labels[j], stiffness), stiffness)
        };

        let hopeful = before.free_norm.max(before.norm / LONGEST_STEP);
        let (next, stiffness) = step_for(hopeful);
        if next != dual && hopeful < before.norm {
            let amount = weight * (next - dual);
            let secant = (probe(amount) - before.prediction) / amount;
            if secant > NORM_GROWTH * hopeful {
                return step_for(secant.min(before.norm));
            }
        }
        (next, stiffness)
    }
}

impl Coordinates for SeparableSteps<'_> {
    const SCREENS: bool = true;

    fn begin(&mut self, state: &mut LocalState, point: &mut [f64], stiffness: f64) {
        self.set_curvature(stiffness, state.multiplier);
        let anchors = self.anchor.iter_mut().zip(point).zip(self.share.metric.roots());
        anchors.for_each(|((anchor, centre), root)| *anchor = stiffness * root * *centre);
        self.total = state.dual_sum.get(self.columns.len()).copied().unwrap_or(0.0);
        for ((column, anchor), v) in self.columns.iter_mut().zip(&self.anchor).zip(&state.dual_sum)
        {
            column.linear = anchor + v + column.mean * self.total;
        }
    }

    fn settle(&mut self, state: &mut LocalState, point: &mut [f64]) -> f64 {
        let mut gain = 0.0;
        if self.share.regularizer.coupling != Coupling::None {
            self.write_point(point);
            self.scratch.clear();
            self.scratch.extend(self.columns.iter().map(|c| c.linear - c.mean * self.total));
            let stiffness = |k: usize| self.stiffness * self.share.metric.diagonal()[k];
            state.multiplier = self.share.regularizer.multiplier(&self.scratch, stiffness);
            self.set_curvature(self.stiffness, state.multiplier);
            let moved = |(column, old): (&Column, &f64)| {
                (self.weight(column) - old).powi(2) / column.inverse_curvature
            };
            gain = self.columns.iter().zip(&*point).map(moved).sum();
        }
        self.refresh_mean_prediction();
        gain
    }

    fn write_point(&mut self, point: &mut [f64]) {
        let (weights, level) = point.split_at_mut(self.columns.len());
        weights.iter_mut().zip(&self.columns).for_each(|(x, column)| *x = self.weight(column));
        level.fill(self.level().0);
    }

    fn focus(&mut self, rows: &[u32]) -> usize {
        self.share.step_work(rows.len()) + self.columns.len()
    }

    #[inline]
    fn step(&mut self, state: &mut LocalState, _: &mut [f64], j: usize) -> f64 {
        let design = self.share.design;
        let (row, dual) = (design.rows.row(j), state.duals[j]);
        let (before, mut probed) = (self.read(row, 0.0), None);
        let unstored_slope = (self.mean_slope - before.mean_slope).max(0.0);
        let unstored = [before.mean_prediction - self.mean_prediction, unstored_slope];
        let probe = |amount| probed.insert((amount, self.read(row, amount))).1.prediction;
        let (next, stiffness) = self.next_dual((j, dual), &before, unstored, probe);
        if next == dual {
            return 0.0;
        }

        let amount = self.share.weight(j) * (next - dual);
        let after = design.has_intercept().then(|| match probed {
            Some((tried, sums)) if tried == amount => sums,
            _ => self.read(row, amount),
        });
        state.duals[j] = next;
        row.entries().for_each(|(k, value)| self.columns[k].linear += amount * value);
        if let Some(after) = after {
            self.total += amount;
            self.mean_prediction +=
                after.mean_prediction - before.mean_prediction - amount * unstored_slope;
            self.mean_slope += after.mean_slope - before.mean_slope;
            self.staleness += row.values().len();
            if self.staleness > self.columns.len() {
                self.refresh_mean_prediction();
            }
        }
        amount * stiffness * (next - dual)
    }

    fn finish(&mut self, state: &mut LocalState, point: &mut [f64]) {
        self.write_point(point);
        state.dual_sum[self.columns.len()..].fill(self.total);
        for (k, (column, root)) in self.columns.iter().zip(self.share.metric.roots()).enumerate() {
            let linear = column.linear - column.mean * self.total;
            state.dual_sum[k] = linear - self.anchor[k];
            if let Some(entry) = state.subgradient.get_mut(k) {
                *entry = linear - point[k] / column.inverse_curvature;
            }
            point[k] *= root;
        }
    }
}
