//! When a check also [repairs](crate::certificate::RepairWeights) its α, and one agent's part in it.

use serde::{Deserialize, Serialize};

use super::View;
use crate::certificate::RepairWeights;
use crate::local::Share;
use crate::problem::design::Design;

/// The passes over the rows that a repair takes: one to move α, and one for each of its two sums.
pub(super) const PASSES: usize = 3;
/// After a repair, the next waits for one part in this many of the run so far. One that sends a
/// matrix waits longer.
const PAUSE_PARTS: u64 = 20;
const PAUSE_PARTS_WITH_A_MATRIX: u64 = 8;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Repairs {
    /// The α that is being repaired. Only one is at a time.
    duals: Vec<f64>,
    next: u64,
    /// Whether the last check found that the bound lags for want of a repair.
    pub bound_lags: bool,
}

/// The kind of α that is repaired. With a kinked loss few of the last α are free to move, and more
/// of the averaged ones.
pub(super) fn kind(view: &View<'_>) -> usize {
    usize::from(!view.context.setup.smooth)
}

impl Repairs {
    pub fn fits(&self, design: Design<'_>) -> bool {
        [0, design.rows.len()].contains(&self.duals.len())
    }

    /// Sets an α aside if a repair is due, as it is in a check that the root has `requested`.
    pub fn start(
        &mut self,
        view: &View<'_>,
        requested: bool,
        average: impl Iterator<Item = f64>,
    ) -> bool {
        let (wanted, parts) = match RepairWeights::of(&*view.context.problem.loss) {
            RepairWeights::Uniform => (true, PAUSE_PARTS),
            RepairWeights::Interior => (self.bound_lags || requested, PAUSE_PARTS_WITH_A_MATRIX),
        };
        let possible = view.context.setup.gram.is_some() && self.duals.is_empty();
        if !(wanted && possible && view.iteration >= self.next) {
            return false;
        }
        self.next = view.iteration + view.iteration / parts;
        match kind(view) {
            0 => self.duals.extend(&view.local.duals),
            _ => self.duals.extend(average),
        }
        true
    }

    /// Appends the agent's terms of ÃᵀWÃ, if the root needs them.
    pub fn append_gram(&self, share: &Share<'_>, message: &mut Vec<f64>) {
        if !self.duals.is_empty() {
            RepairWeights::of(share.loss).append_gram(
                share.design,
                share.loss,
                &self.duals,
                message,
            );
        }
    }

    /// Moves α along the root's `direction`, appends its sums, and returns its overshoot.
    pub fn finish(
        &mut self,
        view: &View<'_>,
        direction: &[f64],
        message: &mut Vec<f64>,
    ) -> Option<f64> {
        let (design, loss) = (view.design, &*view.context.problem.loss);
        let duals = &mut std::mem::take(&mut self.duals);
        (direction.len() == design.dimension() && !duals.is_empty()).then(|| {
            RepairWeights::of(loss).append_repaired(design, loss, direction, duals, message)
        })
    }
}
