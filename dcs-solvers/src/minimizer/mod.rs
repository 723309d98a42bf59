//! The tuning-free outer loop on users' own oracles and sets, with sliding as the local solve.

mod agent;
mod outer;
mod probe;

use dcs_core::{Stream, kernels};
use dcs_graph::Graph;
use dcs_oracle::Oracle;
use dcs_prox::{Euclidean, Set};
use serde::{Deserialize, Serialize};

use crate::error::{fraction, positive, same_size};
use crate::local::{LocalStep, Sliding};
use crate::pdhg::Network;
use crate::problem::Controls;
use crate::runtime::Runtime;
use crate::{Error, Status};
use agent::SlidingAgent;
use probe::Probe;

/// The round limit when none is given, and what each level of the spanning tree adds to it.
const DEFAULT_ROUNDS: u64 = 5000;
const ROUNDS_FOR_A_LEVEL: u64 = 200;

/// Minimizes Σ fᵢ(x) over the agents' sets, from subgradient oracles alone, with no constant to
/// give.
///
/// An oracle has no duals, so the result is [`Converged`](Status::Converged) and never certified.
///
/// ```
/// use dcs_solvers::{Graph, Minimizer, Status, oracle::Exact, sets::Free};
///
/// // Five agents find the median of their readings: the x that minimizes Σᵢ |x − cᵢ|.
/// let agents = [10.0, 20.0, 30.0, 40.0, 900.0].map(|reading: f64| {
///     (Exact::new(1, move |x, slope| slope[0] = (x[0] - reading).signum()), Free)
/// });
/// let minimum = Minimizer::new().minimize(&Graph::ring(5)?, agents)?;
///
/// assert_eq!(minimum.status, Status::Converged);
/// assert!((minimum.point[0] - 30.0).abs() < 0.1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Minimizer {
    tolerance: f64,
    max_rounds: Option<u64>,
    inner_steps: Option<u64>,
    seed: u64,
}

/// What a [`Minimizer`] found, and what it took. Every host of a job gets the same one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Minimum {
    /// Why it stopped.
    pub status: Status,
    /// The mean of the agents' averaged iterates. Where their sets differ, it can lie outside
    /// some of them by about the consensus residual.
    pub point: Vec<f64>,
    /// ‖Lx‖ at the agents' averaged iterates.
    pub consensus_residual: f64,
    /// The rounds of communication, with the set-up and the final mean.
    pub rounds: u64,
    /// The bytes of all messages, each counted once for each edge that it crossed.
    pub bytes: u64,
    /// The oracle calls of all agents.
    pub oracle_calls: u64,
}

/// What the root sends to all before the first iteration.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Setup {
    network: Network,
    /// The geometric mean of the curvatures that the agents found.
    curvature: f64,
}

impl Default for Minimizer {
    fn default() -> Self {
        Self::new()
    }
}

impl Minimizer {
    /// A minimizer with the usual settings.
    pub fn new() -> Self {
        Self {
            tolerance: Controls::default().tolerance,
            max_rounds: None,
            inner_steps: None,
            seed: 0,
        }
    }

    /// Stops when the progress that is left is estimated to be this share of the progress made.
    /// It is 1e-4 unless set.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The most rounds to use. The set-up and the final mean are made in any case.
    pub fn max_rounds(self, max_rounds: u64) -> Self {
        Self { max_rounds: Some(max_rounds), ..self }
    }

    /// Limits each agent's oracle calls in a round. Otherwise they grow as the run goes on.
    pub fn inner_steps(self, inner_steps: u64) -> Self {
        Self { inner_steps: Some(inner_steps), ..self }
    }

    /// The seed of the agents' random streams. It is 0 unless set.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Minimizes in this process. `agents` has an oracle and a set for each node of `graph`; box
    /// them if their types differ. An oracle is only called within its agent's set.
    pub fn minimize<O: Oracle, S: Set>(
        &self,
        graph: &Graph,
        agents: impl IntoIterator<Item = (O, S)>,
    ) -> Result<Minimum, Error> {
        self.minimize_on(&mut Runtime::new(graph), agents)
    }

    /// Minimizes on any runtime. `agents` are its [hosted](Runtime::hosted) ones.
    pub fn minimize_on<O: Oracle, S: Set>(
        &self,
        runtime: &mut Runtime,
        agents: impl IntoIterator<Item = (O, S)>,
    ) -> Result<Minimum, Error> {
        let sliding = |(oracle, set)| Sliding::new(Box::new(oracle), Box::new(Euclidean::new(set)));
        let minimum = self.run(runtime, agents.into_iter().map(sliding).collect());
        runtime.announce(minimum)
    }

    fn run(&self, runtime: &mut Runtime, mut locals: Vec<Sliding<'_>>) -> Result<Minimum, Error> {
        fraction("the tolerance", self.tolerance)?;
        positive("the number of inner steps", self.inner_steps.unwrap_or(1) as f64)?;
        same_size("oracles, one for each agent", runtime.hosted().len(), locals.len())?;
        let (graph, hosted) = (runtime.graph().clone(), runtime.hosted().to_vec());
        let (rounds_before, bytes_before) = (runtime.rounds(), runtime.bytes());

        let probe = |(local, &id)| Probe::of(local, id, Stream::for_agent(self.seed, id));
        let probes = locals.iter_mut().zip(&hosted).map(probe).collect::<Result<Vec<_>, _>>()?;
        let setup = agree(runtime, &graph, &locals, &probes)?;
        let agents = locals.into_iter().zip(probes).zip(hosted);
        let agent = |((local, probe), id)| SlidingAgent::new(self, &graph, setup, id, local, probe);
        let mut agents: Vec<_> = agents.map(agent).collect();

        let height = graph.spanning_tree().height() as u64;
        let max_rounds = self.max_rounds.unwrap_or(DEFAULT_ROUNDS + ROUNDS_FOR_A_LEVEL * height);
        let run = runtime.run(&mut agents, max_rounds.saturating_sub(4 * height))?;

        let averages: Vec<_> = agents.iter().map(SlidingAgent::average).collect();
        let own = |place: usize| (averages[place].clone(), agents[place].oracle_calls());
        let add = |sum: &mut (Vec<f64>, u64), (average, calls): (Vec<f64>, u64)| {
            same_size("coordinates at every agent", sum.0.len(), average.len())?;
            sum.0.iter_mut().zip(average).for_each(|(sum, x)| *sum += x);
            sum.1 = sum.1.saturating_add(calls);
            Ok(())
        };
        let (mut point, oracle_calls) = runtime.agree(own, add, Ok)?;
        kernels::scale(&mut point, (graph.nodes() as f64).recip());
        Ok(Minimum {
            status: Status::of(run.ending, Status::Converged),
            point,
            consensus_residual: runtime.watch().consensus_residual(&averages)?,
            rounds: runtime.rounds() - rounds_before,
            bytes: runtime.bytes() - bytes_before,
            oracle_calls,
        })
    }
}

/// Checks that the dimensions agree, and pools the curvatures.
fn agree(
    runtime: &mut Runtime,
    graph: &Graph,
    locals: &[Sliding<'_>],
    probes: &[Probe],
) -> Result<Setup, Error> {
    let own = |place: usize| {
        let (logarithm, count) =
            probes[place].curvature.map_or((0.0, 0.0), |found| (found.ln(), 1.0));
        (locals[place].dimension(), logarithm, count)
    };
    let add = |sum: &mut (usize, f64, f64), (dimension, logarithm, count)| {
        (sum.1, sum.2) = (sum.1 + logarithm, sum.2 + count);
        same_size("coordinates at every agent", sum.0, dimension)
    };
    runtime.agree(own, add, |(_, logarithm, count)| {
        Ok(Setup { network: Network::of(graph), curvature: (logarithm / count.max(1.0)).exp() })
    })
}
