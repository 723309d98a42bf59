//! The largest eigenvalue of a symmetric operator, bracketed from both sides.
//!
//! After k steps, the next Lanczos vector is p(A)v for the start v and a known polynomial p. It has
//! length 1, so |p(λ)| ≤ 1/|γ|, where γ is v's share of λ's eigenvector. For a random start γ is
//! almost never tiny, and p rises steeply past its last root. That bounds λ from above.

use dcs_core::Stream;
use dcs_core::kernels::{add_scaled, dot, norm, scale};

/// The share of starts for which the upper bound may fail.
const RISK: f64 = 1e-9;
/// The relative width of the bracket at which the iteration stops.
const TOLERANCE: f64 = 1e-8;

pub(super) struct Bracket {
    /// The largest Ritz value, which is much closer to the eigenvalue than `upper` is.
    pub(super) lower: f64,
    pub(super) upper: f64,
}

/// Runs at most `steps` steps on the operator `apply(out, x)`, keeping three vectors.
pub(super) fn largest(
    size: usize,
    steps: usize,
    mut apply: impl FnMut(&mut [f64], &[f64]),
) -> Bracket {
    let mut stream = Stream::for_purpose(0, "lanczos");
    let mut current: Vec<f64> = (0..size).map(|_| stream.uniform() - 0.5).collect();
    let (mut previous, mut next) = (vec![0.0; size], vec![0.0; size]);
    let mut length = norm(&current);
    // No slice of the unit cube has an area above √2, so |γ| < RISK/√(2·size) has a chance below RISK.
    let growth = ((2.0 * size as f64).sqrt() / RISK).ln();
    let mut recurrence = Recurrence(Vec::new());
    let mut check = 1;
    for step in 1..=steps {
        scale(&mut current, 1.0 / length);
        apply(&mut next, &current);
        add_scaled(&mut next, -length, &previous);
        let diagonal = dot(&next, &current);
        add_scaled(&mut next, -diagonal, &current);
        length = norm(&next);
        recurrence.0.push((diagonal, length));
        if !(length > 0.0) {
            break;
        }
        if step == check {
            let found = recurrence.bracket(growth);
            if found.upper - found.lower <= TOLERANCE * found.lower.abs() {
                return found;
            }
            check += 1 + step / 16;
        }
        (previous, current, next) = (current, next, previous);
    }
    recurrence.bracket(growth)
}

/// The tridiagonal matrix: each step's diagonal entry α and the entry β below it.
struct Recurrence(Vec<(f64, f64)>);

impl Recurrence {
    /// ln p(t), or `None` unless t lies above every root of p.
    fn log_polynomial(&self, t: f64) -> Option<f64> {
        let (mut sum, mut carried) = (0.0, 0.0);
        for &(alpha, beta) in &self.0 {
            let pivot = Some(t - alpha - carried).filter(|&pivot| pivot > 0.0)?;
            sum += (pivot / beta).ln();
            carried = beta * beta / pivot;
        }
        Some(sum)
    }

    /// The last root of p, and the point past it where ln p reaches `growth`.
    fn bracket(&self, growth: f64) -> Bracket {
        let reach = self.0.iter().map(|(alpha, beta)| alpha.abs() + 2.0 * beta).fold(0.0, f64::max);
        let lower = bisect(-2.0 * reach, 2.0 * reach, |t| self.log_polynomial(t).is_some());
        let upper =
            bisect(lower, 4.0 * reach * growth.exp(), |t| self.log_polynomial(t) >= Some(growth));
        Bracket { lower, upper }
    }
}

/// The least point of an interval at which a monotone test `holds`.
fn bisect(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    loop {
        let middle = low.midpoint(high);
        if !(low < middle && middle < high) {
            return high;
        }
        *(if holds(middle) { &mut high } else { &mut low }) = middle;
    }
}
