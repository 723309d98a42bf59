use dcs_core::kernels;
use dcs_graph::Graph;

use super::{Iterates, Node, PrimalDual, ROUNDS_IN_AN_ITERATION};
use crate::error::same_size;
use crate::runtime::Runtime;
use crate::schedule::Schedule;
use crate::{Error, Status};

/// What a run of DPD, DCS or SDCS found, and what it took.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// `Completed`, unless the runtime stopped early. The averages are then those so far.
    pub status: Status,
    /// The mean over all agents of their weighted averages. Where the agents' sets differ, it can
    /// lie outside some of them by about the consensus residual.
    pub mean: Vec<f64>,
    /// ‖Lx‖ at the agents' weighted averages.
    pub consensus_residual: f64,
    /// The iterates of each agent that this process hosts.
    pub agents: Vec<Iterates>,
    /// The rounds: two for each iteration.
    pub rounds: u64,
    /// The bytes of all messages, each counted once for each edge that it crossed.
    pub bytes: u64,
    /// The oracle calls of all agents.
    pub oracle_calls: u64,
}

/// Runs `schedule` in this process, with one node for each agent of `graph`, in order.
pub fn solve<'a>(
    graph: &Graph,
    schedule: &Schedule,
    nodes: impl IntoIterator<Item = Node<'a>>,
    seed: u64,
) -> Result<Solution, Error> {
    solve_on(&mut Runtime::new(graph), schedule, nodes, seed)
}

/// As [`solve`], on any runtime. `nodes` are those of its [hosted](Runtime::hosted) agents.
pub fn solve_on<'a>(
    runtime: &mut Runtime,
    schedule: &Schedule,
    nodes: impl IntoIterator<Item = Node<'a>>,
    seed: u64,
) -> Result<Solution, Error> {
    let agents = build(runtime.hosted(), schedule, nodes.into_iter().collect(), seed);
    let mut agents = runtime.announce(agents)?;
    let count = runtime.graph().nodes() as f64;
    let same = |own: &mut usize, other| same_size("coordinates at every agent", *own, other);
    runtime.watch().agree(|place| agents[place].iterates().last.len(), same, Ok)?;

    let run =
        runtime.run(&mut agents, schedule.iterations().saturating_mul(ROUNDS_IN_AN_ITERATION))?;
    let agents: Vec<_> = agents.into_iter().map(PrimalDual::into_iterates).collect();
    let averages: Vec<_> = agents.iter().map(|agent| &agent.average).collect();
    let mut watch = runtime.watch();
    let mut mean = watch.sum(|place| averages[place].clone())?;
    kernels::scale(&mut mean, 1.0 / count);
    Ok(Solution {
        status: Status::of(run.ending, Status::Completed),
        mean,
        consensus_residual: watch.consensus_residual(&averages)?,
        oracle_calls: watch.sum(|place| vec![agents[place].oracle_calls as f64])?[0] as u64,
        agents,
        rounds: run.rounds,
        bytes: run.bytes,
    })
}

fn build<'a>(
    hosted: &[usize],
    schedule: &Schedule,
    nodes: Vec<Node<'a>>,
    seed: u64,
) -> Result<Vec<PrimalDual<'a>>, Error> {
    same_size("nodes, one for each agent", hosted.len(), nodes.len())?;
    hosted.iter().zip(nodes).map(|(&id, node)| PrimalDual::new(id, node, schedule, seed)).collect()
}
