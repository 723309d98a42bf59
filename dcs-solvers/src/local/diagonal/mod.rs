//! Dual ascent under a diagonal metric. A step costs as much as its row has values.
//!
//! Weight k is the regularizer's minimizer for the pull sₖ − μₖ·t, where s gathers the stored rows
//! and t = Σα/n. So centring never touches the other columns. Only μ·x involves them all: it is
//! moved along its present slope, and computed afresh once that has become as cheap as the steps.

mod dense;

use dcs_core::Row;

use super::ascent::Coordinates;
use super::{LocalState, Share};
use crate::problem::regularizer::{Coupling, Separable};
pub(super) use dense::DenseDiagonal;

/// What a step reads of one column, side by side in memory.
#[derive(Debug, Clone, Copy, Default)]
struct Column {
    /// sₖ.
    pull: f64,
    softness: f64,
    /// μₖ.
    mean: f64,
}

pub(super) struct Diagonal<'a> {
    share: Share<'a>,
    separable: Separable,
    stiffness: f64,
    columns: Vec<Column>,
    /// σ·P·centre.
    anchor: Vec<f64>,
    /// t.
    total: f64,
    /// μ·x, and how fast it falls as t rises.
    offset: f64,
    offset_slope: f64,
    /// The values stepped on since `offset` was exact.
    staleness: usize,
    scratch: Vec<f64>,
}

/// Sums over a row's own columns.
#[derive(Default)]
struct Reading {
    /// Σ (a − μ)·x and Σ μ·x.
    prediction: f64,
    offset: f64,
    /// Σ (a − μ)²·softness over the free weights, and over all.
    free_compliance: f64,
    compliance: f64,
    /// Σ μ²·softness over the free weights.
    offset_slope: f64,
}

impl<'a> Diagonal<'a> {
    pub fn new(share: Share<'a>) -> Self {
        let design = share.design;
        let mean = |k: usize| design.means.get(k).copied().unwrap_or(0.0);
        Self {
            share,
            separable: share.regularizer.separated(0.0),
            stiffness: 0.0,
            columns: (0..design.columns())
                .map(|k| Column { mean: mean(k), ..Column::default() })
                .collect(),
            anchor: vec![0.0; design.dimension()],
            total: 0.0,
            offset: 0.0,
            offset_slope: 0.0,
            staleness: 0,
            scratch: Vec::new(),
        }
    }

    #[inline(always)]
    fn weight(&self, column: &Column) -> f64 {
        self.separable.minimizer(column.pull - column.mean * self.total, column.softness)
    }

    fn set_multiplier(&mut self, multiplier: f64) {
        self.separable = self.share.regularizer.separated(multiplier);
        for (column, metric) in self.columns.iter_mut().zip(self.share.metric.diagonal()) {
            column.softness = (self.stiffness * metric + self.separable.l2).recip();
        }
    }

    fn refresh_offset(&mut self) {
        (self.offset, self.offset_slope, self.staleness) = (0.0, 0.0, 0);
        if !self.share.design.has_intercept() {
            return;
        }
        for column in &self.columns {
            let weight = self.weight(column);
            self.offset += column.mean * weight;
            if !self.separable.is_pinned(weight) {
                self.offset_slope += column.mean * column.mean * column.softness;
            }
        }
    }

    /// The centred intercept, and how fast it rises with t.
    fn level(&self) -> (f64, f64) {
        let softness = self.stiffness.recip();
        let level = |anchor: &f64| ((anchor + self.total) * softness, softness);
        self.anchor.get(self.columns.len()).map_or((0.0, 0.0), level)
    }

    /// The sums over `row`, were `push` times the row added to the pull.
    #[inline(always)]
    fn read(&self, row: Row<'_>, push: f64) -> Reading {
        let mut sums = Reading::default();
        for (k, value) in row.entries() {
            let Column { pull, softness, mean } = self.columns[k];
            let centred = value - mean;
            let weight =
                self.separable.minimizer(pull - mean * self.total + push * centred, softness);
            let free = if self.separable.is_pinned(weight) { 0.0 } else { softness };
            sums.prediction += centred * weight;
            sums.offset += mean * weight;
            sums.free_compliance += centred * centred * free;
            sums.compliance += centred * centred * softness;
            sums.offset_slope += mean * mean * free;
        }
        sums
    }

    /// The next dual of row `j`, and the stiffness that gave it.
    ///
    /// `outer` is what the columns that the row does not store add to its prediction and to its
    /// compliance. `probe` gives the prediction from the stored ones after a push.
    #[inline(always)]
    fn next_dual(
        &self,
        j: usize,
        dual: f64,
        before: &Reading,
        [outer_prediction, outer_slope]: [f64; 2],
        probe: impl FnOnce(f64) -> f64,
    ) -> (f64, f64) {
        let Share { design, loss, row_weight, .. } = self.share;
        let (level, level_slope) = self.level();
        let prediction = before.prediction + level + outer_prediction;
        let step_for = |compliance: f64| {
            let stiffness = (row_weight * (compliance + outer_slope + level_slope)).max(1e-100);
            (loss.dual_step(dual, prediction, design.labels[j], stiffness), stiffness)
        };

        // Pinned weights do not give way, which allows a longer step unless it sets them free.
        let hopeful = before.free_compliance.max(1e-3 * before.compliance);
        let (next, stiffness) = step_for(hopeful);
        if next != dual && hopeful < before.compliance {
            let push = row_weight * (next - dual);
            let secant = (probe(push) - before.prediction) / push;
            if secant > 1.2 * hopeful {
                return step_for(secant.min(before.compliance));
            }
        }
        (next, stiffness)
    }

    /// A step where every weight is free, and so linear in its pull. One reading of the row serves.
    #[inline(always)]
    fn linear_step(&mut self, state: &mut LocalState, j: usize) -> f64 {
        let Share { design, loss, row_weight, .. } = self.share;
        let row = design.rows.row(j);
        // Σ a·x, Σ a²·softness and Σ a·μ·softness.
        let (mut product, mut compliance, mut cross) = (0.0, 0.0, 0.0);
        for (k, value) in row.entries() {
            let Column { pull, softness, mean } = self.columns[k];
            let soft = value * softness;
            product += soft * (pull - mean * self.total);
            compliance += soft * value;
            cross += soft * mean;
        }
        let (level, level_slope) = self.level();
        let centred = (compliance - 2.0 * cross + self.offset_slope).max(1e-14 * compliance);
        let stiffness = (row_weight * (centred + level_slope)).max(1e-100);
        let next = loss.dual_step(
            state.duals[j],
            product - self.offset + level,
            design.labels[j],
            stiffness,
        );
        let change = next - std::mem::replace(&mut state.duals[j], next);
        let push = row_weight * change;
        if change != 0.0 {
            row.entries().for_each(|(k, value)| self.columns[k].pull += push * value);
            self.offset += push * (cross - self.offset_slope);
            self.total += if design.has_intercept() { push } else { 0.0 };
        }
        push * stiffness * change
    }
}

impl Coordinates for Diagonal<'_> {
    fn begin(&mut self, state: &mut LocalState, centre: &[f64], stiffness: f64) {
        self.stiffness = stiffness;
        self.set_multiplier(state.multiplier);
        for ((anchor, centre), metric) in
            self.anchor.iter_mut().zip(centre).zip(self.share.metric.diagonal())
        {
            *anchor = stiffness * metric * centre;
        }
        for ((column, anchor), pull) in self.columns.iter_mut().zip(&self.anchor).zip(&state.pull) {
            column.pull = anchor + pull;
        }
        self.total = state.pull.get(self.columns.len()).copied().unwrap_or(0.0);
    }

    fn settle(&mut self, state: &mut LocalState) -> f64 {
        let mut gain = 0.0;
        if self.share.regularizer.coupling != Coupling::None {
            self.write_point(state);
            self.scratch.clear();
            self.scratch.extend(self.columns.iter().map(|c| c.pull - c.mean * self.total));
            let stiffness = |k: usize| self.stiffness * self.share.metric.diagonal()[k];
            state.multiplier = self.share.regularizer.multiplier(&self.scratch, stiffness);
            self.set_multiplier(state.multiplier);
            let moved = |(column, old): (&Column, &f64)| {
                (self.weight(column) - old).powi(2) / column.softness
            };
            gain = self.columns.iter().zip(&state.point).map(moved).sum();
        }
        self.refresh_offset();
        gain
    }

    fn write_point(&mut self, state: &mut LocalState) {
        let (weights, level) = state.point.split_at_mut(self.columns.len());
        weights.iter_mut().zip(&self.columns).for_each(|(x, column)| *x = self.weight(column));
        level.fill(self.level().0);
    }

    fn focus(&mut self, rows: &[u32]) -> usize {
        let all = self.share.design.rows;
        3 * rows.len() * all.stored_values().div_ceil(all.len()) + self.columns.len()
    }

    #[inline]
    fn step(&mut self, state: &mut LocalState, j: usize) -> f64 {
        let Share { design, row_weight, regularizer, .. } = self.share;
        if !regularizer.has_kinks() {
            return self.linear_step(state, j);
        }
        let (row, dual) = (design.rows.row(j), state.duals[j]);
        let before = self.read(row, 0.0);
        let outer_slope = (self.offset_slope - before.offset_slope).max(0.0);
        let outer = [before.offset - self.offset, outer_slope];
        let mut probed = None;
        let probe = |push| probed.insert((push, self.read(row, push))).1.prediction;
        let (next, stiffness) = self.next_dual(j, dual, &before, outer, probe);
        if next == dual {
            return 0.0;
        }

        let push = row_weight * (next - dual);
        let after = design.has_intercept().then(|| match probed {
            Some((tried, reading)) if tried == push => reading,
            _ => self.read(row, push),
        });
        state.duals[j] = next;
        row.entries().for_each(|(k, value)| self.columns[k].pull += push * value);
        if let Some(after) = after {
            self.total += push;
            self.offset += after.offset - before.offset - push * outer_slope;
            self.offset_slope += after.offset_slope - before.offset_slope;
            self.staleness += row.values().len();
            if self.staleness > self.columns.len() {
                self.refresh_offset();
            }
        }
        push * stiffness * (next - dual)
    }

    fn finish(&mut self, state: &mut LocalState) {
        let (pulls, total) = state.pull.split_at_mut(self.columns.len());
        total.fill(self.total);
        for (k, (column, pull)) in self.columns.iter().zip(pulls).enumerate() {
            *pull = column.pull - self.anchor[k];
            state.forces[k] =
                column.pull - column.mean * self.total - state.point[k] / column.softness;
        }
    }
}
