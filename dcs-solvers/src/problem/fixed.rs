//! Observes and finishes a method of fixed length, whose answer is the mean of the agents' points.
//!
//! Counting the rows, the trace and the final mean go through [`Watch`], so the fit's rounds and
//! bytes are the method's own.

use dcs_core::{Dataset, Setting, kernels, phrase};
use dcs_prox::Set;
use dcs_prox::sets::Product;

use super::{Controls, Fit, Problem, Status};
use crate::Error;
use crate::runtime::{Agent, Progress, Run, Runtime, Watch};

/// The rounds of a model that sets no limit.
pub(crate) const DEFAULT_ROUNDS: u64 = 2000;
/// A trace has 2 to this power points for each doubling of the rounds.
const TRACE_BITS: u32 = 4;

/// An agent whose answer can be looked at after any round.
pub(crate) trait Tracked: Agent {
    /// The agent's answer so far: the weights, then the intercept.
    fn answer(&self) -> &[f64];

    /// Its oracle calls so far.
    fn oracle_calls(&self) -> u64;
}

/// The iterations that fit in the model's rounds, if each takes `rounds_each`.
pub(crate) fn iterations(controls: &Controls, rounds_each: u64) -> Result<u64, Error> {
    match controls.max_rounds.unwrap_or(DEFAULT_ROUNDS) / rounds_each {
        0 => Err(Error::refused(
            format!(
                "an iteration of this method takes {rounds_each} rounds, more than the limit leaves"
            ),
            phrase!["raise ", Setting::named("max-rounds")],
        )),
        iterations => Ok(iterations),
    }
}

/// n: the rows of all agents, each counted by its weight.
pub(crate) fn total_rows(runtime: &mut Runtime, data: &[Dataset]) -> Result<f64, Error> {
    Ok(runtime.watch().sum(|place| vec![data[place].total_weight()])?[0])
}

/// Runs the hosted `agents`, which hold `data`, for `rounds` rounds. They need not finish by
/// themselves. A run that stops early gives the answer so far.
pub(crate) fn fit<A: Tracked>(
    controls: &Controls,
    problem: &Problem,
    runtime: &mut Runtime,
    data: &[Dataset],
    agents: &mut [A],
    rounds: u64,
) -> Result<Fit, Error> {
    let observer = Observer::new(problem, runtime, data)?;
    let (_, first) = observer.look(agents, &mut runtime.watch())?;
    let run = observer.run(controls, runtime, agents, rounds, Progress::default())?;

    let (point, last) = observer.look(agents, &mut runtime.watch())?;
    let mut trace = run.trace;
    if controls.trace && trace.last().is_none_or(|progress| progress.round < run.rounds) {
        trace.push(Progress { round: run.rounds, bytes: run.bytes, ..last });
    }
    let advice = (last.objective > first.objective).then_some(
        "The objective is above its value at the start, so the steps are too long for this data. \
         Shorten them, standardize the columns, or use the default method.",
    );
    let fit = Fit {
        status: match run.rounds == rounds {
            true => Status::Completed,
            false => Status::of(run.ending, Status::Completed),
        },
        consensus_residual: last.consensus_residual,
        rounds: run.rounds,
        bytes: run.bytes,
        oracle_calls: last.oracle_calls,
        trace,
        ..Fit::at(problem, &point, last.objective)
    };
    Ok(fit.advised(advice))
}

/// Whether the trace has this round: all up to 32, then 16 for each doubling.
fn is_traced(round: u64) -> bool {
    round.is_multiple_of(1 << round.max(1).ilog2().saturating_sub(TRACE_BITS))
}

pub(crate) fn overflow() -> Error {
    Error::Input("the objective overflows; shorten the steps, or scale down the data".into())
}

pub(crate) struct Observer<'a> {
    problem: &'a Problem,
    set: Product,
    data: &'a [Dataset],
    /// The agents of the whole network.
    count: usize,
}

impl<'a> Observer<'a> {
    pub fn new(
        problem: &'a Problem,
        runtime: &Runtime,
        data: &'a [Dataset],
    ) -> Result<Self, Error> {
        Ok(Self { problem, set: problem.set()?, data, count: runtime.graph().nodes() })
    }

    /// Runs `agents` for `rounds` rounds. A trace, if one is wanted, has rounds short of the last,
    /// and its counts go on from those of `before`.
    pub fn run<A: Tracked>(
        &self,
        controls: &Controls,
        runtime: &mut Runtime,
        agents: &mut [A],
        rounds: u64,
        before: Progress,
    ) -> Result<Run, Error> {
        runtime.run_observed(agents, rounds, |agents, watch| {
            let round = before.round + watch.round();
            if controls.trace && is_traced(round) && watch.round() < rounds {
                let (_, progress) = self.look(agents, watch)?;
                let bytes = before.bytes + watch.bytes()?;
                let oracle_calls = before.oracle_calls.saturating_add(progress.oracle_calls);
                watch.record(Progress { round, bytes, oracle_calls, ..progress });
            }
            Ok(())
        })
    }

    /// The mean of the agents' answers, and how good it is.
    fn look<A: Tracked>(
        &self,
        agents: &[A],
        watch: &mut Watch<'_>,
    ) -> Result<(Vec<f64>, Progress), Error> {
        let own = |place: usize| (agents[place].answer().to_vec(), agents[place].oracle_calls());
        let add = |sum: &mut (Vec<f64>, u64), (answer, calls): (Vec<f64>, u64)| {
            crate::error::same_size("coordinates at every agent", sum.0.len(), answer.len())?;
            sum.0.iter_mut().zip(answer).for_each(|(sum, x)| *sum += x);
            sum.1 = sum.1.saturating_add(calls);
            Ok(())
        };
        let (point, oracle_calls) = watch.agree(own, add, |(mut point, calls)| {
            kernels::scale(&mut point, 1.0 / self.count as f64);
            // A mean of points of the set leaves it by rounding alone.
            self.set.project(&mut point);
            Ok((point, calls))
        })?;

        let answers: Vec<_> = agents.iter().map(A::answer).collect();
        let progress = Progress {
            round: watch.round(),
            objective: self.problem.observe(watch, self.data, &point)?,
            consensus_residual: watch.consensus_residual(&answers)?,
            oracle_calls,
            ..Progress::default()
        };
        if !(progress.objective.is_finite() && progress.consensus_residual.is_finite()) {
            return Err(overflow());
        }
        Ok((point, progress))
    }
}
