//! Who the agents are, and how many rows each holds.

use dcs_core::{Dataset, Phrase};
use dcs_graph::Graph;
use dcs_solvers::runtime::Runtime;

use super::{Context, Prepared, Venue};
use crate::Error;

/// The agents of a job, as far as one host knows them.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Roster {
    /// The network.
    pub graph: Graph,
    /// Which network holds which inputs, in words. It may take several lines.
    pub description: Phrase,
    /// Each agent's name.
    pub names: Vec<String>,
    /// Each agent's rows in each class, or its rows alone for a regression. It is empty for other
    /// sites, and for other ranks unless the job [keeps a trace](crate::Job::trace).
    pub shares: Vec<Vec<u64>>,
    /// The ranks that have told their shares.
    pub ranks: usize,
    /// Whether the agents sent nothing but masked sums.
    pub is_masked: bool,
}

pub(super) fn take(
    runtime: &mut Runtime,
    context: &Context,
    prepared: &Prepared,
) -> Result<Roster, Error> {
    let (graph, names) = (runtime.graph().clone(), &context.names);
    let mut shares = vec![Vec::new(); graph.nodes()];
    for (&agent, data) in runtime.hosted().iter().zip(&prepared.data) {
        shares[agent] = share(data, prepared.schema.classes().len());
    }
    let (description, names) = (names.network.clone(), names.agents.clone());
    let mut roster =
        Roster { graph, description, names, shares, ranks: 1, is_masked: runtime.is_masked() };
    if context.venue == Venue::Rank && context.traces {
        roster.gather(runtime)?;
    }
    Ok(roster)
}

impl Roster {
    /// Learns the shares of the other ranks' agents.
    fn gather(&mut self, runtime: &mut Runtime) -> Result<(), Error> {
        let hosted = runtime.hosted().to_vec();
        // Each entry says whether its agent is the first of a rank, so that the ranks are counted.
        let own =
            |place: usize| vec![(hosted[place], self.shares[hosted[place]].clone(), place == 0)];
        let join = |all: &mut Vec<_>, more| {
            all.extend::<Vec<_>>(more);
            Ok(())
        };
        let mut all: Vec<(usize, Vec<u64>, bool)> = runtime.watch().agree(own, join, Ok)?;
        all.sort_unstable();
        self.ranks = all.iter().filter(|entry| entry.2).count();
        self.shares = all.into_iter().map(|entry| entry.1).collect();
        Ok(())
    }
}

fn share(data: &Dataset, classes: usize) -> Vec<u64> {
    let mut counts = vec![0; classes.max(1)];
    for &label in data.labels() {
        // Two classes are −1 and +1, and more are their places. The cast takes −1 to 0.
        let place = (label as usize).min(counts.len() - 1);
        counts[place] += 1;
    }
    counts
}
