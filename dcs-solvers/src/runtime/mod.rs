//! One agent's state machine, and the runtime that drives many of them.
//!
//! A method is an [`Agent`]. A [`Runtime`] owns the loop, the threads, the counts and the stop. It
//! hosts all agents of a graph, or some of them with a [`Transport`] to the other hosts. Results
//! have the same bits for any number of threads and hosts.
//!
//! ```
//! use dcs_graph::Graph;
//! use dcs_solvers::runtime::{Agent, AgentError, Flow, Inbox, Outbox, Runtime};
//!
//! /// Learns the largest number in the network.
//! struct Largest(f64);
//!
//! impl Agent for Largest {
//!     type State = f64;
//!
//!     fn send(&self, outbox: &mut Outbox) {
//!         outbox.broadcast(&[self.0]);
//!     }
//!
//!     fn receive(&mut self, inbox: &Inbox<'_>) -> Result<Flow, AgentError> {
//!         for &neighbour in inbox.neighbours() {
//!             self.0 = self.0.max(inbox.broadcast(neighbour, 1)?[0]);
//!         }
//!         Ok(Flow::Continue)
//!     }
//!
//!     fn state(&self) -> f64 {
//!         self.0
//!     }
//!
//!     fn restore(&mut self, state: f64) -> Result<(), AgentError> {
//!         self.0 = state;
//!         Ok(())
//!     }
//! }
//!
//! let mut agents = [3.0, 1.0, 4.0, 1.0, 5.0, 2.0].map(Largest);
//! let run = Runtime::new(&Graph::ring(6)?).run(&mut agents, 3)?;
//!
//! assert!(agents.iter().all(|agent| agent.0 == 5.0));
//! assert_eq!(run.rounds, 3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod agent;
mod agree;
mod control;
mod driver;
mod finite;
mod frame;
mod hosts;
pub(crate) mod journal;
mod mail;
mod masked;
pub(crate) mod relay;
mod saved;
mod sum;
pub(crate) mod trips;
mod watch;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use dcs_graph::Graph;

pub use agent::{Agent, AgentError, Flow, StateFormat};
pub(crate) use agent::{decode_state, misfit, other_size};
pub use driver::{Ending, Run};
pub use hosts::Transport;
pub use mail::{Inbox, Outbox};
pub(crate) use sum::WITHHELD;
pub use watch::{Progress, Watch};
// These serve `dcs-net`, which is released together with this crate. They are not stable.
#[doc(hidden)]
pub use {
    frame::frame_kind,
    journal::{Phase, SavedAgent, Snapshot, SnapshotStore},
    masked::Masker,
};

use crate::Error;
use control::Control;
use hosts::Hosts;
use journal::Journal;

type Listener = Box<dyn FnMut(u64, Option<&Progress>) + Send>;

/// Moves messages between neighbours, and counts rounds and bytes.
///
/// A job is a sequence of calls to [`run`](Self::run) and [`agree`](Self::agree). Every host of a
/// job must make the same calls in the same order.
pub struct Runtime {
    graph: Graph,
    hosts: Hosts,
    control: Control,
    journal: Journal,
    threads: usize,
    pool: Option<Arc<rayon::ThreadPool>>,
    /// The threads of sums, which may outnumber the agents.
    sum_pool: Option<Arc<rayon::ThreadPool>>,
    listener: Option<Listener>,
    rounds: u64,
    /// The counted bytes that all agents have sent.
    bytes: u64,
}

impl Runtime {
    /// A runtime that hosts every agent in this process, on as many threads as there are cores.
    pub fn new(graph: &Graph) -> Self {
        Self::with_hosts(graph, Hosts::alone(graph))
    }

    /// The runtime of one `host` among several. Agent `i` lives on host `placement[i]`; hosts are
    /// numbered from 0, and each has an agent.
    pub fn distributed(
        graph: &Graph,
        placement: &[usize],
        host: usize,
        transport: impl Transport + 'static,
    ) -> Result<Self, Error> {
        Ok(Self::with_hosts(graph, Hosts::new(graph, placement, host, Box::new(transport))?))
    }

    fn with_hosts(graph: &Graph, hosts: Hosts) -> Self {
        Self {
            graph: graph.clone(),
            control: Control::new(hosts.hops),
            hosts,
            journal: Journal::default(),
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            pool: None,
            sum_pool: None,
            listener: None,
            rounds: 0,
            bytes: 0,
        }
    }

    /// Uses at most this many threads, and at least one.
    pub fn threads(mut self, threads: usize) -> Self {
        (self.threads, self.pool, self.sum_pool) = (threads.max(1), None, None);
        self
    }

    /// Ends the current run and all later ones once this much time has passed from now.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.control.deadline = Instant::now().checked_add(limit);
        self
    }

    /// Ends the current run and all later ones, on every host, once `flag` is set on any host.
    pub fn interrupt_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.control.interrupt = Some(flag);
        self
    }

    /// Calls `listener` after each round of a run, with the round and the latest progress.
    pub fn on_round(
        mut self,
        listener: impl FnMut(u64, Option<&Progress>) + Send + 'static,
    ) -> Self {
        self.listener = Some(Box::new(listener));
        self
    }

    pub(crate) fn most_threads(&self) -> usize {
        self.threads
    }

    /// The network.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The agents that live in this process, ascending. Slices of agents follow this order.
    pub fn hosted(&self) -> &[usize] {
        &self.hosts.hosted
    }

    /// The rounds counted so far, over all runs and agreements.
    pub fn rounds(&self) -> u64 {
        self.rounds
    }

    /// A view for looking at the network without being counted.
    pub fn watch(&mut self) -> Watch<'_> {
        Watch::new(self)
    }

    /// The bytes counted so far, over all hosts: each message once for each edge that it crossed.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Ends the job. It saves a last checkpoint, if checkpoints are on, and returns `Ok` only if
    /// every host has come this far.
    pub fn finish(&mut self) -> Result<(), Error> {
        let result = self.save_at_end().and_then(|()| {
            self.hosts.close(&mut self.control)?;
            self.confirm_saves()
        });
        self.announce(result)
    }

    /// Tells the other hosts that this one cannot go on. Their current call returns
    /// [`Error::Remote`] with `message`. Errors that the runtime returns are already told.
    pub fn abort(&mut self, message: &str, bad_input: bool) {
        self.hosts.abort(self.hosts.host, message, bad_input);
    }

    /// Passes `result` on, after telling the other hosts of an error.
    pub(crate) fn announce<T>(&mut self, result: Result<T, Error>) -> Result<T, Error> {
        if let Err(error) = &result {
            self.abort(&error.to_string(), error.is_bad_input());
        }
        result
    }

    /// The sums of two counts from each host.
    fn totals(&mut self, own: [u64; 2]) -> Result<[u64; 2], Error> {
        if self.hosts.hops == 0 {
            return Ok(own);
        }
        let add = |sums: &mut [u64; 2], parts: [u64; 2]| {
            *sums = [0, 1].map(|k| sums[k].saturating_add(parts[k]));
            Ok(())
        };
        self.watch().agree(|place| if place == 0 { own } else { [0; 2] }, add, Ok)
    }
}
