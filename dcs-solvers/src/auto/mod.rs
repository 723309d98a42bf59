//! The default method: a relaxed primal-dual outer loop in a metric taken from the data, which
//! balances its own step and proves its own accuracy. `docs/method.md` describes it.

mod agent;
mod check;
mod design;
mod exact;
mod local;
mod matrix;
mod metric;
mod minimizer;
mod moments;
mod outer;
mod proof;
mod regularizer;
mod relay;
mod setup;

use dcs_core::Dataset;
use dcs_graph::Graph;

use crate::model::Problem;
use crate::runtime::{AgentError, Progress, Run, Runtime, Watch};
use crate::{Error, Fit, Model, Status};
use agent::AutoAgent;
use check::{Best, candidate};
use design::Design;
pub(crate) use exact::ExactSteps;
use metric::SharedMetric;
pub use minimizer::{Minimizer, Minimum};
use proof::Conclusion;
use regularizer::Regularizer;
use setup::Setup;

/// With l1 or bounds, a local solve under the full metric takes many sweeps of d² work. Past this
/// many columns they cost more than the rounds that they save.
const MAX_KINKED_COLUMNS: usize = 200;

/// What every agent knows after the set-up. One copy serves all agents of a process.
struct Context<'a> {
    problem: &'a Problem,
    graph: Graph,
    setup: Setup,
    metric: SharedMetric,
    regularizer: Regularizer,
    tolerance: f64,
}

impl Context<'_> {
    fn first_step(&self) -> f64 {
        self.setup.curvature * self.setup.network.unit_step
    }

    /// The centred point at which all agents start.
    fn start(&self) -> Vec<f64> {
        let mut start = vec![0.0; self.problem.columns];
        self.regularizer.minimize(&mut start, |k| self.metric.diagonal()[k]);
        start.extend(self.problem.intercept.then_some(self.setup.level));
        start
    }
}

fn misfit() -> AgentError {
    AgentError::new("the root's reply does not fit; all agents need the same settings")
}

fn other_size() -> AgentError {
    AgentError::new("it was saved for data of another size")
}

/// The round limit when none is given. Rounds grow with the width of the network.
fn default_max_rounds(graph: &Graph) -> u64 {
    20_000 + 200 * graph.spanning_tree().height() as u64
}

pub(crate) fn fit(
    model: &Model,
    problem: &Problem,
    runtime: &mut Runtime,
    data: &[Dataset],
) -> Result<Fit, Error> {
    let graph = runtime.graph().clone();
    let max_rounds = model.max_rounds.unwrap_or_else(|| default_max_rounds(&graph));
    let setup_rounds = 2 * graph.spanning_tree().height() as u64;
    if max_rounds < setup_rounds {
        return unstarted(problem, runtime, data);
    }
    let bytes_before = runtime.bytes();
    let setup = Setup::agree(runtime, problem, model.metric, data)?;
    let setup_bytes = runtime.bytes() - bytes_before;

    let regularizer = Regularizer::new(problem, setup.rows);
    let use_gram = !regularizer.has_kinks() || problem.columns <= MAX_KINKED_COLUMNS;
    let metric = SharedMetric::new(&setup, use_gram);
    let context =
        Context { problem, graph, setup, metric, regularizer, tolerance: model.tolerance };
    let hosted = runtime.hosted().iter().zip(data);
    let mut agents: Vec<_> =
        hosted.map(|(&id, data)| AutoAgent::new(&context, id, data, model.seed)).collect();

    let record = |agents: &[AutoAgent<'_>], watch: &mut Watch<'_>| {
        if let Some(progress) = progress(&context, &agents[0], watch.round()) {
            watch.record(Progress {
                round: progress.round + setup_rounds,
                bytes: progress.bytes + setup_bytes,
                ..progress
            });
        }
        Ok(())
    };
    let rounds = max_rounds - setup_rounds;
    let (run, calls) =
        runtime.run_counting(&mut agents, rounds, AutoAgent::oracle_calls, record)?;
    let run = Run { rounds: run.rounds + setup_rounds, bytes: run.bytes + setup_bytes, ..run };
    finish(&context, &agents, data, run, calls, &mut runtime.watch())
}

/// The verdict of this `round`, if there is one. Any agent knows it, so looking costs nothing.
fn progress(context: &Context<'_>, agent: &AutoAgent<'_>, round: u64) -> Option<Progress> {
    let best = agent.best().filter(|best| best.iteration == round)?;
    let graph = &context.graph;
    let ends = 2 * graph.edge_count();
    let numbers = round * (ends * context.problem.dimension()) as u64
        + agent.relayed() * (graph.nodes() - 1) as u64;
    Some(Progress {
        round,
        objective: best.objective,
        lower_bound: Some(best.bound),
        consensus_residual: best.consensus_residual,
        bytes: size_of::<f64>() as u64 * numbers,
        oracle_calls: best.oracle_calls,
    })
}

fn finish(
    context: &Context<'_>,
    agents: &[AutoAgent<'_>],
    data: &[Dataset],
    run: Run,
    calls: u64,
    watch: &mut Watch<'_>,
) -> Result<Fit, Error> {
    let best = match agents[0].best() {
        Some(best) => best.clone(),
        None => observe_mean(context, agents, data, watch)?,
    };
    let certified = best.conclusion == Some(Conclusion::Certified);
    let status =
        Status::of(run.ending, if certified { Status::Certified } else { Status::Converged });
    // Rounding can put a tight bound a hair above the objective.
    let lower_bound =
        (status != Status::Converged || best.bound > 0.0).then_some(best.bound.min(best.objective));

    let Run { rounds, bytes, mut trace, .. } = run;
    let Best { objective, consensus_residual, .. } = best;
    trace.pop_if(|last| last.round == rounds);
    trace.push(Progress {
        round: rounds,
        objective,
        lower_bound,
        consensus_residual,
        bytes,
        oracle_calls: calls,
    });
    let (weights, intercept) = context.problem.split(&best.point);
    Ok(Fit {
        status,
        weights: weights.to_vec(),
        intercept,
        objective,
        lower_bound,
        consensus_residual,
        rounds,
        bytes,
        oracle_calls: calls,
        trace,
        advice: advice(context, status, best.conclusion).into_iter().map(String::from).collect(),
    })
}

/// The result of a run that was stopped before its first verdict: the agents' present mean.
fn observe_mean(
    context: &Context<'_>,
    agents: &[AutoAgent<'_>],
    data: &[Dataset],
    watch: &mut Watch<'_>,
) -> Result<Best, Error> {
    let mut point = watch.sum(|place| agents[place].terms())?;
    crate::error::same_size("numbers in the mean", context.problem.dimension(), point.len())?;
    candidate::complete(context, &mut point);
    let point = Design::new(&data[0], &context.setup.means).plain(&point);
    let points: Vec<_> = agents.iter().map(AutoAgent::point).collect();
    Ok(Best {
        objective: context.problem.observe(watch, data, &point)?,
        consensus_residual: watch.consensus_residual(&points)?,
        point,
        bound: 0.0,
        oracle_calls: 0,
        iteration: 0,
        conclusion: None,
    })
}

/// The result when the round limit does not even allow the set-up: the set's point nearest 0.
fn unstarted(problem: &Problem, runtime: &mut Runtime, data: &[Dataset]) -> Result<Fit, Error> {
    runtime.skip_run()?;
    let mut point = vec![0.0; problem.dimension()];
    Regularizer::new(problem, 1.0).minimize(&mut point[..problem.columns], |_| 1.0);
    let objective = problem.observe(&mut runtime.watch(), data, &point)?;
    let (weights, intercept) = problem.split(&point);
    Ok(Fit {
        status: Status::RoundLimit,
        weights: weights.to_vec(),
        intercept,
        objective,
        lower_bound: Some(0.0),
        consensus_residual: 0.0,
        rounds: 0,
        bytes: 0,
        oracle_calls: 0,
        trace: vec![Progress { objective, lower_bound: Some(0.0), ..Progress::default() }],
        advice: vec![
            "The set-up alone needs more rounds on this network. Raise --max-rounds.".into(),
        ],
    })
}

/// Why there is no certificate, and what would help.
fn advice(
    context: &Context<'_>,
    status: Status,
    conclusion: Option<Conclusion>,
) -> Option<&'static str> {
    Some(match (conclusion, status) {
        (Some(Conclusion::Certified), _) | (None, Status::Interrupted) => return None,
        (Some(Conclusion::Separable), _) => {
            "The classes are separable and there is no penalty, so the loss falls to 0 and no one \
             set of weights is best. Add a penalty, such as --l2 1e-4."
        }
        (Some(Conclusion::Vanished), _) => {
            "The model fits the rows exactly, and no relative gap to an optimum of 0 can be \
             proved. Check that no column gives the label away, or add a penalty, such as --l2 1e-4."
        }
        (Some(Conclusion::Unprovable), _) => {
            "Without a penalty, a proof needs the Gram matrix, which is not shared past 500 \
             columns or with --metric diagonal. Add a penalty, such as --l2 1e-4."
        }
        (Some(Conclusion::Stalled), _) => {
            "The objective has settled, but the lower bound has stopped rising. A larger --l2, \
             --standardize or a larger --tol makes a proof easier."
        }
        (None, Status::TimeLimit) => {
            "Raise --max-seconds to close the gap, or accept a larger --tol."
        }
        (None, _) if context.regularizer.l2 == 0.0 => {
            "Raise --max-rounds to close the gap, or accept a larger --tol. A small --l2 often \
             saves many rounds."
        }
        (None, _) => "Raise --max-rounds to close the gap, or accept a larger --tol.",
    })
}
