//! The laws that tie the methods of a [`DualLoss`] together.

use std::fmt;

use crate::Stream;
use crate::loss::DualLoss;

/// The random cases that each law meets.
const CASES: usize = 4000;

/// The rounding that a comparison forgives, relative to the size of its terms.
const ROUNDING: f64 = 1e-12;

/// The step of a difference quotient, and the error that this leaves in a curvature.
const STEP: f64 = 1e-5;
const CURVATURE_ERROR: f64 = 1e-4;

/// Beyond this slope a loss may flatten its growth, so as not to overflow.
const STEEPEST: f64 = 1e100;

/// Something that a [`DualLoss`] must satisfy. It prints as a statement.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Law {
    /// The loss is never negative, and its slope is a subgradient.
    Subgradient,
    /// The slope keeps to `max_slope` and `max_curvature`.
    StatedBounds,
    /// `value_and_slope` agrees with `value` and `slope`.
    SharedEvaluation,
    /// Fenchel and Young's inequality holds, with equality at the slope. Proofs rest on this.
    Conjugate,
    /// `curvature_at_dual` is the derivative of a smooth loss's slope.
    Curvature,
    /// `dual_step` stays in the range, and no other dual gains more.
    DualStep,
}

impl fmt::Display for Law {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Law::Subgradient => "slope is a subgradient of a loss that is never negative",
            Law::StatedBounds => "slope keeps to max_slope and max_curvature",
            Law::SharedEvaluation => "value_and_slope agrees with value and slope",
            Law::Conjugate => "dual_value and dual_range are the conjugate of value",
            Law::Curvature => "curvature_at_dual is the derivative of slope",
            Law::DualStep => "dual_step finds its maximum",
        })
    }
}

/// The arguments at which the laws are tried.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct LossCase {
    /// A label y that the loss takes.
    pub label: f64,
    /// A prediction z.
    pub prediction: f64,
    /// A second prediction, for the laws that compare two.
    pub other_prediction: f64,
    /// An α in the range, and often at one of its ends.
    pub dual: f64,
    /// The stiffness of a dual step.
    pub stiffness: f64,
}

/// What [`loss`] found. It prints one line for each law.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct LossReport {
    faults: Vec<(Law, LossCase)>,
}

impl LossReport {
    /// Whether no counter-example was found.
    pub fn passed(&self) -> bool {
        self.faults.is_empty()
    }

    /// The first counter-example to `law`, if there is one.
    pub fn counter_example(&self, law: Law) -> Option<LossCase> {
        self.faults.iter().find(|fault| fault.0 == law).map(|fault| fault.1)
    }
}

impl fmt::Display for LossReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        LAWS.iter().try_for_each(|&(law, _)| match self.counter_example(law) {
            Some(case) => writeln!(f, "{law}: BROKEN at {case:?}"),
            None => writeln!(f, "{law}: no fault found"),
        })
    }
}

type Test = fn(&dyn DualLoss, LossCase) -> bool;

const LAWS: [(Law, Test); 6] = [
    (Law::Subgradient, subgradient),
    (Law::StatedBounds, stated_bounds),
    (Law::SharedEvaluation, shared_evaluation),
    (Law::Conjugate, conjugate),
    (Law::Curvature, curvature),
    (Law::DualStep, dual_step),
];

/// Looks for a counter-example to each [`Law`], at seeded labels and predictions of up to 5,000.
/// Passing is evidence, not proof. [`DualLoss`] has an example.
pub fn loss(loss: &dyn DualLoss) -> LossReport {
    let broken = |&(law, holds): &(Law, Test)| {
        cases(loss).find(|&case| !holds(loss, case)).map(|case| (law, case))
    };
    LossReport { faults: LAWS.iter().filter_map(broken).collect() }
}

pub(crate) fn cases(loss: &dyn DualLoss) -> impl Iterator<Item = LossCase> {
    let mut stream = Stream::for_agent(0, 0);
    (0..CASES).map(move |count| {
        let mut number = || (stream.uniform() - 0.5) * 10f64.powf(6.0 * stream.uniform() - 2.0);
        let (prediction, other_prediction, any, dual) = (number(), number(), number(), number());
        // A label of 0 is often a case of its own.
        let any = if count % 16 == 0 { 0.0 } else { any };
        let labels = [any, any.signum() * f64::from(loss.is_classifier()), any.abs()];
        let taken = |label: &f64| (*label != 0.0 || any == 0.0) && loss.check_label(*label).is_ok();
        let label = labels.into_iter().find(taken).unwrap_or(1.0);
        let dual = within(loss, label, dual);
        let stiffness = 10f64.powf(28.0 * stream.uniform() - 14.0);
        LossCase { label, prediction, other_prediction, dual, stiffness }
    })
}

/// As `clamp` to the range of duals, but with no panic on a range that is wrong.
fn within(loss: &dyn DualLoss, label: f64, dual: f64) -> f64 {
    let (low, high) = loss.dual_range(label);
    dual.max(low).min(high)
}

fn at_most(a: f64, b: f64, size: f64) -> bool {
    a <= b + ROUNDING * (1.0 + size.abs())
}

fn subgradient(loss: &dyn DualLoss, case: LossCase) -> bool {
    let LossCase { label, prediction: z, other_prediction, .. } = case;
    let (value, slope) = (loss.value(z, label), loss.slope(z, label));
    let supports = |other: f64| {
        let rise = slope * (other - z);
        at_most(value + rise, loss.value(other, label), value + rise.abs())
    };
    value >= 0.0 && [other_prediction, z + 10.0 * STEP, z - 10.0 * STEP].into_iter().all(supports)
}

fn stated_bounds(loss: &dyn DualLoss, case: LossCase) -> bool {
    let LossCase { label, prediction: z, other_prediction: other, .. } = case;
    let slope = loss.slope(z, label);
    let change = (loss.slope(other, label) - slope).abs();
    let is_gradual = |top: f64| at_most(change, top * (other - z).abs(), slope.abs() + change);
    loss.max_slope().is_none_or(|top| slope.abs() <= top)
        && loss.max_curvature().is_none_or(is_gradual)
}

fn shared_evaluation(loss: &dyn DualLoss, LossCase { label, prediction, .. }: LossCase) -> bool {
    let (value, slope) = loss.value_and_slope(prediction, label);
    at_most((value - loss.value(prediction, label)).abs(), 0.0, value)
        && at_most((slope - loss.slope(prediction, label)).abs(), 0.0, slope)
}

fn conjugate(loss: &dyn DualLoss, LossCase { label, prediction: z, dual, .. }: LossCase) -> bool {
    let (value, best) = (loss.value(z, label), -loss.slope(z, label));
    let (low, high) = loss.dual_range(label);
    let bound = |dual: f64| loss.dual_value(dual, label) - dual * z;
    let size = |dual: f64| dual.abs() * (z.abs() + label.abs() + dual.abs());
    (low..=high).contains(&0.0)
        && (low..=high).contains(&best)
        && loss.dual_value(0.0, label) >= 0.0
        && at_most(bound(dual), value, size(dual))
        && at_most((value - bound(best)).abs(), 0.0, size(best))
}

fn curvature(loss: &dyn DualLoss, LossCase { label, prediction: z, .. }: LossCase) -> bool {
    let slope = loss.slope(z, label);
    let stated = loss.curvature_at_dual(-slope, label);
    let quotient = |step: f64| (loss.slope(z + step, label) - slope) / step;
    let close = |step| (quotient(step) - stated).abs() < CURVATURE_ERROR * stated.max(1.0);
    !loss.is_smooth() || slope.abs() > STEEPEST || close(STEP) || close(-STEP)
}

fn dual_step(loss: &dyn DualLoss, case: LossCase) -> bool {
    let LossCase { label, prediction, dual, stiffness, .. } = case;
    let gain = |a: f64| {
        loss.dual_value(a, label) - (a - dual) * (prediction + stiffness / 2.0 * (a - dual))
    };
    let step = loss.dual_step(dual, prediction, label, stiffness);
    let size = (1.0 + step.abs() + dual.abs()) * (prediction.abs() + label.abs() + dual.abs());
    let rivals = (-12..3).flat_map(|power| [-1.0, 1.0].map(|side| step + side * 10f64.powi(power)));
    let mut rivals = rivals.chain([dual]).map(|a| within(loss, label, a));
    // The stiffness magnifies the last bits of the step.
    within(loss, label, step) == step
        && rivals.all(|a| at_most(gain(a), gain(step), 1e3 * (1.0 + size)))
}
