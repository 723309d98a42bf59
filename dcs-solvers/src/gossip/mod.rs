//! Gossip: a relaxed primal-dual outer loop in a metric taken from the data, which balances its
//! own step and proves its own accuracy. `docs/method.md` describes it.

mod agent;
mod check;

use dcs_core::Dataset;
use dcs_graph::Graph;

use crate::Error;
use crate::certificate::{Conclusion, Goal, advice, check_bound};
use crate::local::metric::SharedMetric;
use crate::pdhg::Network;
use crate::problem::design::Design;
use crate::problem::regularizer::Regularizer;
use crate::problem::setup::Setup;
use crate::problem::{Controls, Fit, Problem, Status};
use crate::runtime::{Progress, Run, Runtime, Watch};
use agent::GossipAgent;
use check::{Best, candidate};

/// With l1 or bounds, a local solve under the full metric takes many sweeps of d² work. Past this
/// many columns they cost more than the rounds that they save.
const MAX_KINKED_COLUMNS: usize = 200;

/// What every agent knows after the set-up. One copy serves all agents of a process.
struct Context<'a> {
    problem: &'a Problem,
    graph: Graph,
    setup: Setup,
    network: Network,
    metric: SharedMetric,
    regularizer: Regularizer,
    tolerance: f64,
}

impl Context<'_> {
    fn goal(&self) -> Goal<'_> {
        let Self { problem, setup, regularizer, tolerance, .. } = self;
        let tree_height = self.graph.spanning_tree().height();
        Goal { problem, setup, regularizer, tolerance: *tolerance, tree_height }
    }

    fn first_step(&self) -> f64 {
        self.setup.curvature * self.network.unit_step
    }

    /// The centred point at which all agents start.
    fn start(&self) -> Vec<f64> {
        let mut start = vec![0.0; self.problem.columns];
        self.regularizer.minimize(&mut start, |k| self.metric.diagonal()[k]);
        start.extend(self.problem.intercept.then_some(self.setup.level));
        start
    }
}

/// The round limit when none is given. Rounds grow with the width of the network.
fn default_max_rounds(graph: &Graph) -> u64 {
    20_000 + 200 * graph.spanning_tree().height() as u64
}

pub(crate) fn fit(
    controls: &Controls,
    problem: &Problem,
    runtime: &mut Runtime,
    data: &[Dataset],
) -> Result<Fit, Error> {
    let graph = runtime.graph().clone();
    let max_rounds = controls.max_rounds.unwrap_or_else(|| default_max_rounds(&graph));
    let setup_rounds = 2 * graph.spanning_tree().height() as u64;
    if max_rounds < setup_rounds {
        return Fit::unstarted(problem, runtime, data);
    }
    let bytes_before = runtime.bytes();
    let (setup, network) =
        Setup::agree(runtime, problem, controls.metric, data, || Network::of(&graph))?;
    let setup_bytes = runtime.bytes() - bytes_before;

    let regularizer = Regularizer::new(problem, setup.rows);
    let use_gram = !regularizer.has_kinks() || problem.columns <= MAX_KINKED_COLUMNS;
    let metric = SharedMetric::new(&setup, use_gram);
    let context = Context {
        problem,
        graph,
        setup,
        network,
        metric,
        regularizer,
        tolerance: controls.tolerance,
    };
    let hosted = runtime.hosted().iter().zip(data);
    let mut agents: Vec<_> =
        hosted.map(|(&id, data)| GossipAgent::new(&context, id, data, controls.seed)).collect();

    let record = |agents: &[GossipAgent<'_>], watch: &mut Watch<'_>| {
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
        runtime.run_counting(&mut agents, rounds, GossipAgent::oracle_calls, record)?;
    let run = Run { rounds: run.rounds + setup_rounds, bytes: run.bytes + setup_bytes, ..run };
    finish(&context, &agents, data, run, calls, &mut runtime.watch())
}

/// The decision of this `round`, if there is one. Any agent knows it, so looking costs nothing.
fn progress(context: &Context<'_>, agent: &GossipAgent<'_>, round: u64) -> Option<Progress> {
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
    agents: &[GossipAgent<'_>],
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
    check_bound(best.objective, best.bound, context.setup.typical_loss)?;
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
    let fit = Fit {
        status,
        lower_bound,
        consensus_residual,
        rounds,
        bytes,
        oracle_calls: calls,
        trace,
        ..Fit::at(context.problem, &best.point, objective)
    };
    Ok(fit.advised(advice(&context.regularizer, status, best.conclusion)))
}

/// The result of a run that was stopped before its first decision: the agents' present mean.
fn observe_mean(
    context: &Context<'_>,
    agents: &[GossipAgent<'_>],
    data: &[Dataset],
    watch: &mut Watch<'_>,
) -> Result<Best, Error> {
    let mut point = watch.sum(|place| agents[place].terms())?;
    crate::error::same_size("numbers in the mean", context.problem.dimension(), point.len())?;
    candidate::complete(context, &mut point);
    let point = Design::new(&data[0], &context.setup.means).plain(&point);
    let points: Vec<_> = agents.iter().map(GossipAgent::point).collect();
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
