//! Lemmas 1 to 5 and Theorem 7, for any schedule.

use super::conditions::{dual, first_violation, primal};
use super::theorems::deviation;
use super::{Bound, Start};
use crate::Error;
use crate::error::not_negative;
use crate::schedule::{Constants, LocalSolve, Schedule, Step};

/// The lemma that covers a schedule, with whatever scale and T_k it has.
///
/// | [`LocalSolve`] | σ = 0 | σ > 0, in expectation |
/// |---|---|---|
/// | `Exact` | Lemma 1 | Lemma 1 |
/// | `Convex` | Lemma 2 | Lemma 4 |
/// | `StronglyConvex` | Lemma 3 | Lemma 5 |
#[derive(Debug, Clone, PartialEq)]
pub struct Lemma {
    schedule: Schedule,
    constants: Constants,
    /// Σθₖ.
    total_weight: f64,
    /// The last term of the lemma: what the inexact local solves cost.
    inexactness: f64,
}

/// Bounds on the last iterates of a run. With noise, they bound root mean squares.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct LastStep {
    /// A bound on ‖x̂ᴺ − xᴺ⁻¹‖.
    pub primal_move: f64,
    /// A bound on ‖y* − yᴺ‖.
    pub dual_distance: f64,
}

impl Lemma {
    /// Sums over the schedule, in time proportional to N. A schedule that breaks one of the
    /// conditions is refused with its [`first_violation`].
    pub fn new(schedule: &Schedule, constants: &Constants) -> Result<Self, Error> {
        if let Some(violation) = first_violation(schedule, constants)? {
            return Err(Error::Input(format!("no lemma applies, because {violation}")));
        }
        let local = schedule.local_solve();
        let Constants { agents, nonsmoothness, noise, .. } = *constants;
        // With noise, (M + ‖δ‖)² is bounded by 2(M² + ‖δ‖²).
        let squared = (nonsmoothness.powi(2) + noise.powi(2)) * if noise > 0.0 { 2.0 } else { 1.0 };
        let cost = |step: Step| match local {
            LocalSolve::Exact => 0.0,
            LocalSolve::Convex => {
                squared * 4.0 / ((step.inner_steps() as f64 + 3.0) * step.primal_stiffness())
            }
            LocalSolve::StronglyConvex { modulus } => {
                squared * strongly_convex_sum(&step, modulus) / step.total_inner_weight()
            }
        };
        let cost: f64 = schedule.steps().map(|step| step.weight() * cost(step)).sum();
        Ok(Self {
            schedule: schedule.clone(),
            constants: *constants,
            total_weight: schedule.steps().map(|step| step.weight()).sum(),
            inexactness: agents as f64 * cost,
        })
    }

    /// Its number in the paper.
    pub fn number(&self) -> u8 {
        let shift = if self.constants.noise > 0.0 { 2 } else { 0 };
        match self.schedule.local_solve() {
            LocalSolve::Exact => 1,
            LocalSolve::Convex => 2 + shift,
            LocalSolve::StronglyConvex { .. } => 3 + shift,
        }
    }

    /// The bounds on the objective and on the consensus residual that follow from the lemma.
    ///
    /// The first is the lemma's bound on the gap itself. For the returned average ẑ = (x̂, ŷ) and
    /// any fixed z = (x, y) with x in the agents' sets, Q(ẑ; z) ≤ `objective` + ⟨Lx̂, y⟩ if the
    /// start's distance is V(x⁰, x). The paper's s is Lx̂·Σθₖ.
    pub fn bound(&self, start: &Start) -> Result<Bound, Error> {
        let LastStep { primal_move, dual_distance } = self.last_step(start)?;
        let perturbation = self.last().weight() * self.constants.laplacian_norm * primal_move
            + dual(&self.schedule.step(1)) * (dual_distance + start.dual_distance);
        Ok(Bound {
            objective: self.budget(start.distance, start.dual_norm) / self.total_weight,
            consensus: perturbation / self.total_weight,
        })
    }

    /// The second part of the lemma. It is infinite unless ‖L‖² < ητ in the last iteration.
    pub fn last_step(&self, start: &Start) -> Result<LastStep, Error> {
        start.check()?;
        let last = self.last();
        let (eta, tau) = (last.primal_stiffness(), last.dual_stiffness());
        let margin = 1.0 - self.constants.laplacian_norm.powi(2) / (eta * tau);
        let budget = self.budget(start.distance, start.dual_distance);
        let most =
            if margin > 0.0 { 2.0 * budget / (last.weight() * margin) } else { f64::INFINITY };
        Ok(LastStep { primal_move: (most / eta).sqrt(), dual_distance: (most / tau).sqrt() })
    }

    /// Theorem 7: a bound that F(x̂) − F(x*) meets with probability at least `confidence`, if the
    /// noise has light tails: E exp(‖G − f′‖²_*/σ²) ≤ e. It needs [`LocalSolve::Convex`].
    ///
    /// `extent` is V̄: at least the sum over agents of the largest ‖x − x*‖²/2 in the agent's set.
    pub fn objective_with_confidence(
        &self,
        start: &Start,
        extent: f64,
        confidence: f64,
    ) -> Result<f64, Error> {
        if self.schedule.local_solve() != LocalSolve::Convex {
            let cause = "only the convex sliding schedule has a bound with a confidence";
            return Err(Error::Input(format!("{cause}; use it, or the bound on the mean")));
        }
        not_negative("the extent V̄", extent)?;
        let (mut squared_shares, mut shares_over_stiffness) = (0.0, 0.0);
        for step in self.schedule.steps() {
            let steps = step.inner_steps() as f64;
            let share = step.weight() / step.total_inner_weight();
            // Σλₜ² and Σλₜ/βₜ, for λₜ = t + 1 and βₜ = t/2.
            let squares = (steps + 1.0) * (steps + 2.0) * (2.0 * steps + 3.0) / 6.0 - 1.0;
            let ratios = 2.0 * (steps + harmonic(1.0, step.inner_steps()));
            squared_shares += share * share * squares;
            shares_over_stiffness += share * ratios / step.primal_stiffness();
        }
        let Constants { agents, noise, .. } = self.constants;
        let spread = noise * (2.0 * extent * squared_shares).sqrt()
            + agents as f64 * noise * noise * shares_over_stiffness;
        Ok(self.bound(start)?.objective + deviation(confidence)? * spread / self.total_weight)
    }

    fn last(&self) -> Step {
        self.schedule.step(self.schedule.iterations())
    }

    /// The right side that both parts of the lemma share.
    fn budget(&self, distance: f64, dual_distance: f64) -> f64 {
        let first = self.schedule.step(1);
        primal(self.schedule.local_solve(), &first) * distance
            + dual(&first) / 2.0 * dual_distance.powi(2)
            + self.inexactness
    }
}

/// Σ t/((t + 1)μ/C + (t − 1)η) over t = 1 to T, in constant time, since T can be 10¹².
fn strongly_convex_sum(step: &Step, modulus: f64) -> f64 {
    // Each term is (1 − c/(t + c))/slope, with c = (μ/C − η)/slope.
    let slope = modulus + step.primal_stiffness();
    let shift = (modulus - step.primal_stiffness()) / slope;
    let steps = step.inner_steps();
    (steps as f64 - shift * harmonic(2.0 * modulus / slope, steps)) / slope
}

/// 1/`first` + 1/(`first` + 1) + … with `count` terms.
fn harmonic(first: f64, count: u64) -> f64 {
    // From 32 on, this series for the digamma function is exact to rounding.
    let digamma = |x: f64| {
        let r = x.powi(-2);
        x.ln() - 0.5 / x - r * (1.0 / 12.0 - r * (1.0 / 120.0 - r * (1.0 / 252.0 - r / 240.0)))
    };
    let direct = count.min(32);
    let head: f64 = (0..direct).map(|j| 1.0 / (first + j as f64)).sum();
    if count == direct {
        return head;
    }
    head + (digamma(first + count as f64) - digamma(first + direct as f64))
}
