//! From what an agent has heard to the fits. Every agent has heard the same.

use super::agent::State;
use super::plan::Plan;
use super::query::Standing;
use crate::certificate::{Conclusion, advice};
use crate::problem::regularizer::Regularizer;
use crate::problem::{Fit, Status};
use crate::runtime::{Progress, Run};

/// Each path's fits, with the whole point as their weights. A fit's rounds and bytes are those of
/// the run up to its end, since it shared them.
pub(super) fn fits(plan: &Plan<'_>, state: &State, run: &Run, agents: u64) -> Vec<Vec<Fit>> {
    let mut stories: Vec<_> = state.best.iter().map(|best| vec![Vec::new(); best.len()]).collect();
    for (standings, trip) in state.history.iter().zip(&run.trace) {
        for standing in standings.iter() {
            if let Some(story) = stories[standing.path].get_mut(standing.penalty) {
                story.push((*standing, *trip));
            }
        }
    }
    let paths = stories.iter().zip(&state.best).map(|(stories, best)| {
        let fits = stories.iter().zip(best);
        fits.filter_map(|(story, point)| fit(plan, story, point, run, agents)).collect()
    });
    paths.collect()
}

fn fit(
    plan: &Plan<'_>,
    story: &[(Standing, Progress)],
    point: &[f64],
    run: &Run,
    agents: u64,
) -> Option<Fit> {
    let progress = |(trips, (standing, trip)): (u64, &(Standing, Progress))| Progress {
        objective: standing.objective,
        lower_bound: standing.bound,
        oracle_calls: trips * agents,
        ..*trip
    };
    let mut trace: Vec<_> = (1..).zip(story).map(progress).collect();
    let (&(end, _), last) = (story.last()?, trace.last_mut()?);
    let status = match end.conclusion {
        Some(Conclusion::Certified) => Status::Certified,
        Some(_) => Status::Converged,
        None => {
            (last.round, last.bytes) = (run.rounds, run.bytes);
            Status::of(run.ending, Status::RoundLimit)
        }
    };
    last.lower_bound.take_if(|bound| status == Status::Converged && Some(*bound) <= plan.floor());
    let Progress { round: rounds, objective, lower_bound, bytes, oracle_calls, .. } = *last;
    let fit = Fit {
        status,
        lower_bound,
        rounds,
        bytes,
        oracle_calls,
        trace,
        method: "newton".into(),
        ..Fit::of(point.to_vec(), None, objective)
    };
    let regularizer = Regularizer::of(end.l2, 0.0, None);
    Some(fit.advised(advice(&regularizer, status, end.conclusion)))
}
