//! What each accuracy cost one method, over all its runs.

use dcs_solvers::runtime::Progress;
use serde::Serialize;

use super::ACCURACIES;
use super::arena::Arena;
use super::contender::{Contender, Knob};
use super::link::Link;
use super::tuning::Trial;
use crate::Error;

/// What each accuracy cost one method.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Standing {
    /// The method.
    #[serde(skip)]
    pub contender: Contender,
    /// Its name.
    pub method: String,
    /// For `auto`, the method that it picked.
    pub picked: Option<String>,
    /// What was searched for.
    pub parameter: Option<Knob>,
    /// The best value of the parameter.
    pub best: Option<f64>,
    /// All values that were tried.
    pub grid: Vec<f64>,
    /// The local steps in each iteration.
    pub inner_steps: Option<u64>,
    /// The rows in each sample.
    pub batch_size: Option<usize>,
    /// The least error of the best run.
    pub error: f64,
    /// One entry for each of the [`ACCURACIES`].
    pub accuracies: Vec<Milestone>,
    /// The best run.
    pub trace: Vec<Point>,
}

/// The earliest point within an accuracy, at whichever value got there first. If none did, it is
/// the whole cost of the best run, with that run's least error.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Milestone {
    /// The relative error that was aimed at.
    pub accuracy: f64,
    /// Whether any run got there.
    pub reached: bool,
    /// That run's step or scale.
    pub value: Option<f64>,
    /// What it took.
    #[serde(flatten)]
    pub point: Point,
}

/// A moment of a run.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct Point {
    /// The relative error.
    pub error: f64,
    /// The rounds so far. A centralized method has none.
    pub rounds: Option<u64>,
    /// The bytes so far. A centralized method has none.
    pub bytes: Option<u64>,
    /// The oracle calls of all agents.
    pub oracle_calls: u64,
    /// The rows read, over the rows of all agents.
    pub passes: f64,
    /// The time in this process.
    pub seconds: f64,
    /// That time, plus the wait on the modelled network.
    pub modelled_seconds: Option<f64>,
}

impl Standing {
    /// Repeats the winning `trials` without an observer, to time them.
    pub(super) fn new(
        arena: &Arena,
        contender: Contender,
        trials: Vec<Trial>,
        link: &Link,
    ) -> Result<Self, Error> {
        let optimum = arena.optimum;
        let best = trials
            .iter()
            .filter(|trial| !trial.points().is_empty())
            .min_by_key(|trial| trial.rank(optimum));
        let Some(best) = best else {
            let error = trials.into_iter().find_map(|trial| trial.fit.err());
            return Err(error.unwrap_or_else(|| Error::input("it had no time for a round")));
        };
        let error = best.least_error(optimum);
        let trace = timed(arena, contender, best.value, best.points(), link)?;

        let milestone = |accuracy: f64| {
            let arrivals = [best]
                .into_iter()
                .chain(&trials)
                .filter_map(|trial| Some((trial.value, trial.reaches(optimum, accuracy)?)));
            let Some((value, &arrival)) = arrivals.min_by_key(|(_, point)| point.round) else {
                let point = Point { error, ..trace[trace.len() - 1] };
                return Ok(Milestone { accuracy, reached: false, value: best.value, point });
            };
            let point =
                match trace.iter().find(|point| value == best.value && point.error <= accuracy) {
                    Some(&point) => point,
                    None => timed(arena, contender, value, &[arrival], link)?[0],
                };
            Ok::<_, Error>(Milestone { accuracy, reached: true, value, point })
        };
        let settings = arena.settings(contender, None);
        Ok(Self {
            contender,
            method: contender.to_string(),
            picked: best
                .fit
                .as_ref()
                .ok()
                .filter(|_| contender == Contender::Auto)
                .map(|fit| fit.method.clone()),
            parameter: best.value.and(contender.knob()),
            best: best.value,
            grid: trials.iter().filter_map(|trial| trial.value).collect(),
            inner_steps: settings.inner_steps,
            batch_size: settings.batch_size,
            error,
            accuracies: ACCURACIES.into_iter().map(milestone).collect::<Result<_, _>>()?,
            trace,
        })
    }
}

fn timed(
    arena: &Arena,
    contender: Contender,
    value: Option<f64>,
    points: &[Progress],
    link: &Link,
) -> Result<Vec<Point>, Error> {
    let rounds: Vec<_> = points.iter().map(|point| point.round).collect();
    let seconds = arena.time(contender, value, &rounds)?;
    let (agents, batch) = (arena.graph.nodes() as u64, arena.settings(contender, value).batch_size);
    let sends = !contender.is_centralized();
    let point = |(progress, seconds): (&Progress, f64)| {
        // A pass over the pooled rows is a call at every agent.
        let oracle_calls =
            progress.oracle_calls * if sends || batch.is_some() { 1 } else { agents };
        let passes_per_call =
            batch.map_or(1.0 / agents as f64, |batch| batch as f64 / arena.rows() as f64);
        let waiting = link.seconds(progress.round, progress.bytes, arena.graph.edge_count());
        Point {
            error: arena.optimum.error(progress),
            rounds: sends.then_some(progress.round),
            bytes: sends.then_some(progress.bytes),
            oracle_calls,
            passes: oracle_calls as f64 * passes_per_call,
            seconds,
            modelled_seconds: waiting.filter(|_| sends).map(|waiting| seconds + waiting),
        }
    };
    Ok(points.iter().zip(seconds).map(point).collect())
}
