//! A job on several hosts, each a thread, joined by channels that carry only bytes.

use std::collections::BTreeMap;
use std::error::Error;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use dcs_graph::Graph;
use dcs_solvers::runtime::{Runtime, Transport};

/// A wait this long is a deadlock, and fails the test.
const PATIENCE: Duration = Duration::from_secs(120);

/// One host's ends of the channels to the hosts of its agents' neighbours, and to no others.
#[derive(Debug, Default)]
pub struct Channels {
    senders: BTreeMap<usize, Sender<Vec<u8>>>,
    receivers: BTreeMap<usize, Receiver<Vec<u8>>>,
}

impl Transport for Channels {
    fn exchange(
        &mut self,
        peers: &[usize],
        outgoing: &[Vec<u8>],
        incoming: &mut [Vec<u8>],
    ) -> Result<(), Box<dyn Error + Send + Sync>> {
        for (peer, frame) in peers.iter().zip(outgoing) {
            // A peer that has left may still have a last frame waiting.
            let _ = self.senders[peer].send(frame.clone());
        }
        let mut outcome = Ok(());
        for (peer, frame) in peers.iter().zip(incoming) {
            match self.receivers[peer].recv_timeout(PATIENCE) {
                Ok(arrived) => *frame = arrived,
                Err(RecvTimeoutError::Disconnected) => outcome = Err(format!("host {peer} left")),
                Err(RecvTimeoutError::Timeout) => panic!("deadlock while waiting for host {peer}"),
            }
        }
        Ok(outcome?)
    }
}

/// Runs `job` on each host's runtime, where agent `i` lives on host `placement[i]`. Returns the
/// results in order of host.
pub fn on_hosts<T: Send>(
    graph: &Graph,
    placement: &[usize],
    job: impl Fn(usize, Runtime) -> T + Sync,
) -> Vec<T> {
    on_hosts_through(graph, placement, |_, channels| channels, job)
}

/// As [`on_hosts`], with each host's channels passed through `wrap` to watch or spoil its frames.
pub fn on_hosts_through<T: Send, W: Transport + 'static>(
    graph: &Graph,
    placement: &[usize],
    wrap: impl Fn(usize, Channels) -> W,
    job: impl Fn(usize, Runtime) -> T + Sync,
) -> Vec<T> {
    let count = placement.iter().max().expect("a graph has a node") + 1;
    let mut hosts: Vec<_> = (0..count).map(|_| Channels::default()).collect();
    for (agent, &from) in placement.iter().enumerate() {
        for to in graph.neighbours(agent).iter().map(|&j| placement[j]).filter(|&to| to != from) {
            let (sender, receiver) = mpsc::channel();
            hosts[from].senders.insert(to, sender);
            hosts[to].receivers.insert(from, receiver);
        }
    }
    std::thread::scope(|scope| {
        let start = |(host, channels)| {
            let runtime = Runtime::distributed(graph, placement, host, wrap(host, channels));
            let (runtime, job) = (runtime.expect("each host has an agent").threads(1), &job);
            scope.spawn(move || job(host, runtime))
        };
        let threads: Vec<_> = hosts.into_iter().enumerate().map(start).collect();
        threads.into_iter().map(|thread| thread.join().expect("no host panics")).collect()
    })
}
