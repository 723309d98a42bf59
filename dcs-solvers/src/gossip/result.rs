//! From the agents of a run to its trace and its fits.

use super::Context;
use super::agent::GossipAgent;
use super::check::{Best, candidate};
use super::class::Class;
use crate::Error;
use crate::certificate::{Conclusion, advice, check_bound};
use crate::error::same_size;
use crate::problem::{Fit, Status};
use crate::runtime::{Progress, Run, Watch};

/// What the set-up before a run took.
#[derive(Clone, Copy)]
pub(super) struct Preamble {
    pub rounds: u64,
    pub bytes: u64,
}

impl Preamble {
    fn before(self, progress: Progress) -> Progress {
        let (round, bytes) = (progress.round + self.rounds, progress.bytes + self.bytes);
        Progress { round, bytes, ..progress }
    }

    /// Records the sum over the classes if a check has ended in this round. Any agent knows the
    /// results, so looking costs nothing.
    pub fn record(self, agent: &GossipAgent<'_>, watch: &mut Watch<'_>) {
        let (round, bests) = (watch.round(), || agent.classes.iter().map(Class::best));
        if !bests().all(|best| best.is_some()) || !bests().flatten().any(|b| b.iteration == round) {
            return;
        }
        let sum = |of: fn(&Best) -> f64| bests().flatten().map(of).sum::<f64>();
        watch.record(self.before(Progress {
            round,
            objective: sum(|best| best.objective),
            lower_bound: Some(sum(|best| best.bound)),
            consensus_residual:
                bests().flatten().fold(0.0, |r, best| best.consensus_residual.hypot(r)),
            bytes: agent.classes.iter().map(|class| class.state.bytes).sum(),
            oracle_calls: bests().flatten().map(|best| best.oracle_calls).sum(),
        }));
    }
}

/// The fit of each class. One of several counts the rounds until its own end, its own messages
/// and an equal share of the set-up's.
pub(super) fn fits(
    context: &Context<'_>,
    agents: &[GossipAgent<'_>],
    preamble: Preamble,
    run: Run,
    calls: u64,
    watch: &mut Watch<'_>,
) -> Result<Vec<Fit>, Error> {
    let of_class = |class: usize| agents.iter().map(|agent| &agent.classes[class]).collect();
    let count = agents[0].classes.len();
    if count == 1 {
        let run =
            Run { rounds: run.rounds + preamble.rounds, bytes: run.bytes + preamble.bytes, ..run };
        return Ok(vec![fit(context, of_class(0), run, calls, watch)?]);
    }
    let passes = |class: &Class<'_>| class.state.local.passes() as f64;
    let calls = watch.sum(|place| agents[place].classes.iter().map(passes).collect())?;
    same_size("counts, one for each class", count, calls.len())?;
    let preamble = Preamble { bytes: preamble.bytes / count as u64, ..preamble };
    let own_fit = |(index, class): (usize, &Class<'_>)| {
        let ended = class.best().filter(|_| !class.is_running());
        let own = Run {
            ending: run.ending,
            rounds: preamble.rounds + ended.map_or(run.rounds, |best| best.iteration),
            bytes: preamble.bytes + class.state.bytes,
            trace: class.state.trace.iter().map(|&line| preamble.before(line)).collect(),
        };
        fit(context, of_class(index), own, calls[index] as u64, watch)
    };
    agents[0].classes.iter().enumerate().map(own_fit).collect()
}

/// The fit of one class, given each hosted agent's part of it.
fn fit(
    context: &Context<'_>,
    parts: Vec<&Class<'_>>,
    run: Run,
    oracle_calls: u64,
    watch: &mut Watch<'_>,
) -> Result<Fit, Error> {
    let best = match parts[0].best() {
        // Checks on wide data are far apart, so the present mean is usually well ahead of the last.
        Some(best) if best.conclusion.is_none() && context.is_wide() => {
            let mean = Best { bound: best.bound, ..observe_mean(context, &parts, watch)? };
            if mean.objective < best.objective { mean } else { best.clone() }
        }
        Some(best) => best.clone(),
        None => observe_mean(context, &parts, watch)?,
    };
    let status = match best.conclusion {
        Some(Conclusion::Certified) => Status::Certified,
        Some(_) => Status::Converged,
        None => Status::of(run.ending, Status::Converged),
    };
    check_bound(best.objective, best.bound, context.setup.typical_loss)?;
    // Rounding can put a tight bound a hair above the objective.
    let lower_bound =
        (status != Status::Converged || best.bound > 0.0).then_some(best.bound.min(best.objective));

    let Run { rounds, bytes, mut trace, .. } = run;
    trace.pop_if(|last| last.round == rounds);
    trace.push(Progress { round: rounds, lower_bound, bytes, oracle_calls, ..best.progress() });
    let fit = Fit {
        status,
        lower_bound,
        consensus_residual: best.consensus_residual,
        rounds,
        bytes,
        oracle_calls,
        trace,
        ..Fit::at(context.problem, &best.point, best.objective)
    };
    Ok(fit.advised(advice(&context.regularizer, status, best.conclusion)))
}

/// The agents' present mean, with the bound 0, for a fit that was stopped.
fn observe_mean(
    context: &Context<'_>,
    parts: &[&Class<'_>],
    watch: &mut Watch<'_>,
) -> Result<Best, Error> {
    let terms = |place: usize| {
        let (state, mut terms) = (&parts[place].state, Vec::new());
        let (outer, subgradient) = (&state.outer, state.local.subgradient.iter().copied());
        candidate::append_terms(
            context,
            outer.damping(),
            outer.estimate(),
            subgradient,
            &mut terms,
        );
        terms
    };
    let mut point = watch.sum(terms)?;
    same_size("numbers in the mean", context.problem.dimension(), point.len())?;
    candidate::complete(context, &mut point);
    let design = parts[0].share.design;
    let point = design.plain(&point);
    let plain = |part: &&Class<'_>| {
        let mut x = point.clone();
        context.metric.unwhiten(part.state.outer.estimate(), &mut x);
        design.plain(&x)
    };
    let points: Vec<_> = parts.iter().map(plain).collect();
    let data: Vec<_> = parts.iter().map(|part| part.share.design.data.clone()).collect();
    Ok(Best {
        objective: context.problem.observe(watch, &data, &point)?,
        consensus_residual: watch.consensus_residual(&points)?,
        point,
        bound: 0.0,
        oracle_calls: 0,
        iteration: 0,
        conclusion: None,
    })
}
