//! The lower bound c − r*(v) from an affine function c − ⟨v, x⟩ that is nowhere above the loss.
//! The dual sums of rows are one such function, and a second-order oracle gives others.

use super::bound::{MARGIN, REACH, ROUNDING};
use crate::problem::regularizer::Regularizer;

/// A lower bound on the optimum, where the regularizer acts on the first `columns` coordinates. It
/// may be −∞.
///
/// An entry of v must be 0 on a free coordinate, and within l1 where nothing else holds the weight.
/// It may miss that by rounding, as a share of its terms' `size`. The bound is lowered by what that
/// could be worth well beyond `point`.
pub(crate) fn minorant_bound(
    constant: f64,
    v: &mut [f64],
    (regularizer, columns): (&Regularizer, usize),
    point: &[f64],
    size: impl Fn(usize) -> f64,
) -> f64 {
    let mut allowance = 0.0;
    for (k, (v, x)) in v.iter_mut().zip(point).enumerate() {
        let (outward, held) = match k < columns {
            true if regularizer.l2 > 0.0 => continue,
            true => (regularizer.outward(*v), regularizer.l1),
            false => (v.abs(), 0.0),
        };
        if outward > held {
            if outward - held > ROUNDING * size(k) {
                return f64::NEG_INFINITY;
            }
            allowance += REACH * (outward - held) * x.abs();
            *v = held.copysign(*v);
        }
    }
    let cost = regularizer.conjugate(&v[..columns]);
    let bound = constant - allowance - cost - MARGIN * (constant.abs() + cost.abs());
    if bound.is_nan() { f64::NEG_INFINITY } else { bound }
}
