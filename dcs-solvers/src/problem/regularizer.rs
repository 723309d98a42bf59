//! The penalty together with its set: r(x) = (l2/2)‖x‖² + l1‖x‖₁ on a constraint.

use dcs_core::{Norm, kernels};

use crate::problem::{Constraint, Problem};

/// The steps towards a multiplier. Each passes at least one kink, and a dozen is usual.
const MOST_NEWTON_STEPS: usize = 200;
/// A step under this share of the multiplier no longer changes it.
const SETTLED: f64 = 1e-16;

/// A condition that ties the weights together. One scalar multiplier ν ≥ 0 enforces it; for the
/// simplex ν has either sign.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Coupling {
    None,
    Ball(f64),
    L1Ball(f64),
    Simplex,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Regularizer {
    pub l2: f64,
    pub l1: f64,
    /// Each weight lies in [`low`, `high`].
    pub low: f64,
    pub high: f64,
    pub coupling: Coupling,
}

impl Regularizer {
    /// The regularizer of `problem`, for `rows` rows in the whole network.
    pub fn new(problem: &Problem, rows: f64) -> Self {
        Self::of(problem.l2(rows), problem.l1, problem.constraint)
    }

    pub fn of(l2: f64, l1: f64, constraint: Option<Constraint>) -> Self {
        let (down, up) = (f64::NEG_INFINITY, f64::INFINITY);
        let (low, high, coupling) = match constraint {
            None => (down, up, Coupling::None),
            Some(Constraint::Box(low, high)) => (low, high, Coupling::None),
            Some(Constraint::NonNegative) => (0.0, up, Coupling::None),
            Some(Constraint::Ball(radius)) => (down, up, Coupling::Ball(radius)),
            Some(Constraint::L1Ball(radius)) => (down, up, Coupling::L1Ball(radius)),
            Some(Constraint::Simplex) => (0.0, up, Coupling::Simplex),
        };
        Self { l2, l1, low, high, coupling }
    }

    /// r at `weights`, which lie in the set.
    pub fn value(&self, weights: &[f64]) -> f64 {
        let lasso = if self.l1 > 0.0 { self.l1 * Norm::L1.of(weights) } else { 0.0 };
        self.l2 / 2.0 * kernels::dot(weights, weights) + lasso
    }

    /// r/`agents`, on the same set.
    pub fn shared_by(self, agents: usize) -> Self {
        Self { l2: self.l2 / agents as f64, l1: self.l1 / agents as f64, ..self }
    }

    /// Whether r singles out the axes, so that it has kinks where weights can rest.
    pub fn has_kinks(&self) -> bool {
        self.l1 > 0.0
            || self.low.is_finite()
            || self.high.is_finite()
            || matches!(self.coupling, Coupling::L1Ball(_))
    }

    /// The largest magnitude that the set allows a weight. It may be infinite.
    pub fn reach(&self) -> f64 {
        match self.coupling {
            Coupling::None => self.low.abs().max(self.high.abs()),
            Coupling::Ball(radius) | Coupling::L1Ball(radius) => radius,
            Coupling::Simplex => 1.0,
        }
    }

    /// Whether nothing keeps the weights from growing without end.
    pub fn is_open(&self) -> bool {
        self.l2 == 0.0 && self.l1 == 0.0 && self.reach().is_infinite()
    }

    /// r with its coupling replaced by the multiplier's term. It acts on each weight alone.
    pub fn separated(&self, multiplier: f64) -> Separable {
        let (l2, level) = match self.coupling {
            Coupling::Ball(_) => (self.l2 + multiplier, self.l1),
            _ => (self.l2, self.l1 + multiplier),
        };
        let left_slope = if self.low >= 0.0 { level } else { -level };
        Separable { l2, left_slope, right_slope: level, low: self.low, high: self.high }
    }

    /// The multiplier of the x that minimizes r(x) + Σ (`stiffness`ₖ/2)·xₖ² − `linear`ₖ·xₖ.
    pub fn multiplier(&self, linear: &[f64], stiffness: impl Fn(usize) -> f64) -> f64 {
        let (mut multiplier, radius) = match self.coupling {
            Coupling::None => return 0.0,
            Coupling::Ball(radius) | Coupling::L1Ball(radius) => (0.0, radius),
            Coupling::Simplex => {
                // At this level the weights sum to 1 or more, and none exceeds 1.
                let levels =
                    linear.iter().enumerate().map(|(k, linear)| linear - stiffness(k) - self.l2);
                (levels.fold(f64::NEG_INFINITY, f64::max) - self.l1, 1.0)
            }
        };
        // Newton's method rises to the root without overshooting: Σ|x| is convex in the
        // multiplier, and 1/‖x‖ is concave in it.
        let round = matches!(self.coupling, Coupling::Ball(_));
        for _ in 0..MOST_NEWTON_STEPS {
            let separable = self.separated(multiplier);
            let (mut size, mut rate) = (0.0, 0.0);
            for (k, &linear) in linear.iter().enumerate() {
                let inverse_curvature = (stiffness(k) + separable.l2).recip();
                let x = separable.minimizer(linear, inverse_curvature);
                size += if round { x * x } else { x.abs() };
                rate += if round { x * x } else { f64::from(x != 0.0) } * inverse_curvature;
            }
            let step = match round {
                true => (size.sqrt() / radius - 1.0) * size / rate,
                false => (size - radius) / rate,
            };
            if !(step > SETTLED * multiplier.abs()) {
                break;
            }
            multiplier += step;
        }
        multiplier
    }

    /// Replaces `linear` by the minimizer that [`multiplier`](Self::multiplier) describes. The
    /// result lies in the set, whatever the order in which its norm is summed.
    pub fn minimize(&self, linear: &mut [f64], stiffness: impl Fn(usize) -> f64) {
        let separable = self.separated(self.multiplier(linear, &stiffness));
        let strongest = (0..linear.len()).max_by(|&a, &b| linear[a].total_cmp(&linear[b]));
        for (k, entry) in linear.iter_mut().enumerate() {
            // Adding 0 turns −0 into 0.
            *entry = separable.minimizer(*entry, (stiffness(k) + separable.l2).recip()) + 0.0;
        }
        if self.coupling == Coupling::Simplex && Norm::L1.of(linear) == 0.0 {
            // Rounding swallowed every weight, so the linear terms dwarf the stiffness.
            strongest.into_iter().for_each(|k| linear[k] = 1.0);
        }
        self.keep_inside(linear);
    }

    /// Brings weights that rounding has put just outside the set back into it. Zeros stay zeros.
    pub fn keep_inside(&self, x: &mut [f64]) {
        x.iter_mut().for_each(|x| *x = limit(*x, self.low, self.high));
        let safe = 1.0 - (x.len() + 4) as f64 * f64::EPSILON;
        match self.coupling {
            Coupling::None => {}
            Coupling::Ball(radius) => kernels::scale(x, (safe * radius / Norm::L2.of(x)).min(1.0)),
            Coupling::L1Ball(radius) => {
                kernels::scale(x, (safe * radius / Norm::L1.of(x)).min(1.0))
            }
            Coupling::Simplex => {
                let sum = Norm::L1.of(x);
                x.iter_mut().for_each(|x| *x /= sum);
            }
        }
    }

    /// An upper bound on r*(v) = sup ⟨v, x⟩ − r(x) that is tight up to rounding. It may be
    /// infinite.
    pub fn conjugate(&self, v: &[f64]) -> f64 {
        let over = |v: &f64| (v.abs() - self.l1).max(0.0);
        let multiplier = match self.coupling {
            Coupling::None => 0.0,
            Coupling::Ball(radius) => {
                let excess = v.iter().map(|v| over(v).powi(2)).sum::<f64>().sqrt();
                let length = if excess >= self.l2 * radius { radius } else { excess / self.l2 };
                return length * (excess - self.l2 * length / 2.0);
            }
            Coupling::L1Ball(radius) if self.l2 == 0.0 => {
                return radius * v.iter().map(over).fold(0.0, f64::max);
            }
            Coupling::Simplex if self.l2 == 0.0 => {
                return v.iter().copied().fold(f64::NEG_INFINITY, f64::max) - self.l1;
            }
            // Any multiplier gives an upper bound, so an error in it cannot make a false proof.
            _ => self.multiplier(v, |_| 0.0),
        };
        let separable = self.separated(multiplier);
        let reserve = if multiplier == 0.0 { 0.0 } else { multiplier * self.reach() };
        reserve + v.iter().map(|&v| separable.conjugate(v)).sum::<f64>()
    }

    /// How far `v` pushes a weight in a direction in which the set is unbounded.
    pub fn outward(&self, v: f64) -> f64 {
        let bound = if v > 0.0 { self.high } else { self.low };
        if bound.is_infinite() && self.coupling == Coupling::None { v.abs() } else { 0.0 }
    }
}

/// (l2/2)·x² plus a kink at 0 with these two slopes, on [`low`, `high`].
#[derive(Debug, Clone, Copy)]
pub(crate) struct Separable {
    pub l2: f64,
    pub left_slope: f64,
    pub right_slope: f64,
    pub low: f64,
    pub high: f64,
}

impl Separable {
    /// The part of `linear` that the kink takes up.
    #[inline(always)]
    pub fn subgradient(&self, linear: f64) -> f64 {
        limit(linear, self.left_slope, self.right_slope)
    }

    /// The minimizer of this − `linear`·x, where `inverse_curvature` is 1 over the total curvature.
    #[inline(always)]
    pub fn minimizer(&self, linear: f64, inverse_curvature: f64) -> f64 {
        limit((linear - self.subgradient(linear)) * inverse_curvature, self.low, self.high)
    }

    /// Whether the weight `x` rests at the kink or at a bound.
    #[inline(always)]
    pub fn is_at_kink(&self, x: f64) -> bool {
        ((x == 0.0) & (self.left_slope < self.right_slope)) | (x == self.low) | (x == self.high)
    }

    fn conjugate(&self, v: f64) -> f64 {
        let net = v - self.subgradient(v);
        let x = limit(if net == 0.0 { 0.0 } else { net / self.l2 }, self.low, self.high);
        let slope = if x > 0.0 { self.right_slope } else { self.left_slope };
        if x.is_infinite() { f64::INFINITY } else { x * (v - slope - self.l2 * x / 2.0) }
    }
}

/// `f64::clamp` without its panic on NaN bounds.
#[inline(always)]
pub(crate) fn limit(x: f64, low: f64, high: f64) -> f64 {
    let x = if x < low { low } else { x };
    if x > high { high } else { x }
}
