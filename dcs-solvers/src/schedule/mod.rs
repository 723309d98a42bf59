//! The parameters of DPD, DCS and SDCS: those of the paper's theorems, or your own.
//!
//! ```
//! use dcs_solvers::schedule::{Constants, Schedule, Theorem};
//!
//! let ring = Constants::new(16, 4.0).nonsmoothness(2.0).distance(5.0);
//! let schedule = Schedule::builder(Theorem::DcsConvex, 1000).build(&ring)?;
//! assert_eq!(schedule.step(1).primal_stiffness(), 8.0);
//! assert_eq!(schedule.step(1).inner_steps(), 800);
//!
//! let short = Schedule::builder(Theorem::DcsConvex, 1000).scale(100.0).inner_steps(10);
//! assert_eq!(short.build(&ring)?.total_inner_steps(), 10_000);
//! # Ok::<(), dcs_solvers::Error>(())
//! ```

mod constants;
mod step;
#[cfg(test)]
mod tests;
mod theorem;

use std::sync::Arc;

pub use constants::Constants;
pub use step::{InnerStep, LocalSolve, Step};
pub use theorem::Theorem;
pub(crate) use theorem::{MOST_STEPS, round_up};

use crate::Error;
use crate::error::{positive, same_size};

/// The parameters of all N outer iterations. Clones share their storage.
#[derive(Debug, Clone, PartialEq)]
pub struct Schedule {
    iterations: u64,
    local: LocalSolve,
    steps: Steps,
}

#[derive(Debug, Clone, PartialEq)]
enum Steps {
    /// The same step throughout.
    Constant(Step),
    /// Theorems 4 and 6, from μ/C and ‖L‖.
    Accelerated {
        modulus: f64,
        laplacian_norm: f64,
        inner_steps: u64,
    },
    Listed(Arc<[Step]>),
}

/// A theorem's schedule, with the changes that a user may make to it.
#[derive(Debug, Clone, PartialEq)]
pub struct ScheduleBuilder {
    theorem: Theorem,
    iterations: u64,
    scale: f64,
    inner_steps: InnerSteps,
}

#[derive(Debug, Clone, PartialEq)]
enum InnerSteps {
    Printed,
    Same(u64),
    Each(Vec<u64>),
}

impl ScheduleBuilder {
    /// Runs the method on S·F, which has the same minimizers. It is 1 unless set.
    ///
    /// That is the same as dividing η by S and multiplying τ by S, so the steps hold those values.
    /// Agents work on F itself, and y and all bounds stay in the units of F. The strongly convex
    /// schedules do not depend on S.
    pub fn scale(self, scale: f64) -> Self {
        Self { scale, ..self }
    }

    /// Takes this many inner steps in every iteration, in place of the theorem's T_k.
    pub fn inner_steps(self, inner_steps: u64) -> Self {
        Self { inner_steps: InnerSteps::Same(inner_steps), ..self }
    }

    /// Takes T_1 to T_N from a list.
    pub fn inner_steps_each(self, inner_steps: impl IntoIterator<Item = u64>) -> Self {
        Self { inner_steps: InnerSteps::Each(inner_steps.into_iter().collect()), ..self }
    }

    /// The schedule for a problem with these constants.
    pub fn build(&self, constants: &Constants) -> Result<Schedule, Error> {
        let Self { theorem, iterations, scale, .. } = *self;
        constants.check()?;
        positive("the scale", scale)?;
        positive("the number of iterations", iterations as f64)?;
        let modulus = theorem.is_strongly_convex().then(|| constants.modulus()).transpose()?;
        let inner_steps = match self.inner_steps {
            InnerSteps::Printed => theorem.inner_steps(constants, iterations, scale)?,
            _ if theorem == Theorem::Dpd => {
                let cause = "DPD solves each local step exactly; leave out the inner steps";
                return Err(Error::Input(cause.into()));
            }
            InnerSteps::Same(steps) => steps,
            InnerSteps::Each(_) => 1,
        };

        let laplacian_norm = constants.laplacian_norm;
        let (local, steps) = match modulus {
            Some(modulus) => (
                LocalSolve::StronglyConvex { modulus },
                Steps::Accelerated { modulus, laplacian_norm, inner_steps },
            ),
            None => {
                let step = Step::new(2.0 * laplacian_norm / scale, laplacian_norm * scale);
                let exact = theorem == Theorem::Dpd;
                let local = if exact { LocalSolve::Exact } else { LocalSolve::Convex };
                (local, Steps::Constant(step.with_inner_steps(inner_steps)))
            }
        };
        let schedule = Schedule { iterations, local, steps };
        schedule.step(1).check()?;
        schedule.step(iterations).check()?;

        let InnerSteps::Each(counts) = &self.inner_steps else { return Ok(schedule) };
        same_size("counts of inner steps", iterations as usize, counts.len())?;
        let steps = schedule.steps().zip(counts);
        Schedule::custom(local, steps.map(|(step, &count)| step.with_inner_steps(count)))
    }
}

impl Schedule {
    /// Starts from the parameters of `theorem` for N `iterations`, of two rounds each.
    pub fn builder(theorem: Theorem, iterations: u64) -> ScheduleBuilder {
        ScheduleBuilder { theorem, iterations, scale: 1.0, inner_steps: InnerSteps::Printed }
    }

    /// Your own steps, for k = 1 to N. Each must be in range, but need not meet the paper's
    /// conditions: [`first_violation`](crate::bounds::first_violation) checks those.
    pub fn custom(local: LocalSolve, steps: impl IntoIterator<Item = Step>) -> Result<Self, Error> {
        if let LocalSolve::StronglyConvex { modulus } = local {
            positive("the modulus μ/C", modulus)?;
        }
        let steps: Arc<[Step]> = steps.into_iter().collect();
        positive("the number of iterations", steps.len() as f64)?;
        for (k, step) in (1u64..).zip(steps.iter()) {
            step.check().map_err(|cause| Error::Input(format!("iteration {k}: {cause}")))?;
        }
        Ok(Self { iterations: steps.len() as u64, local, steps: Steps::Listed(steps) })
    }

    /// N: the number of outer iterations.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// How the local subproblem is solved.
    pub fn local_solve(&self) -> LocalSolve {
        self.local
    }

    /// The parameters of iteration `k`, counted from 1. A `k` outside 1 to N gets the nearest one.
    pub fn step(&self, k: u64) -> Step {
        let k = k.clamp(1, self.iterations);
        let step = match self.steps {
            Steps::Constant(step) => step,
            Steps::Accelerated { modulus, laplacian_norm, inner_steps } => {
                let k = k as f64;
                Step::new(k * modulus / 2.0, 4.0 * laplacian_norm.powi(2) / ((k + 1.0) * modulus))
                    .with_extrapolation(k / (k + 1.0))
                    .with_weight(k + 1.0)
                    .with_inner_steps(inner_steps)
            }
            Steps::Listed(ref steps) => steps[k as usize - 1],
        };
        step.with_local(self.local)
    }

    /// The parameters of iterations 1 to N.
    pub fn steps(&self) -> impl Iterator<Item = Step> + '_ {
        (1..=self.iterations).map(|k| self.step(k))
    }

    /// ΣT_k: the oracle calls of one agent. It saturates at `u64::MAX`.
    pub fn total_inner_steps(&self) -> u64 {
        match &self.steps {
            Steps::Listed(steps) => {
                steps.iter().map(Step::inner_steps).fold(0, u64::saturating_add)
            }
            _ => self.step(1).inner_steps().saturating_mul(self.iterations),
        }
    }

    /// Refuses a strongly convex schedule for a geometry whose growth constant C is `None`.
    pub fn check_growth(&self, growth: Option<f64>) -> Result<(), Error> {
        match (self.local, growth) {
            (LocalSolve::StronglyConvex { .. }, None) => Err(constants::no_growth()),
            _ => Ok(()),
        }
    }
}
