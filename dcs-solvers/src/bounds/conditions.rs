//! The conditions that the lemmas put on a schedule.

use std::fmt;

use crate::Error;
use crate::schedule::{Constants, LocalSolve, Schedule, Step};

/// Two sides count as equal within this relative difference, since the paper's own schedules
/// meet several conditions with equality.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// A condition on the parameters. It prints as its formula.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition {
    /// The schedule's own μ/C is at most the problem's (Lemmas 3 and 5).
    Modulus,
    /// θₖηₖ ≤ θₖ₋₁ηₖ₋₁ (Lemma 1).
    ExactPrimal,
    /// θₖηₖcₖ ≤ θₖ₋₁ηₖ₋₁cₖ₋₁, where c = (T + 1)(T + 2)/(T(T + 3)) (Lemmas 2 and 4).
    ConvexPrimal,
    /// θₖηₖ ≤ θₖ₋₁(μ/C + ηₖ₋₁) (Lemmas 3 and 5).
    StronglyConvexPrimal,
    /// αₖθₖ = θₖ₋₁.
    Extrapolation,
    /// θₖτₖ ≤ θₖ₋₁τₖ₋₁.
    Dual,
    /// αₖ‖L‖² ≤ ηₖ₋₁τₖ.
    Coupling,
    /// θ₁τ₁ = θₖτₖ at k = N.
    FinalDual,
    /// θₖ‖L‖² ≤ θ₁τ₁ηₖ at k = N.
    FinalCoupling,
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Modulus => "the schedule's μ/C ≤ the problem's μ/C",
            Self::ExactPrimal => "θ(k)·η(k) ≤ θ(k−1)·η(k−1)",
            Self::ConvexPrimal => {
                "θ(k)·η(k)·c(k) ≤ θ(k−1)·η(k−1)·c(k−1), with c = (T+1)(T+2)/(T(T+3))"
            }
            Self::StronglyConvexPrimal => "θ(k)·η(k) ≤ θ(k−1)·(μ/C + η(k−1))",
            Self::Extrapolation => "α(k)·θ(k) = θ(k−1)",
            Self::Dual => "θ(k)·τ(k) ≤ θ(k−1)·τ(k−1)",
            Self::Coupling => "α(k)·‖L‖² ≤ η(k−1)·τ(k)",
            Self::FinalDual => "θ(1)·τ(1) = θ(N)·τ(N)",
            Self::FinalCoupling => "θ(N)·‖L‖² ≤ θ(1)·τ(1)·η(N)",
        })
    }
}

/// A condition that a schedule breaks. It prints as a sentence.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Violation {
    /// The condition.
    pub condition: Condition,
    /// k, counted from 1.
    pub iteration: u64,
    /// The value of its left side.
    pub left: f64,
    /// The value of its right side.
    pub right: f64,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { condition, iteration, left, right } = self;
        write!(f, "at k = {iteration} the schedule breaks {condition}: ")?;
        write!(f, "the left side is {left} and the right side is {right}")
    }
}

/// The first condition of its [`Lemma`](super::Lemma) that `schedule` breaks, if any: the one at
/// the least k, and among those the first in the order of [`Condition`].
pub fn first_violation(
    schedule: &Schedule,
    constants: &Constants,
) -> Result<Option<Violation>, Error> {
    constants.check()?;
    let local = schedule.local_solve();
    let modulus = match local {
        LocalSolve::StronglyConvex { modulus } => {
            broken(1, (Condition::Modulus, modulus, constants.modulus()?))
        }
        _ => None,
    };
    let squared_norm = constants.laplacian_norm.powi(2);
    let end = schedule.iterations();
    let at = |k: u64| {
        let sides = between(local, &schedule.step(k - 1), &schedule.step(k), squared_norm);
        sides.into_iter().find_map(|sides| broken(k, sides))
    };
    let (first, last) = (schedule.step(1), schedule.step(end));
    let at_the_end = [
        (Condition::FinalDual, dual(&first), dual(&last)),
        (
            Condition::FinalCoupling,
            last.weight() * squared_norm,
            dual(&first) * last.primal_stiffness(),
        ),
    ];
    Ok(modulus
        .or_else(|| (2..=end).find_map(at))
        .or_else(|| at_the_end.into_iter().find_map(|sides| broken(end, sides))))
}

/// A condition with the values of its left and right sides.
type Sides = (Condition, f64, f64);

/// The conditions that link one iteration to the next.
fn between(local: LocalSolve, before: &Step, now: &Step, squared_norm: f64) -> [Sides; 4] {
    let (condition, gain) = match local {
        LocalSolve::Exact => (Condition::ExactPrimal, 0.0),
        LocalSolve::Convex => (Condition::ConvexPrimal, 0.0),
        LocalSolve::StronglyConvex { modulus } => (Condition::StronglyConvexPrimal, modulus),
    };
    let coupling = before.primal_stiffness() * now.dual_stiffness();
    [
        (condition, primal(local, now), primal(local, before) + before.weight() * gain),
        (Condition::Extrapolation, now.extrapolation() * now.weight(), before.weight()),
        (Condition::Dual, dual(now), dual(before)),
        (Condition::Coupling, now.extrapolation() * squared_norm, coupling),
    ]
}

fn broken(iteration: u64, (condition, left, right): Sides) -> Option<Violation> {
    let equality = matches!(condition, Condition::Extrapolation | Condition::FinalDual);
    let excess = if equality { (left - right).abs() } else { left - right };
    (!(excess <= ROUNDING * right)).then_some(Violation { condition, iteration, left, right })
}

/// The factor of V(xᵏ⁻¹, x) in the bound for one iteration.
pub(super) fn primal(local: LocalSolve, step: &Step) -> f64 {
    let steps = step.inner_steps() as f64;
    let sliding = if local == LocalSolve::Convex { 2.0 / (steps * (steps + 3.0)) } else { 0.0 };
    step.weight() * step.primal_stiffness() * (1.0 + sliding)
}

/// θτ: the factor of ‖y − yᵏ⁻¹‖²/2 in the bound for one iteration.
pub(super) fn dual(step: &Step) -> f64 {
    step.weight() * step.dual_stiffness()
}
