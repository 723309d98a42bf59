//! Times rounds with no local work against bare MPI exchanges, on two ranks.
//!
//! Its arguments are the numbers in a message, the rounds in a sample and the count of samples. It
//! prints the seconds of a round and of an exchange for each sample, as JSON.

use std::error::Error;
use std::time::Instant;

use dcs_graph::Graph;
use dcs_net::Cluster;
use dcs_solvers::runtime::{Agent, AgentError, Flow, Inbox, Outbox};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};

/// The first rounds of a sample are not timed: they size the buffers and line up the ranks.
const WARM_UP: u64 = 3;

struct Idle(Vec<f64>);

impl Agent for Idle {
    type State = ();

    fn send(&self, outbox: &mut Outbox) {
        outbox.broadcast(&self.0);
    }

    fn receive(&mut self, inbox: &Inbox<'_>) -> Result<Flow, AgentError> {
        inbox.broadcast(inbox.neighbours()[0], self.0.len()).map(|_| Flow::Continue)
    }

    fn state(&self) {}

    fn restore(&mut self, (): ()) -> Result<(), AgentError> {
        Ok(())
    }
}

/// The mean time of the `rounds` steps after the warm-up.
struct Stopwatch {
    rounds: u64,
    started: Instant,
    seconds: f64,
}

impl Stopwatch {
    fn after_step(&mut self, step: u64) {
        if step == WARM_UP {
            self.started = Instant::now();
        } else if step == WARM_UP + self.rounds {
            self.seconds = self.started.elapsed().as_secs_f64() / self.rounds as f64;
        }
    }
}

fn bare_exchange(outgoing: &[f64], incoming: &mut [f64]) {
    let world = SimpleCommunicator::world();
    let peer = world.process_at_rank(1 - world.rank());
    mpi::request::scope(|scope| {
        let receive = peer.immediate_receive_into_with_tag(scope, incoming, 0);
        peer.immediate_send_with_tag(scope, outgoing, 0).wait();
        receive.wait();
    });
}

fn main() -> Result<(), Box<dyn Error>> {
    let numbers = std::env::args().skip(1).map(|word| word.parse::<u64>());
    let [length, rounds, samples] = numbers.collect::<Result<Vec<_>, _>>()?[..] else {
        return Err("usage: mpi_round LENGTH ROUNDS SAMPLES".into());
    };
    let mut cluster = Cluster::join()?;
    let mut runtime = cluster.runtime(&Graph::path(2)?)?;
    let mut agents = [Idle(vec![1.0; length as usize])];
    let mut incoming = agents[0].0.clone();

    let mut watch = Stopwatch { rounds, started: Instant::now(), seconds: 0.0 };
    let mut times = Vec::new();
    for _ in 0..samples {
        runtime.run_observed(&mut agents, WARM_UP + rounds, |_, view| {
            watch.after_step(view.round());
            Ok(())
        })?;
        let round = watch.seconds;
        for step in 1..=WARM_UP + rounds {
            bare_exchange(&agents[0].0, &mut incoming);
            watch.after_step(step);
        }
        times.push([round, watch.seconds]);
    }
    if cluster.rank() == 0 {
        println!("{}", serde_json::to_string(&times)?);
    }
    Ok(())
}
