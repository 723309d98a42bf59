//! What one local solve hands to the next.

use dcs_core::{Stream, kernels};
use serde::{Deserialize, Serialize};

use super::Share;
use super::shortlist::Shortlist;
use crate::problem::matrix::Matrix;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct LocalState {
    /// α, one for each row.
    pub duals: Vec<f64>,
    /// A subgradient at x⁺ of the regularizer's kinks. It is empty if there are none.
    pub subgradient: Vec<f64>,
    /// ν: the multiplier of the set's coupling.
    pub(super) multiplier: f64,
    /// v = Ãᵀα/n. Dual ascent under the full metric keeps it in the metric's coordinates.
    pub(super) dual_sum: Vec<f64>,
    pub(super) shortlist: Shortlist,
    pub(super) newton: Option<NewtonState>,
    pub(super) stream: Stream,
    /// How many times a row has been used.
    pub visits: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct NewtonState {
    /// The point at which α is minus the losses' slopes.
    pub anchor: Vec<f64>,
    /// B with B·Bᵀ = H⁻¹, for a recent Hessian H.
    pub factor: Matrix,
    /// The σ within that Hessian.
    pub stiffness: f64,
}

impl LocalState {
    pub fn new(share: &Share<'_>, stream: Stream) -> Self {
        let design = share.design;
        let kinks = if share.regularizer.has_kinks() { design.columns() } else { 0 };
        Self {
            duals: vec![0.0; design.rows.len()],
            subgradient: vec![0.0; kinks],
            multiplier: 0.0,
            dual_sum: vec![0.0; design.dimension()],
            shortlist: Shortlist::of_all(design),
            newton: None,
            stream,
            visits: 0,
        }
    }

    /// A state that starts from the `duals` of another solver or metric, if they fit the rows.
    pub fn warm(share: &Share<'_>, duals: Vec<f64>, stream: Stream, visits: u64) -> Option<Self> {
        let mut state = Self { duals, visits, ..Self::new(share, stream) };
        if !state.fits(share) {
            return None;
        }
        let (design, mut total) = (share.design, 0.0);
        let mut sum = state.dual_sum.clone();
        for (j, (row, dual)) in design.rows.iter().zip(&state.duals).enumerate() {
            row.add_to(&mut sum[..design.columns()], design.data.weight(j) * dual);
            total += design.data.weight(j) * dual;
        }
        design.centre_sums(&mut sum, total);
        kernels::scale(&mut sum, share.row_weight);
        state.dual_sum.copy_from_slice(&sum);
        if let Some(rotation) = share.metric.rotation() {
            rotation.basis.multiply_transposed(&sum, &mut state.dual_sum);
        }
        Some(state)
    }

    /// As [`warm`](Self::warm), from this state's own duals.
    pub fn rebuilt(self, share: &Share<'_>) -> Option<Self> {
        Self::warm(share, self.duals, self.stream, self.visits)
    }

    /// The rows used so far, in whole passes.
    pub fn passes(&self) -> u64 {
        self.visits / self.duals.len() as u64
    }

    /// Whether a restored state has the sizes of `share`.
    pub fn fits(&self, share: &Share<'_>) -> bool {
        let (design, size) = (share.design, share.design.dimension());
        let kinks = if share.regularizer.has_kinks() { design.columns() } else { 0 };
        let is_sound = |n: &NewtonState| n.anchor.len() == size && n.factor.is_lower(size);
        [self.dual_sum.len(), self.duals.len(), self.subgradient.len()]
            == [size, design.rows.len(), kinks]
            && self.shortlist.fits(design)
            && self.newton.as_ref().is_none_or(is_sound)
    }
}

/// A triangle as release 0.1 stored it: its size, `true`, and its values.
type FirstMatrix = (usize, bool, Vec<f64>);

/// The state as release 0.1 stored it. This layout is frozen.
#[derive(Deserialize)]
pub(crate) struct FirstLocalState {
    _point: Vec<f64>,
    duals: Vec<f64>,
    _subgradient: Vec<f64>,
    _multiplier: f64,
    _dual_sum: Vec<f64>,
    _newton: Option<(Vec<f64>, FirstMatrix, f64)>,
    stream: Stream,
    visits: u64,
}

impl FirstLocalState {
    pub fn migrated(self, share: &Share<'_>) -> Option<LocalState> {
        LocalState::warm(share, self.duals, self.stream, self.visits)
    }
}
