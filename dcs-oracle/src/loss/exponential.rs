//! What the losses with a log link share.

/// Past this exponent eᵘ goes on along its tangent. No fit ends there, but a trial step may pass
/// it, and the losses then stay convex and their sums finite.
const LARGEST_EXPONENT: f64 = 300.0;

/// From a start above the root, Newton's method needs fewer than ten steps.
const MOST_STEPS: usize = 50;

/// Newton's error after a step is below the step's square, so this one leaves only rounding.
const LAST_STEP: f64 = 1e-8;

/// eᵘ and its slope.
#[inline]
pub(super) fn growth(u: f64) -> (f64, f64) {
    let slope = u.min(LARGEST_EXPONENT).exp();
    (slope * (1.0 + (u - LARGEST_EXPONENT).max(0.0)), slope)
}

/// eᵘ − 1 − u and its slope, with no cancellation against the 1.
#[inline]
pub(super) fn excess(u: f64) -> (f64, f64) {
    if u > LARGEST_EXPONENT {
        return growth(u);
    }
    let slope = u.exp_m1();
    ((slope - u).max(0.0), slope)
}

/// (1 + r)·ln(1 + r) − r, the conjugate of [`excess`], for r ≥ −1.
pub(super) fn excess_conjugate(r: f64) -> f64 {
    if r <= -1.0 { 1.0 } else { (1.0 + r) * r.ln_1p() - r }
}

/// The m > 0 with ln m + `stiffness`·m = `level`.
///
/// With t = ln(`stiffness`·m) this is t + eᵗ = constant, whose left side is convex and rising.
pub(super) fn root(level: f64, stiffness: f64) -> f64 {
    let target = level + stiffness.ln();
    let mut t = if target > 1.0 { target.ln() } else { target };
    for _ in 0..MOST_STEPS {
        let power = t.exp();
        let step = (t + power - target) / (1.0 + power);
        t -= step;
        if !(step.abs() > LAST_STEP) {
            break;
        }
    }
    t.exp() / stiffness
}
