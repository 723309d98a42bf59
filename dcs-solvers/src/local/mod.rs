//! Solvers for one agent's subproblem: the paper's [`step`]s, and the local solve of gossip.
//!
//! The local solve is to minimize f_i(x) + (σ/2)‖x − centre‖²_P, from the last solve's state.
//! Every solver leaves one dual α for each row, from which the certificate is built.

mod ascent;
mod exact;
pub(crate) mod metric;
mod multipliers;
mod newton;
mod ridge;
mod rotated;
mod row_cache;
mod separable;
mod shortlist;
pub(crate) mod sliding;
mod state;
pub(crate) mod step;

use dcs_core::{Setting, phrase};
use dcs_oracle::loss::{DualLoss, Family};

use crate::Error;
use crate::problem::design::Design;
use crate::problem::matrix::triangle;
use crate::problem::regularizer::{Coupling, Regularizer};

pub(crate) use exact::ExactSteps;
pub(crate) use sliding::Sliding;
pub(crate) use state::{FirstLocalState, LocalState};
pub(crate) use step::LocalStep;

use ascent::Ascent;
use metric::SharedMetric;
use newton::Newton;
use ridge::Ridge;
use rotated::Rotated;
use separable::{DenseSteps, SeparableSteps};

/// A dual step divides by its stiffness, which is 0 for an empty row.
const LEAST_STIFFNESS: f64 = 1e-100;
/// A step under 1e-13 of the point's length is rounding error. This is that share, squared.
const SQUARED_ROUNDING: f64 = 1e-26;
/// The bytes that the solver and the checks keep for each row in any case.
const BYTES_FOR_A_ROW: usize = 60;
/// However few its rows, an agent may keep this many vectors to save time.
const SPARE_VECTORS: usize = 64;

/// One agent's share f_i of the objective.
#[derive(Clone, Copy)]
pub(crate) struct Share<'a> {
    pub design: Design<'a>,
    pub loss: &'a dyn DualLoss,
    /// 1/n, where n is the total weight of the network's rows.
    pub row_weight: f64,
    /// r/m.
    pub regularizer: Regularizer,
    pub metric: &'a SharedMetric,
}

impl Share<'_> {
    /// What the loss of row `j` counts in the objective.
    #[inline]
    fn weight(&self, j: usize) -> f64 {
        self.row_weight * self.design.data.weight(j)
    }

    /// The multiplications of steps on this many rows as they are stored: about three for a value.
    fn step_work(&self, rows: usize) -> usize {
        3 * rows * self.design.rows.stored_values().div_ceil(self.design.rows.len())
    }

    /// How many numbers fit beside the duals in two thirds of the rows' own room.
    fn spare_numbers(&self) -> usize {
        let rows = self.design.rows;
        let room = (rows.storage_bytes() * 2 / 3).saturating_sub(BYTES_FOR_A_ROW * rows.len());
        (room / size_of::<f64>()).max(SPARE_VECTORS * self.design.dimension())
    }
}

/// The gain of a step that is rounding error, from a point of this squared length.
fn noise(squared_length: f64, stiffness: f64) -> f64 {
    SQUARED_ROUNDING * stiffness * squared_length
}

/// How exactly the local problem is solved.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Accuracy {
    /// Enough to cut the last solve's error by a good factor.
    Sufficient,
    /// To rounding.
    Full,
}

/// A solver holds only scratch space and caches, which never change a result.
pub(crate) trait LocalSolver: Send {
    /// Replaces the centre in `point` by the minimizer x⁺ for σ = `stiffness`. Both are in the
    /// [metric's coordinates](SharedMetric).
    fn solve(&mut self, state: &mut LocalState, point: &mut [f64], stiffness: f64);
}

/// The fastest solver that suits `share`, given whether its loss is `smooth` enough for Newton steps.
pub(crate) fn solver<'a>(
    share: Share<'a>,
    smooth: bool,
    accuracy: Accuracy,
) -> Box<dyn LocalSolver + 'a> {
    let Share { design, regularizer, metric, .. } = share;
    let hessian = triangle(design.dimension());
    let newton_suits = match accuracy {
        // A smooth loss moves every row, so the choice is between a Hessian and all rotated rows.
        // Under a diagonal metric a few passes of dual ascent are cheaper than either.
        Accuracy::Sufficient => {
            metric.rotation().is_some() && hessian < design.rows.len() * design.dimension()
        }
        // Newton's steps are exact to rounding, except on a kink.
        Accuracy::Full => !regularizer.has_kinks() && hessian <= share.spare_numbers(),
    };
    if newton_suits && smooth && !matches!(regularizer.coupling, Coupling::Ball(_)) {
        return Box::new(Newton::new(share, accuracy));
    }
    match metric.rotation() {
        Some(rotation) => Box::new(Ascent::new(share, Rotated::new(share, rotation), accuracy)),
        None if regularizer.has_kinks() || regularizer.coupling != Coupling::None => {
            match design.rows.is_sparse() {
                true => Box::new(Ascent::new(share, SeparableSteps::new(share), accuracy)),
                false => Box::new(Ascent::new(share, DenseSteps::new(share), accuracy)),
            }
        }
        None => Box::new(Ascent::new(share, Ridge::new(share), accuracy)),
    }
}

/// Refuses a loss with a log link. Its curvature has no bound, so no step suits all rows.
pub(crate) fn check_loss(loss: &dyn DualLoss, method: &str) -> Result<(), Error> {
    if !matches!(loss.family(), Some(Family::Poisson | Family::Gamma)) {
        return Ok(());
    }
    let newton = Setting::named("method").to("newton");
    Err(Error::refused(
        format!(
            "{method} cannot fit the {} loss, whose curvature has no bound",
            loss.stable_name()
        ),
        phrase![
            "use ",
            newton,
            "; on wide data it needs an l2 penalty, and no other penalty or set"
        ],
    ))
}
