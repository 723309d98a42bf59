//! DCS and SDCS in stages, which find their own scale.
//!
//! Each stage is the paper's algorithm with the convex schedule. After it, one trip along the tree
//! pools the agents' averages, and a second one the objective at their mean. A stage that lowered
//! the objective is kept: the next starts from that mean. The second trip also sums the
//! subgradients there, which give the next stage's [multipliers](super::multipliers).

use dcs_core::{Dataset, Stream, kernels};
use dcs_oracle::Oracle;
use dcs_prox::Set;
use serde::{Deserialize, Serialize};

use super::SlidingMethod;
use super::estimate::{Survey, capped};
use super::guarded::Guarded;
use super::multipliers::{Alignment, Mix, Multipliers};
use super::scale::{Scale, is_late, stage_lengths};
use super::shifted::shifted;
use crate::Error;
use crate::error::same_size;
use crate::paper::{PrimalDual, ROUNDS_IN_AN_ITERATION};
use crate::problem::fixed::{self, Observer, Tracked};
use crate::problem::{Controls, Fit, Problem, Status};
use crate::runtime::{Progress, Runtime};
use crate::schedule::Schedule;

/// An odd number with well-mixed bits (2⁶⁴ over the golden ratio). Its multiples give each stage
/// samples that neither another stage nor a nearby seed has.
const SEED_STRIDE: u64 = 0x9e37_79b9_7f4a_7c15;

/// Each agent reads its rows for the objective, and for a subgradient.
const PASSES_AFTER_A_STAGE: u64 = 2;

const NO_PROGRESS: &str = "No stage lowered the objective, so the model is the start. Unless that \
                           is optimal, allow more rounds or standardize the columns.";

/// What all stages of a fit have in common.
pub(super) struct Stages<'a> {
    pub method: SlidingMethod<'a>,
    pub controls: &'a Controls,
    pub problem: &'a Problem,
    pub data: &'a [Dataset],
    pub survey: Survey,
    pub inner_steps: u64,
}

/// The result of the last stage that was kept.
struct Kept {
    point: Vec<f64>,
    /// Each hosted agent's average y, and its block of the Ly that the subgradients imply.
    multipliers: Vec<(Multipliers, Vec<f64>)>,
    objective: f64,
    consensus_residual: f64,
}

/// `value`, or a finite number in its place. Only a stage that will be dropped needs one.
fn bounded(value: f64) -> f64 {
    capped(value).max(f64::MIN)
}

/// Sums over the agents at the end of a stage.
#[derive(Serialize, Deserialize)]
struct Pooled {
    /// The sum of the averages of x. The root turns it into their mean.
    point: Vec<f64>,
    /// ‖Δy‖², from the stage's start to its average.
    dual_move: f64,
    alignment: Alignment,
    oracle_calls: u64,
    diverged: bool,
}

impl Stages<'_> {
    /// Fits within `rounds` rounds. The result counts all since `spent`.
    pub fn fit(&self, runtime: &mut Runtime, rounds: u64, spent: Spent) -> Result<Fit, Error> {
        let Self { controls, problem, data, survey, .. } = *self;
        let lengths = stage_lengths(rounds, trip_rounds(runtime));
        let first_scale = Scale::first(problem, &survey, self.inner_steps, self.method.batch);
        let mut next = (first_scale, Mix::FIRST);
        let (mut kept, observer) = (self.start()?, Observer::new(problem, runtime, data)?);
        let at_start = kept.objective;
        // The survey was a pass over every agent's rows.
        let mut progress = Progress { oracle_calls: survey.agents as u64, ..Progress::default() };
        let (mut status, mut trace) = (Status::Completed, Vec::new());

        for (stage, &iterations) in lengths.iter().enumerate() {
            let is_last = stage > 0 && stage + 1 == lengths.len();
            let (scale, mix) = next;
            let value = if is_last { scale.last() } else { scale.value() };
            let schedule = self.method.given_schedule(
                problem,
                &survey,
                iterations,
                value,
                self.inner_steps,
            )?;
            let is_late = is_late(stage, lengths.len());
            let start = |(last, implied): &(_, Vec<f64>)| mix.start(last, implied, is_late);
            let starts: Vec<_> = kept.multipliers.iter().map(start).collect();
            let mut agents = self.agents(runtime, &schedule, &kept.point, &starts, stage)?;
            let planned = ROUNDS_IN_AN_ITERATION * iterations;
            let before = spent.since(runtime, progress);
            let run = observer.run(controls, runtime, &mut agents, planned, before)?;
            trace.extend(run.trace);

            let calls = self.close(runtime, &agents, starts, &mut kept, &mut next)?;
            progress.oracle_calls = progress.oracle_calls.saturating_add(calls);
            (progress.objective, progress.consensus_residual) =
                (kept.objective, kept.consensus_residual);
            trace.extend(controls.trace.then(|| spent.since(runtime, progress)));
            if run.rounds < planned {
                status = Status::of(run.ending, Status::Completed);
                break;
            }
        }
        let Progress { round: rounds, bytes, oracle_calls, consensus_residual, .. } =
            spent.since(runtime, progress);
        let fit = Fit::at(problem, &kept.point, kept.objective);
        let fit = Fit { status, rounds, bytes, oracle_calls, consensus_residual, trace, ..fit };
        let is_stuck = kept.objective == at_start && status == Status::Completed;
        Ok(fit.advised(is_stuck.then_some(NO_PROGRESS)))
    }

    fn start(&self) -> Result<Kept, Error> {
        let point = self.problem.start()?;
        let objective = self.problem.objective(self.survey.loss, self.survey.weight, &point);
        if !(self.survey.loss < f64::MAX && objective.is_finite()) {
            return Err(fixed::overflow());
        }
        let zeros = vec![0.0; point.len()];
        let at_zero = (Multipliers { shift: zeros.clone(), dual: zeros.clone() }, zeros);
        let multipliers = vec![at_zero; self.data.len()];
        Ok(Kept { point, multipliers, objective, consensus_residual: 0.0 })
    }

    fn agents(
        &self,
        runtime: &Runtime,
        schedule: &Schedule,
        point: &[f64],
        starts: &[Multipliers],
        stage: usize,
    ) -> Result<Vec<Guarded<'_>>, Error> {
        let seed = self.controls.seed.wrapping_add(SEED_STRIDE.wrapping_mul(stage as u64));
        let agent = |(place, &id): (usize, &usize)| {
            let node = self.method.node(self.problem, &self.survey, &self.data[place])?;
            let Multipliers { shift, dual } = &starts[place];
            let node = shifted(node, shift).start(point.to_vec()).dual_start(dual.clone());
            Ok(Guarded::new(PrimalDual::new(id, node, schedule, seed)?))
        };
        runtime.hosted().iter().enumerate().map(agent).collect()
    }

    /// Keeps the stage of `agents` or drops it, sets the `next` one, and gives the oracle calls.
    fn close(
        &self,
        runtime: &mut Runtime,
        agents: &[Guarded<'_>],
        starts: Vec<Multipliers>,
        kept: &mut Kept,
        next: &mut (Scale, Mix),
    ) -> Result<u64, Error> {
        let Pooled { point, dual_move, alignment, oracle_calls, diverged } =
            self.pool(runtime, agents, &kept.point, &starts)?;
        let primal_move =
            self.survey.agents as f64 * kernels::squared_distance(&point, &kept.point);
        let slopes = self.data.iter().map(|data| self.subgradient(data, &point));
        let slopes = slopes.collect::<Result<Vec<_>, Error>>()?;
        let own = |place: usize| {
            (capped(self.problem.total_loss(&self.data[place], &point)), slopes[place].clone())
        };
        let add = |sum: &mut (f64, Vec<f64>), (loss, slope): (f64, Vec<f64>)| {
            same_size("coordinates at every agent", sum.1.len(), slope.len())?;
            sum.0 = capped(sum.0 + loss);
            sum.1.iter_mut().zip(slope).for_each(|(sum, part)| *sum = bounded(*sum + part));
            Ok(())
        };
        // The root decides, since processors round differently.
        let (scale, mix) = *next;
        let (outcome, decided) = runtime.agree(own, add, |(loss, mut slope)| {
            kernels::scale(&mut slope, 1.0 / self.survey.agents as f64);
            let objective = self.problem.objective(loss, self.survey.weight, &point);
            let has_overshot = !diverged && alignment.has_overshot(primal_move);
            Ok(if !diverged && objective < kept.objective {
                let next = (scale.balanced(primal_move, dual_move), mix.after_kept(has_overshot));
                (Some((objective, slope)), next)
            } else {
                (None, if has_overshot { (scale, mix.shortened()) } else { (scale.cut(), mix) })
            })
        })?;
        *next = decided;
        if let Some((objective, mean_slope)) = outcome {
            let averages: Vec<_> = agents.iter().map(Guarded::answer).collect();
            kept.consensus_residual = runtime.watch().consensus_residual(&averages)?;
            (kept.point, kept.objective) = (point, objective);
            let ends = starts.into_iter().zip(agents).zip(slopes).map(|((start, agent), own)| {
                let implied = mean_slope.iter().zip(own).map(|(mean, own)| mean - own).collect();
                (Multipliers { dual: agent.dual_average().to_vec(), ..start }, implied)
            });
            kept.multipliers = ends.collect();
        }
        Ok(oracle_calls.saturating_add(PASSES_AFTER_A_STAGE * self.survey.agents as u64))
    }

    /// An exact subgradient of the share of the agent that holds `data`.
    fn subgradient(&self, data: &Dataset, point: &[f64]) -> Result<Vec<f64>, Error> {
        let mut oracle = self.problem.oracle(data, self.survey.weight, self.survey.agents, None)?;
        let mut slope = vec![0.0; point.len()];
        oracle.subgradient(point, &mut Stream::for_agent(0, 0), &mut slope)?;
        Ok(slope.into_iter().map(bounded).collect())
    }

    fn pool(
        &self,
        runtime: &mut Runtime,
        agents: &[Guarded<'_>],
        from: &[f64],
        starts: &[Multipliers],
    ) -> Result<Pooled, Error> {
        let own = |place: usize| Pooled {
            point: agents[place].answer().to_vec(),
            dual_move: kernels::squared_distance(agents[place].dual_average(), &starts[place].dual),
            alignment: Alignment::of(from, &starts[place], agents[place].answer()),
            oracle_calls: agents[place].oracle_calls(),
            diverged: agents[place].has_diverged(),
        };
        let add = |sum: &mut Pooled, part: Pooled| {
            same_size("coordinates at every agent", sum.point.len(), part.point.len())?;
            kernels::add_scaled(&mut sum.point, 1.0, &part.point);
            sum.dual_move += part.dual_move;
            sum.alignment.add(part.alignment);
            sum.oracle_calls = sum.oracle_calls.saturating_add(part.oracle_calls);
            sum.diverged |= part.diverged;
            Ok(())
        };
        let pooled = runtime.agree(own, add, |mut pooled| {
            kernels::scale(&mut pooled.point, 1.0 / self.survey.agents as f64);
            // A mean of points of the set leaves it by rounding alone.
            self.problem.set()?.project(&mut pooled.point);
            Ok(pooled)
        })?;
        same_size("coordinates at every agent", from.len(), pooled.point.len())?;
        Ok(pooled)
    }
}

/// The rounds of one sum up the tree and one decision down.
pub(super) fn trip_rounds(runtime: &Runtime) -> u64 {
    2 * runtime.graph().spanning_tree().height() as u64
}

/// The runtime's counts when a fit began.
#[derive(Clone, Copy)]
pub(super) struct Spent {
    rounds: u64,
    bytes: u64,
}

impl Spent {
    pub fn so_far(runtime: &Runtime) -> Self {
        Self { rounds: runtime.rounds(), bytes: runtime.bytes() }
    }

    /// `progress` with the rounds and bytes since then.
    fn since(self, runtime: &Runtime, progress: Progress) -> Progress {
        let (round, bytes) = (runtime.rounds() - self.rounds, runtime.bytes() - self.bytes);
        Progress { round, bytes, ..progress }
    }
}
