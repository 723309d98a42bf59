//! The least work for which a theorem promises a wanted accuracy.
//!
//! ```
//! use dcs_solvers::plan::Planner;
//! use dcs_solvers::schedule::{Constants, Theorem};
//!
//! let ring = Constants::new(16, 4.0).nonsmoothness(2.0).distance(5.0);
//! let plan = Planner::new(Theorem::DcsConvex, &ring, 0.1).plan()?;
//! assert_eq!((plan.iterations, plan.rounds, plan.inner_steps), (1000, 2000, 800));
//! # Ok::<(), dcs_solvers::Error>(())
//! ```

use crate::Error;
use crate::bounds::{self, Bound, Start};
use crate::error::positive;
use crate::schedule::{Constants, MOST_STEPS, Theorem, round_up};

/// A bound meets its target within this relative difference, so that no iteration is added by
/// rounding, here or in a computed ‖L‖.
const ROUNDING: f64 = 1e-12;

/// A wanted accuracy, and what is known about the problem.
#[derive(Debug, Clone, PartialEq)]
pub struct Planner {
    theorem: Theorem,
    constants: Constants,
    start: Start,
    epsilon: f64,
    delta: Option<f64>,
    confidence: Option<f64>,
}

/// The shortest run that meets a [`Planner`]'s accuracy. The theorem's
/// [`Schedule`](crate::schedule::Schedule) for these iterations runs it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// N: the outer iterations.
    pub iterations: u64,
    /// The rounds of communication, two for each iteration.
    pub rounds: u64,
    /// T_k: the inner steps in each iteration. It is 1 for DPD, whose one call is a prox step.
    pub inner_steps: u64,
    /// The oracle calls of all agents together.
    pub oracle_calls: u128,
    /// The calls to the same oracles with which mirror descent on one machine promises the same ε
    /// (on average, if there is noise). It is `None` if M is not known.
    pub mirror_descent_calls: Option<u128>,
    /// What the theorem promises for this run.
    pub bound: Bound,
}

impl Planner {
    /// Asks `theorem` for F(x) − F(x*) ≤ `epsilon`.
    pub fn new(theorem: Theorem, constants: &Constants, epsilon: f64) -> Self {
        let start = Start::new(constants.distance);
        Self { theorem, constants: *constants, start, epsilon, delta: None, confidence: None }
    }

    /// Where the run starts. Unless set, V(x⁰, x*) is the constants' D̃ and y⁰ is 0.
    pub fn start(self, start: Start) -> Self {
        Self { start, ..self }
    }

    /// Also asks for ‖Lx‖ ≤ `delta`. The start must have its
    /// [`dual_distance`](Start::dual_distance).
    pub fn delta(self, delta: f64) -> Self {
        Self { delta: Some(delta), ..self }
    }

    /// Asks for the accuracy with this probability instead of on average, under the assumptions of
    /// [`bounds::with_confidence`]. Only [`Theorem::SdcsConvex`] has such a bound.
    pub fn confidence(self, confidence: f64) -> Self {
        Self { confidence: Some(confidence), ..self }
    }

    /// The least N whose bounds meet the accuracy, with its T_k.
    pub fn plan(&self) -> Result<Plan, Error> {
        self.check()?;
        let iterations = self.least_iterations()?;
        let inner_steps = self.theorem.printed_inner_steps(&self.constants, iterations, 1.0)?;
        if !(inner_steps <= MOST_STEPS) {
            return Err(self.too_many("inner steps in each iteration"));
        }
        let agents = self.constants.agents as u128;
        let passes = self.mirror_descent_iterations()?;
        Ok(Plan {
            iterations,
            rounds: 2 * iterations,
            inner_steps: inner_steps as u64,
            oracle_calls: (u128::from(iterations) * inner_steps as u128).saturating_mul(agents),
            mirror_descent_calls: passes.map(|passes| (passes as u128).saturating_mul(agents)),
            bound: self.bound(iterations)?,
        })
    }

    fn check(&self) -> Result<(), Error> {
        self.constants.check()?;
        positive("the accuracy ε", self.epsilon)?;
        self.delta.map(|delta| positive("the consensus accuracy δ", delta)).transpose()?;
        let cause = if self.delta.is_some() && self.start.dual_distance == f64::INFINITY {
            "a plan for δ needs a bound on ‖y* − y⁰‖; give one, or leave out δ"
        } else if self.confidence.is_some() && self.theorem != Theorem::SdcsConvex {
            "only SDCS with the convex schedule has a bound with a confidence; \
             plan for that, or leave out the confidence"
        } else if self.theorem != Theorem::Dpd && !self.roughness().is_finite() {
            "a plan for DCS or SDCS needs finite constants M and σ; give them"
        } else {
            return Ok(());
        };
        Err(Error::Input(cause.into()))
    }

    fn bound(&self, iterations: u64) -> Result<Bound, Error> {
        let Self { theorem, constants, start, .. } = self;
        match self.confidence {
            Some(confidence) => bounds::with_confidence(constants, iterations, start, confidence),
            None => bounds::theorem(*theorem, constants, iterations, start),
        }
    }

    /// Bisects, since every bound falls as N grows.
    fn least_iterations(&self) -> Result<u64, Error> {
        let meets = |value: f64, target: f64| value - target <= ROUNDING * target;
        let is_enough = |iterations| {
            self.bound(iterations).map(|bound| {
                meets(bound.objective, self.epsilon)
                    && self.delta.is_none_or(|delta| meets(bound.consensus, delta))
            })
        };
        let (mut low, mut high) =
            (1 + u64::from(self.theorem.is_strongly_convex()), MOST_STEPS as u64);
        if !is_enough(high)? {
            return Err(self.too_many("iterations"));
        }
        while low < high {
            let middle = low.midpoint(high);
            if is_enough(middle)? { high = middle } else { low = middle + 1 }
        }
        Ok(low)
    }

    /// M, plus σ if subgradients are sampled.
    fn roughness(&self) -> f64 {
        let noise = if self.theorem.is_stochastic() { self.constants.noise } else { 0.0 };
        self.constants.nonsmoothness + noise
    }

    /// K steps of mirror descent on Σ fᵢ err by at most G·√(2V/K), or 2G²/(K·μ/C). As in the paper,
    /// the sum has m times an agent's constants, and V is one agent's share of the distance.
    fn mirror_descent_iterations(&self) -> Result<Option<f64>, Error> {
        let factor = 2.0 * self.constants.agents as f64 * self.roughness().powi(2) / self.epsilon;
        let iterations = if self.theorem.is_strongly_convex() {
            factor / self.constants.modulus()?
        } else {
            factor * self.start.distance / self.epsilon
        };
        Ok(iterations.is_finite().then(|| round_up(iterations).max(1.0)))
    }

    fn too_many(&self, what: &str) -> Error {
        let theorem = self.theorem;
        Error::Input(format!("{theorem} needs over {MOST_STEPS:.0e} {what}; ask for less accuracy"))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::schedule::Schedule;

    fn ring() -> Constants {
        Constants::new(16, 4.0).nonsmoothness(2.0).distance(5.0)
    }

    #[test]
    fn the_counts_follow_from_the_bounds() {
        let plan = Planner::new(Theorem::DcsConvex, &ring(), 0.1).plan().unwrap();
        assert_eq!(plan.oracle_calls, 16 * 1000 * 800);
        assert_eq!(plan.mirror_descent_calls, Some(16 * 64_000));

        let rounded_up = Constants::new(16, 4.0 + 1e-13).nonsmoothness(2.0).distance(5.0);
        let plan = Planner::new(Theorem::DcsConvex, &rounded_up, 0.1).plan().unwrap();
        assert_eq!((plan.iterations, plan.inner_steps), (1000, 800));

        // 30/(N(N + 3)) ≤ 0.1 first holds at N = 16.
        let strong = ring().strong_convexity(1.0);
        let plan = Planner::new(Theorem::DcsStronglyConvex, &strong, 0.1).plan().unwrap();
        assert_eq!((plan.iterations, plan.inner_steps), (16, 1639));
        assert_eq!(plan.mirror_descent_calls, Some(16 * 1280));

        let plan = Planner::new(Theorem::Dpd, &Constants::new(16, 4.0), 0.1).plan().unwrap();
        assert_eq!((plan.iterations, plan.inner_steps, plan.mirror_descent_calls), (80, 1, None));
    }

    #[test]
    fn a_plan_that_cannot_be_made_says_why() {
        let dcs = |epsilon| Planner::new(Theorem::DcsConvex, &ring(), epsilon);
        for (planner, cause) in [
            (dcs(f64::NAN), "ε is NaN"),
            (dcs(0.1).delta(0.0), "δ is 0"),
            (dcs(0.1).delta(0.1), "‖y* − y⁰‖"),
            (dcs(0.1).confidence(0.9), "only SDCS"),
            (dcs(1e-300), "iterations; ask for less"),
            (Planner::new(Theorem::DcsConvex, &ring().nonsmoothness(1e9), 0.1), "inner steps"),
            (Planner::new(Theorem::DcsConvex, &Constants::new(2, 2.0), 0.1), "finite constants"),
        ] {
            let message = planner.plan().unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn one_iteration_fewer_is_not_enough(
            which in 0..6usize,
            epsilon in 1e-3..1e2,
            delta in 1e-3..1e3,
        ) {
            let theorem = [
                Theorem::SdcsConvex,
                Theorem::SdcsConvex,
                Theorem::Dpd,
                Theorem::DcsConvex,
                Theorem::DcsStronglyConvex,
                Theorem::SdcsStronglyConvex,
            ][which];
            let constants = ring().noise(1.0).strong_convexity(0.3);
            let start = Start::new(3.0).dual_norm(0.5).dual_distance(2.0);
            let planner = Planner::new(theorem, &constants, epsilon).start(start).delta(delta);
            let planner = if which == 0 { planner.confidence(0.99) } else { planner };
            let plan = planner.plan().unwrap();

            let meets = |bound: Bound| bound.objective <= epsilon && bound.consensus <= delta;
            prop_assert!(meets(plan.bound));
            prop_assert!(!planner.bound(plan.iterations - 1).is_ok_and(meets));
            let schedule = Schedule::builder(theorem, plan.iterations).build(&constants).unwrap();
            prop_assert_eq!(16 * u128::from(schedule.total_inner_steps()), plan.oracle_calls);
        }
    }
}
