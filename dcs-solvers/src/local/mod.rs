//! Solvers for one agent's subproblem: the paper's [`step`]s, and the local solve of gossip.
//!
//! The local solve is to minimize f_i(x) + (σ/2)‖x − centre‖²_P, from the last solve's state.
//!
//! Every solver leaves one dual α for each row, from which the certificate is built.

mod ascent;
mod diagonal;
mod exact;
pub(crate) mod metric;
mod multipliers;
mod newton;
mod rotated;
pub(crate) mod sliding;
pub(crate) mod step;

use dcs_core::Stream;
use dcs_oracle::loss::DualLoss;
use serde::{Deserialize, Serialize};

use crate::problem::design::Design;
use crate::problem::matrix::{Matrix, triangle};
use crate::problem::regularizer::{Coupling, Regularizer};

pub(crate) use exact::ExactSteps;
pub(crate) use sliding::Sliding;
pub(crate) use step::LocalStep;

use ascent::Ascent;
use diagonal::{DenseDiagonal, Diagonal};
use metric::SharedMetric;
use newton::Newton;
use rotated::Rotated;

/// One agent's share f_i of the objective.
#[derive(Clone, Copy)]
pub(crate) struct Share<'a> {
    pub design: Design<'a>,
    pub loss: &'a dyn DualLoss,
    /// 1/n: what each row's loss counts.
    pub row_weight: f64,
    /// r/m.
    pub regularizer: Regularizer,
    pub metric: &'a SharedMetric,
}

impl Share<'_> {
    /// The gain of a step that moves `point` by rounding error alone, at σ = `stiffness`.
    fn noise(&self, point: &[f64], stiffness: f64) -> f64 {
        1e-26
            * stiffness
            * point.iter().zip(self.metric.diagonal()).map(|(x, p)| x * x * p).sum::<f64>()
    }

    /// How many numbers a solver may keep to save time. With the duals, they take no more than
    /// the rows do, or else a fixed multiple of the dimension.
    fn spare_numbers(&self) -> usize {
        let rows = self.design.rows;
        let room = (rows.storage_bytes() * 2 / 3).saturating_sub(48 * rows.len());
        (room / size_of::<f64>()).max(64 * self.design.dimension())
    }
}

/// How exactly the local problem is solved.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Accuracy {
    /// Enough to cut the last solve's error by a good factor.
    Sufficient,
    /// To rounding.
    Full,
}

/// All that one solve hands to the next.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct LocalState {
    /// x⁺, as a centred point.
    pub point: Vec<f64>,
    /// α, one for each row.
    pub duals: Vec<f64>,
    /// A subgradient at x⁺ of the regularizer's kinks.
    pub subgradient: Vec<f64>,
    /// ν: the multiplier of the set's coupling.
    multiplier: f64,
    /// Ãᵀα/n, in the solver's own coordinates.
    dual_sum: Vec<f64>,
    newton: Option<NewtonState>,
    stream: Stream,
    /// How many times a row has been used.
    pub visits: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct NewtonState {
    /// The point at which α is minus the losses' slopes.
    anchor: Vec<f64>,
    /// B with B·Bᵀ = H⁻¹, for a recent Hessian H.
    factor: Matrix,
    /// The σ within that Hessian.
    stiffness: f64,
}

impl LocalState {
    pub fn new(design: Design<'_>, start: &[f64], stream: Stream) -> Self {
        Self {
            point: start.to_vec(),
            duals: vec![0.0; design.rows.len()],
            subgradient: vec![0.0; design.columns()],
            multiplier: 0.0,
            dual_sum: vec![0.0; start.len()],
            newton: None,
            stream,
            visits: 0,
        }
    }

    /// The rows used so far, in whole passes.
    pub fn passes(&self) -> u64 {
        self.visits / self.duals.len() as u64
    }

    /// Whether a restored state has the sizes of `design`.
    pub fn fits(&self, design: Design<'_>) -> bool {
        let size = design.dimension();
        [self.point.len(), self.dual_sum.len(), self.duals.len(), self.subgradient.len()]
            == [size, size, design.rows.len(), design.columns()]
            && self
                .newton
                .as_ref()
                .is_none_or(|n| n.anchor.len() == size && n.factor.is_lower(size))
    }
}

/// A solver holds only scratch space and caches, which never change a result.
pub(crate) trait LocalSolver: Send {
    /// Moves `state` to the minimizer for this `centre` and σ = `stiffness`.
    fn solve(&mut self, state: &mut LocalState, centre: &[f64], stiffness: f64);
}

/// The fastest solver that suits `share`, given whether its loss is `smooth` enough for Newton steps.
pub(crate) fn solver<'a>(
    share: Share<'a>,
    smooth: bool,
    accuracy: Accuracy,
) -> Box<dyn LocalSolver + 'a> {
    let roomy = triangle(share.design.dimension()) <= share.spare_numbers();
    // A few rotated rows take less room and time than a Hessian.
    let few = share.design.rows.len() <= share.design.dimension().min(64) / 2;
    let round = matches!(share.regularizer.coupling, Coupling::Ball(_));
    // Under a diagonal metric a few passes of dual ascent are cheaper, unless the solve is exact.
    // Then Newton's steps serve where no kink has to be met exactly.
    let suits = match accuracy {
        Accuracy::Sufficient => share.metric.is_full() && !few,
        Accuracy::Full => !share.regularizer.has_kinks(),
    };
    if suits && smooth && roomy && !round {
        return Box::new(Newton::new(share, accuracy));
    }
    match share.metric.rotation() {
        Some(rotation) => Box::new(Ascent::new(share, Rotated::new(share, rotation), accuracy)),
        None if share.design.rows.is_sparse() => {
            Box::new(Ascent::new(share, Diagonal::new(share), accuracy))
        }
        None => Box::new(Ascent::new(share, DenseDiagonal::new(share), accuracy)),
    }
}
