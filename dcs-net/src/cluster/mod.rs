//! Agents on the ranks of an MPI job.

mod link;
mod roll_call;

use std::collections::BTreeSet;
use std::io::Write;
use std::marker::PhantomData;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use dcs_graph::Graph;
use dcs_solvers::Error;
use dcs_solvers::runtime::Runtime;
use mpi::environment::{Threading, Universe};
use mpi::topology::Communicator;

use crate::checkpoint::describe;
use crate::launch::Launch;
use crate::placement::place;
use link::Links;
use roll_call::{Standing, Verdict};

/// How long a failed rank waits for the others before it ends the job by force.
const GRACE: Duration = Duration::from_secs(3);

/// This process as one rank of an MPI job. It starts MPI, and ends it when it is dropped.
///
/// Any [`Agent`](dcs_solvers::runtime::Agent) or model runs on its [`runtime`](Self::runtime) as
/// it does in one process, with the same bits. Start the program with `mpirun` or `srun`.
///
/// ```no_run
/// use dcs_graph::Graph;
/// use dcs_net::Cluster;
///
/// let graph = Graph::ring(64)?;
/// let mut cluster = Cluster::join()?;
/// let total = cluster.runtime(&graph).and_then(|mut runtime| {
///     // Each rank holds the data of its own agents alone.
///     let own: Vec<f64> = runtime.hosted().iter().map(|&agent| agent as f64).collect();
///     runtime.watch().sum(|place| vec![own[place]])
/// });
/// let total = cluster.finish(total)?;
/// if cluster.rank() == 0 {
///     println!("{total:?}");
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Cluster {
    rank: usize,
    size: usize,
    links: Option<Links>,
    /// How the job ended, once all ranks know.
    ending: Option<Result<(), Verdict>>,
    _universe: Universe,
    /// MPI must end on the thread that started it.
    _not_send: PhantomData<*const ()>,
}

impl Cluster {
    /// Starts MPI. A process can do so only once.
    ///
    /// It refuses a launch in which each of several tasks finds itself alone, as rank 0 of 1.
    pub fn join() -> Result<Self, Error> {
        let launch = Launch::read(|name| std::env::var(name).ok());
        let refuse = |cause: &str| Error::Transport(cause.into());
        let (universe, threading) = mpi::initialize_with_threading(Threading::Serialized)
            .ok_or_else(|| refuse("MPI was already started in this process"))?;
        if threading < Threading::Serialized {
            return Err(refuse("this MPI lacks MPI_THREAD_SERIALIZED; use one built for threads"));
        }
        let world = universe.world();
        launch.check(world.size() as usize)?;
        Ok(Self {
            rank: world.rank() as usize,
            size: world.size() as usize,
            links: None,
            ending: None,
            _universe: universe,
            _not_send: PhantomData,
        })
    }

    /// This process's rank, from 0. Rank 0 hosts agent 0.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The number of ranks.
    pub fn size(&self) -> usize {
        self.size
    }

    /// This rank's runtime for `graph`. Every rank must call it, and it retires the last one.
    ///
    /// The ranks get equal shares of the agents, with neighbours together where possible. With
    /// one rank for each agent, rank `i` hosts agent `i`. Ranks that share cores divide them.
    pub fn runtime(&mut self, graph: &Graph) -> Result<Runtime, Error> {
        if let Some(ending) = &self.ending {
            ending.clone()?;
            return Err(Error::Transport("the cluster has already finished".into()));
        }
        let (agents, ranks) = (graph.nodes(), self.size);
        if agents < ranks {
            return Err(Error::Input(format!(
                "{ranks} ranks are too many for {agents} agents; start at most one rank for each"
            )));
        }
        self.close_links();
        let job = format!("{} {}", env!("CARGO_PKG_VERSION"), describe(graph));
        let roll = roll_call::call(Standing::Starting, &job, false);
        if let Some(verdict) = roll.verdict {
            self.ending = Some(Err(verdict.clone()));
            return Err(verdict.into());
        }
        let placement = place(graph, ranks);
        let ends = graph.edges().map(|(a, b)| [placement[a], placement[b]]);
        let near = ends.filter(|ends| ends.contains(&self.rank)).flatten();
        let peers: BTreeSet<_> = near.filter(|&rank| rank != self.rank).collect();
        let links = self.links.insert(Links::new(peers.into_iter().collect())).clone();
        let cores = thread::available_parallelism().map_or(1, usize::from);
        Ok(Runtime::distributed(graph, &placement, self.rank, links)?
            .threads(cores / roll.core_sharers))
    }

    /// Ends the job with this rank's `outcome`. If any rank failed, all get the same
    /// [`Error::Remote`], which names the first rank with a failure of its own.
    ///
    /// If this rank failed and the others are still busy a few seconds later, it prints the error
    /// and exits, which makes the launcher end them.
    pub fn finish<T>(&mut self, outcome: Result<T, Error>) -> Result<T, Error> {
        let ending = match self.ending.take() {
            Some(ending) => ending,
            None => self.settle(outcome.as_ref().err()),
        };
        self.ending.insert(ending).clone()?;
        outcome
    }

    fn settle(&mut self, error: Option<&Error>) -> Result<(), Verdict> {
        let message = error.map(Error::to_string).unwrap_or_default();
        let bad_input = error.is_some_and(Error::is_bad_input);
        let standing = match error {
            None => Standing::Done,
            Some(_) if self.links.as_ref().is_some_and(Links::were_cut) => Standing::CutOff,
            Some(_) => Standing::Failed,
        };
        let _watchdog = (standing == Standing::Failed).then(|| {
            // Lower ranks go first, so that one message is printed where several ranks failed.
            let delay = GRACE.mul_f64(1.0 + self.rank as f64 / self.size as f64);
            exit_after(delay, Verdict { rank: self.rank, message: message.clone(), bad_input })
        });
        self.close_links();
        roll_call::call(standing, &message, bad_input).verdict.map_or(Ok(()), Err)
    }

    fn close_links(&mut self) {
        if let Some(links) = self.links.take() {
            links.close();
        }
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        let panic = thread::panicking().then(|| Error::Transport("it panicked".into()));
        // The other ranks wait for this one's answer. Their own is of no use any more.
        let _ = self.finish(panic.map_or(Ok(()), Err));
    }
}

impl From<Verdict> for Error {
    fn from(Verdict { rank, message, bad_input }: Verdict) -> Self {
        Error::Remote { host: rank, message: format!("rank {rank}: {message}"), bad_input }
    }
}

/// Prints `verdict` and ends the process after `delay`, unless the result is dropped before.
fn exit_after(delay: Duration, verdict: Verdict) -> mpsc::Sender<()> {
    let (guard, dropped) = mpsc::channel();
    thread::spawn(move || {
        if dropped.recv_timeout(delay) == Err(RecvTimeoutError::Timeout) {
            let code = if verdict.bad_input { 2 } else { 1 };
            let text = format!("error: {}\n", Error::from(verdict));
            let text = text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}");
            let _ = std::io::stderr().write_all(text.as_bytes());
            std::process::exit(code);
        }
    });
    guard
}
