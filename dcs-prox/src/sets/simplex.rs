use super::Set;

/// The points whose coordinates are not negative and sum to 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Simplex;

impl Set for Simplex {
    fn project(&self, point: &mut [f64]) {
        let lower = lowering(point, |x| x, 1.0);
        point.iter_mut().for_each(|x| *x = lower(*x));
    }

    fn radius(&self, _dimension: usize) -> f64 {
        1.0
    }
}

/// The map v ↦ max(v − θ, 0), with the θ that makes the sizes of `values` sum to `total`.
///
/// This is Michelot's method: θ only rises, and a few passes settle it with no buffer. Values are
/// measured from the largest, so that huge ones do not swallow `total`.
#[inline(always)]
pub(super) fn lowering(
    values: &[f64],
    size: fn(f64) -> f64,
    total: f64,
) -> impl Fn(f64) -> f64 + use<> {
    let values = values.iter().map(|&v| size(v));
    let top = values.clone().fold(f64::NEG_INFINITY, f64::max);
    let mut level = -total;
    loop {
        let above = values.clone().map(|v| v - top).filter(|&v| v > level);
        let (sum, count) = above.fold((0.0, 0.0), |(sum, count), v| (sum + v, count + 1.0));
        let next = (sum - total) / count;
        if !(next > level) {
            return move |v: f64| (v - top - level).clamp(0.0, f64::INFINITY);
        }
        level = next;
    }
}
