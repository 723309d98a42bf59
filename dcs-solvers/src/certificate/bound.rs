//! The lower bound (1/n) Σ −ℓ*(−αⱼ) − r*(Aᵀα/n), which holds for any α that sums to 0, and for
//! any α at all if there is no intercept.

use dcs_core::kernels;
use dcs_oracle::loss::DualLoss;

use crate::Error;
use crate::problem::design::Design;
use crate::problem::regularizer::{Regularizer, limit};
use crate::problem::setup::Setup;

/// Aᵀα/n is taken to be feasible if it misses by no more than this share of its terms' size.
pub(super) const ROUNDING: f64 = 1e-11;
/// What it misses by is charged at this many times the candidate's weights.
pub(super) const REACH: f64 = 10.0;
/// Each bound is lowered by this share of its terms' size, for the rounding of their sums.
pub(super) const MARGIN: f64 = 1e-13;
/// A scaled α stays this far inside what l1 absorbs, so that rounding cannot put it outside.
const JUST_INSIDE: f64 = 1.0 - 1e-15;

/// The network's sums over one α: Σα², then a side for all rows or, with an intercept, one for
/// the positive α and one for the others. A side is Σ −ℓ*(−α), Σα and Σα·a. Each row counts by
/// its weight, and its offset o takes α·o from its dual value.
#[derive(Clone, Copy)]
pub(crate) struct DualSums<'a> {
    pub values: &'a [f64],
    pub setup: &'a Setup,
}

impl<'a> DualSums<'a> {
    /// The number of values.
    pub fn length(design: Design<'_>) -> usize {
        1 + (1 + usize::from(design.has_intercept())) * (2 + design.columns())
    }

    /// Appends one agent's terms. `dual` gives a row's α, which is held to the loss's range.
    pub fn append(
        design: Design<'_>,
        loss: &dyn DualLoss,
        dual: impl Fn(usize) -> f64,
        message: &mut Vec<f64>,
    ) {
        let start = message.len();
        message.resize(start + Self::length(design), 0.0);
        let (squares, sides) = message[start..].split_at_mut(1);
        let width = 2 + design.columns();
        for (j, &label) in design.labels.iter().enumerate() {
            let (low, high) = loss.dual_range(label);
            let dual = limit(dual(j), low, high);
            let weight = design.data.weight(j);
            if weight * dual != 0.0 {
                let side = &mut sides[width * usize::from(dual < 0.0 && design.has_intercept())..]
                    [..width];
                squares[0] += weight * dual * dual;
                side[0] += weight * (loss.dual_value(dual, label) - dual * design.data.offset(j));
                side[1] += weight * dual;
                design.rows.row(j).add_to(&mut side[2..], weight * dual);
            }
        }
    }

    fn sides(self) -> impl Iterator<Item = &'a [f64]> + Clone {
        self.values[1..].chunks_exact(2 + self.setup.variances.len())
    }

    /// Sets `dual_sum` to Ãᵀα/n, and returns the mean dual value.
    pub fn centred(self, design: Design<'_>, dual_sum: &mut Vec<f64>) -> f64 {
        dual_sum.clear();
        dual_sum.resize(design.dimension(), 0.0);
        self.sides().for_each(|side| {
            kernels::add_scaled(&mut dual_sum[..design.columns()], 1.0, &side[2..])
        });
        design.centre_sums(dual_sum, self.sides().map(|side| side[1]).sum());
        kernels::scale(dual_sum, self.setup.rows.recip());
        self.sides().map(|side| side[0]).sum::<f64>() / self.setup.rows
    }

    /// As [`Pooled::bound`], on the rows of the set-up.
    pub fn bound(
        self,
        regularizer: &Regularizer,
        most: f64,
        weights: &[f64],
        dual_sum: &mut Vec<f64>,
    ) -> f64 {
        let (values, rows, mean_square) =
            (self.values, self.setup.rows, &|k| self.setup.mean_square(k));
        Pooled { values, rows, mean_square }.bound(regularizer, most, weights, dual_sum)
    }
}

/// [`DualSums`] with all that a bound must know of the rows.
#[derive(Clone, Copy)]
pub(crate) struct Pooled<'a> {
    pub values: &'a [f64],
    /// n: the rows' total weight.
    pub rows: f64,
    /// The mean square of a column.
    pub mean_square: &'a dyn Fn(usize) -> f64,
}

impl Pooled<'_> {
    /// A lower bound on the optimum, from α scaled by at most `most`. It may be −∞.
    ///
    /// Scaling needs no new sums: the dual value is concave and not negative at 0, so scaling α
    /// by s ≤ 1 leaves at least s times the value. `weights` only sizes the rounding allowance.
    pub fn bound(
        self,
        regularizer: &Regularizer,
        most: f64,
        weights: &[f64],
        dual_sum: &mut Vec<f64>,
    ) -> f64 {
        let (rows, sides) = (self.rows, self.values[1..].chunks_exact(2 + weights.len()));
        let lighter = sides.clone().map(|side| side[1].abs()).fold(f64::INFINITY, f64::min);
        let (mut value, mut size) = (0.0, 0.0);
        dual_sum.clear();
        dual_sum.resize(weights.len(), 0.0);
        for side in sides {
            let balance = if lighter == side[1].abs() { 1.0 } else { lighter / side[1].abs() };
            let factor = most * balance / rows;
            value += factor * side[0];
            size += factor * side[0].abs();
            kernels::add_scaled(dual_sum, factor, &side[2..]);
        }
        let typical_dual = most * (self.values[0] / rows).sqrt();
        let allowance = self.forgive_rounding(regularizer, typical_dual, weights, dual_sum);

        let cost = regularizer.conjugate(dual_sum);
        let outward = dual_sum.iter().map(|&v| regularizer.outward(v)).fold(0.0, f64::max);
        let with_margin = |scale: f64, cost: f64| {
            scale * (value - allowance) - cost - MARGIN * (size + cost.abs())
        };
        let mut best = with_margin(1.0, cost);
        // Two smaller α may do better: the one that a quadratic cost would favour, and the
        // largest that the l1 penalty absorbs.
        let mut scales = [value / (2.0 * cost), JUST_INSIDE * regularizer.l1 / outward];
        scales.sort_by(|a, b| b.total_cmp(a));
        let mut applied = 1.0;
        for scale in scales.into_iter().filter(|&scale| scale > 0.0 && scale < 1.0) {
            kernels::scale(dual_sum, scale / applied);
            applied = scale;
            best = best.max(with_margin(scale, regularizer.conjugate(dual_sum)));
        }
        if best.is_nan() { f64::NEG_INFINITY } else { best }
    }

    /// With no penalty, Aᵀα at an unbounded weight must be exactly 0, which floating point
    /// cannot reach. This zeroes entries that are rounding error, and returns what they could be
    /// worth well beyond the candidate.
    fn forgive_rounding(
        self,
        regularizer: &Regularizer,
        typical_dual: f64,
        weights: &[f64],
        dual_sum: &mut [f64],
    ) -> f64 {
        let mut allowance = 0.0;
        if regularizer.is_open() {
            for (k, (dual_sum, weight)) in dual_sum.iter_mut().zip(weights).enumerate() {
                let outward = regularizer.outward(*dual_sum);
                if outward > 0.0
                    && outward <= ROUNDING * typical_dual * (self.mean_square)(k).sqrt()
                {
                    allowance += REACH * outward * weight.abs();
                    *dual_sum = 0.0;
                }
            }
        }
        allowance
    }
}

/// How far rounding may put a bound above the objective, as a share of the objective's scale.
const MOST_OVERLAP: f64 = 1e-7;

/// Refuses a bound that is above the objective, which only a wrong conjugate or minorant can give.
/// `typical_loss` is the objective's scale where the objective itself is next to 0.
pub(crate) fn check_bound(objective: f64, bound: f64, typical_loss: f64) -> Result<(), Error> {
    if bound - objective <= MOST_OVERLAP * objective.abs().max(MOST_OVERLAP * typical_loss) {
        return Ok(());
    }
    Err(Error::refused(
        format!("the lower bound {bound:e} is above the objective {objective:e}"),
        CHECK_THE_LAWS,
    ))
}

const CHECK_THE_LAWS: &str =
    "the loss's dual value does not match its value; check it against the laws of a loss";

/// Predictions on both sides of the labels ±1, near and far.
const SAMPLE_PREDICTIONS: [f64; 5] = [-2.5, -0.7, 0.0, 0.4, 1.9];

/// Refuses a loss whose dual value is above ℓ + α·z at α = −ℓ′(z). A method that bounds mostly by
/// tangents would seldom notice that by [`check_bound`].
pub(crate) fn check_conjugate(loss: &dyn DualLoss) -> Result<(), Error> {
    let labels = [-1.0, 1.0].into_iter().filter(|&label| loss.check_label(label).is_ok());
    for (label, z) in labels.flat_map(|label| SAMPLE_PREDICTIONS.map(|z| (label, z))) {
        let (value, slope) = loss.value_and_slope(z, label);
        let excess = loss.dual_value(-slope, label) - (value - slope * z);
        if excess > MOST_OVERLAP * (value + slope.abs()).max(MOST_OVERLAP) {
            let cause = format!(
                "at the prediction {z} for the label {label}, a bound would be above the objective"
            );
            return Err(Error::refused(cause, CHECK_THE_LAWS));
        }
    }
    Ok(())
}
