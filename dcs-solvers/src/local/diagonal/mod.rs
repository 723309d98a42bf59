//! Dual ascent under a diagonal metric. A step costs as much as its row has values.
//!
//! Weight k is the regularizer's minimizer for the linear term sₖ − μₖ·t, where s gathers the stored rows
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
    linear: f64,
    inverse_curvature: f64,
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
    /// Σ (a − μ)²·inverse_curvature over the free weights, and over all.
    free_norm: f64,
    squared_norm: f64,
    /// Σ μ²·inverse_curvature over the free weights.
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
        self.separable.minimizer(column.linear - column.mean * self.total, column.inverse_curvature)
    }

    fn set_multiplier(&mut self, multiplier: f64) {
        self.separable = self.share.regularizer.separated(multiplier);
        for (column, metric) in self.columns.iter_mut().zip(self.share.metric.diagonal()) {
            column.inverse_curvature = (self.stiffness * metric + self.separable.l2).recip();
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
            if !self.separable.is_at_kink(weight) {
                self.offset_slope += column.mean * column.mean * column.inverse_curvature;
            }
        }
    }

    /// The centred intercept, and how fast it rises with t.
    fn level(&self) -> (f64, f64) {
        let inverse_curvature = self.stiffness.recip();
        let level = |anchor: &f64| ((anchor + self.total) * inverse_curvature, inverse_curvature);
        self.anchor.get(self.columns.len()).map_or((0.0, 0.0), level)
    }

    /// The sums over `row`, were `push` times the row added to the linear term.
    #[inline(always)]
    fn read(&self, row: Row<'_>, push: f64) -> Reading {
        let mut sums = Reading::default();
        for (k, value) in row.entries() {
            let Column { linear, inverse_curvature, mean } = self.columns[k];
            let centred = value - mean;
            let weight = self
                .separable
                .minimizer(linear - mean * self.total + push * centred, inverse_curvature);
            let free = if self.separable.is_at_kink(weight) { 0.0 } else { inverse_curvature };
            sums.prediction += centred * weight;
            sums.offset += mean * weight;
            sums.free_norm += centred * centred * free;
            sums.squared_norm += centred * centred * inverse_curvature;
            sums.offset_slope += mean * mean * free;
        }
        sums
    }

    /// The next dual of row `j`, and the stiffness that gave it.
    ///
    /// `outer` is what the columns that the row does not store add to its prediction and to its
    /// squared_norm. `probe` gives the prediction from the stored ones after a push.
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
        let step_for = |squared_norm: f64| {
            let stiffness = (row_weight * (squared_norm + outer_slope + level_slope)).max(1e-100);
            (loss.dual_step(dual, prediction, design.labels[j], stiffness), stiffness)
        };

        // Weights at a kink do not give way, which allows a longer step unless it sets them free.
        let hopeful = before.free_norm.max(1e-3 * before.squared_norm);
        let (next, stiffness) = step_for(hopeful);
        if next != dual && hopeful < before.squared_norm {
            let push = row_weight * (next - dual);
            let secant = (probe(push) - before.prediction) / push;
            if secant > 1.2 * hopeful {
                return step_for(secant.min(before.squared_norm));
            }
        }
        (next, stiffness)
    }

    /// A step where every weight is free, and so linear in its linear term. One reading of the row serves.
    #[inline(always)]
    fn linear_step(&mut self, state: &mut LocalState, j: usize) -> f64 {
        let Share { design, loss, row_weight, .. } = self.share;
        let row = design.rows.row(j);
        // Σ a·x, Σ a²·inverse_curvature and Σ a·μ·inverse_curvature.
        let (mut product, mut squared_norm, mut cross) = (0.0, 0.0, 0.0);
        for (k, value) in row.entries() {
            let Column { linear, inverse_curvature, mean } = self.columns[k];
            let soft = value * inverse_curvature;
            product += soft * (linear - mean * self.total);
            squared_norm += soft * value;
            cross += soft * mean;
        }
        let (level, level_slope) = self.level();
        let centred = (squared_norm - 2.0 * cross + self.offset_slope).max(1e-14 * squared_norm);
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
            row.entries().for_each(|(k, value)| self.columns[k].linear += push * value);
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
        for ((column, anchor), linear) in
            self.columns.iter_mut().zip(&self.anchor).zip(&state.dual_sum)
        {
            column.linear = anchor + linear;
        }
        self.total = state.dual_sum.get(self.columns.len()).copied().unwrap_or(0.0);
    }

    fn settle(&mut self, state: &mut LocalState) -> f64 {
        let mut gain = 0.0;
        if self.share.regularizer.coupling != Coupling::None {
            self.write_point(state);
            self.scratch.clear();
            self.scratch.extend(self.columns.iter().map(|c| c.linear - c.mean * self.total));
            let stiffness = |k: usize| self.stiffness * self.share.metric.diagonal()[k];
            state.multiplier = self.share.regularizer.multiplier(&self.scratch, stiffness);
            self.set_multiplier(state.multiplier);
            let moved = |(column, old): (&Column, &f64)| {
                (self.weight(column) - old).powi(2) / column.inverse_curvature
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
        row.entries().for_each(|(k, value)| self.columns[k].linear += push * value);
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
        let (linears, total) = state.dual_sum.split_at_mut(self.columns.len());
        total.fill(self.total);
        for (k, (column, linear)) in self.columns.iter().zip(linears).enumerate() {
            *linear = column.linear - self.anchor[k];
            state.subgradient[k] = column.linear
                - column.mean * self.total
                - state.point[k] / column.inverse_curvature;
        }
    }
}
