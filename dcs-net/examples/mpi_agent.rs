//! Your own agent on MPI: a ring of agents smooths long vectors towards their mean.
//!
//!     cargo build --release -p dcs-net --features mpi --example mpi_agent
//!     mpirun -n 4 target/release/examples/mpi_agent [AGENTS [LENGTH [ROUNDS [START]]]]
//!
//! The last agent's numbers are `START`, and the others' are smaller. The output is the same for
//! any number of ranks.

use std::process::ExitCode;
use std::str::FromStr;

use dcs_graph::Graph;
use dcs_net::Cluster;
use dcs_solvers::Error;
use dcs_solvers::runtime::{Agent, AgentError, Flow, Inbox, Outbox};

struct Smoother {
    point: Vec<f64>,
    pull: Vec<f64>,
}

impl Agent for Smoother {
    type State = Vec<f64>;

    fn send(&self, outbox: &mut Outbox) {
        outbox.broadcast(&self.point);
    }

    fn receive(&mut self, inbox: &Inbox<'_>) -> Result<Flow, AgentError> {
        inbox.laplacian(&self.point, &mut self.pull)?;
        self.point.iter_mut().zip(&self.pull).for_each(|(x, pull)| *x -= pull / 3.0);
        Ok(Flow::Continue)
    }

    fn state(&self) -> Vec<f64> {
        self.point.clone()
    }

    fn restore(&mut self, state: Vec<f64>) -> Result<(), AgentError> {
        self.point = state;
        Ok(())
    }
}

fn argument<T: FromStr>(position: usize, default: T) -> Result<T, Error> {
    let Some(text) = std::env::args().nth(position) else { return Ok(default) };
    text.parse().map_err(|_| Error::Input(format!("{text:?} is not a number")))
}

fn smooth(cluster: &mut Cluster) -> Result<String, Error> {
    let (count, length, rounds) = (argument(1, 16)?, argument(2, 100)?, argument(3, 50)?);
    let start = argument(4, 1.0)?;
    let graph = Graph::ring(count).map_err(|cause| Error::Input(cause.to_string()))?;

    let mut runtime = cluster.runtime(&graph)?;
    let agent = |&id: &usize| {
        let value = if id + 1 == count { start } else { id as f64 / count as f64 };
        Smoother { point: vec![value; length], pull: vec![0.0; length] }
    };
    let mut agents: Vec<_> = runtime.hosted().iter().map(agent).collect();
    let run = runtime.run(&mut agents, rounds)?;

    let points: Vec<_> = agents.iter().map(|agent| &agent.point).collect();
    let residual = runtime.watch().consensus_residual(&points)?;
    Ok(format!("{} rounds, {} bytes, disagreement {residual:e}", run.rounds, run.bytes))
}

fn main() -> Result<ExitCode, Error> {
    let mut cluster = Cluster::join()?;
    let outcome = smooth(&mut cluster);
    match (cluster.finish(outcome), cluster.rank()) {
        (Ok(summary), 0) => println!("{summary}"),
        (Err(error), 0) => {
            eprintln!("error: {error}");
            return Ok(ExitCode::FAILURE);
        }
        _ => {}
    }
    Ok(ExitCode::SUCCESS)
}
