//! Sites as threads of one process, on loopback.

mod admission;
mod files;
mod firewalls;
mod jobs;
mod masked;
mod openssl;
mod simulation;

use std::fmt::Write;
use std::net::TcpListener;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use dcs_graph::Graph;
use dcs_solvers::runtime::{Agent, AgentError, Flow, Inbox, Outbox, Runtime};
use tempfile::TempDir;

use super::{Error, Event, Job, Site, keygen};

const NAMES: [&str; 4] = ["a", "b", "c", "d"];
/// Only a test that is failing waits this long.
const PATIENCE: Duration = Duration::from_secs(60);
const ROUNDS: u64 = 12;

/// Keys, ports and a job file for some sites.
struct Setup {
    folder: TempDir,
    sockets: Vec<TcpListener>,
    text: String,
}

impl Setup {
    fn new(graph: &str, sites: usize) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let sockets: Vec<_> =
            (0..sites).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
        let mut text = format!("version = 1\ngraph = \"{graph}\"\n[problem]\nl2 = 1.0\n");
        for (name, socket) in NAMES.iter().zip(&sockets) {
            keygen(folder.path(), name).unwrap();
            let address = socket.local_addr().unwrap();
            writeln!(text, "[[site]]\nname = \"{name}\"\ncertificate = \"{name}.crt\"").unwrap();
            writeln!(text, "address = \"{address}\"").unwrap();
        }
        Self { folder, sockets, text }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn address(&self, site: usize) -> String {
        self.sockets[site].local_addr().unwrap().to_string()
    }

    fn read(&self, text: &str) -> Result<Job, Error> {
        std::fs::write(self.path("job.toml"), text).unwrap();
        Job::read(self.path("job.toml"))
    }

    fn job(&self) -> Job {
        self.read(&self.text).unwrap()
    }

    fn site(&self, site: usize) -> Site {
        self.site_of(&self.job(), site)
    }

    fn site_of(&self, job: &Job, site: usize) -> Site {
        let made = Site::new(job, NAMES[site], self.path(&format!("{}.key", NAMES[site])));
        made.unwrap().listener(self.sockets[site].try_clone().unwrap()).peer_timeout(PATIENCE)
    }
}

/// Moves towards its neighbours, so that any lost or repeated message changes the result.
struct Mixer(Vec<f64>);

impl Mixer {
    fn new(agent: usize, length: usize) -> Self {
        Self((0..length).map(|k| ((agent * length + k) as f64).sin()).collect())
    }
}

impl Agent for Mixer {
    type State = Vec<f64>;

    fn send(&self, outbox: &mut Outbox) {
        outbox.broadcast(&self.0);
    }

    fn receive(&mut self, inbox: &Inbox<'_>) -> Result<Flow, AgentError> {
        let mut pull = vec![0.0; self.0.len()];
        inbox.laplacian(&self.0, &mut pull)?;
        self.0.iter_mut().zip(pull).for_each(|(own, pull)| *own -= 0.1 * pull);
        Ok(Flow::Continue)
    }

    fn state(&self) -> Vec<f64> {
        self.0.clone()
    }

    fn restore(&mut self, state: Vec<f64>) -> Result<(), AgentError> {
        self.0 = state;
        Ok(())
    }
}

/// The hosted agents' last values.
fn mix(mut runtime: Runtime, length: usize) -> Result<Vec<Vec<f64>>, dcs_solvers::Error> {
    let mut agents: Vec<_> = runtime.hosted().iter().map(|&i| Mixer::new(i, length)).collect();
    runtime.run(&mut agents, ROUNDS)?;
    Ok(agents.into_iter().map(|agent| agent.0).collect())
}

type Running = JoinHandle<Result<Vec<Vec<f64>>, Error>>;

fn start(site: Site) -> Running {
    thread::spawn(move || site.run(|runtime| mix(runtime, 3)))
}

/// Checks that the sites end with the bits of a run in one process.
#[track_caller]
fn assert_mixed(graph: &Graph, length: usize, sites: impl IntoIterator<Item = Running>) {
    let values: Vec<_> = sites.into_iter().flat_map(|site| site.join().unwrap().unwrap()).collect();
    assert!(values == mix(Runtime::new(graph), length).unwrap());
}

fn failure(site: Running) -> Error {
    site.join().unwrap().unwrap_err()
}

/// What a site has told its operator.
struct Log(Receiver<String>);

impl Log {
    fn of(site: Site) -> (Site, Self) {
        let (sender, events) = mpsc::channel();
        (site.on_event(move |event: &Event| _ = sender.send(event.to_string())), Self(events))
    }

    /// Waits for an event that holds `part`.
    #[track_caller]
    fn expect(&self, part: &str) {
        let mut seen = Vec::new();
        while !seen.last().is_some_and(|last: &String| last.contains(part)) {
            let next = self.0.recv_timeout(PATIENCE);
            seen.push(next.unwrap_or_else(|_| panic!("no {part:?} in {seen:#?}")));
        }
    }
}

#[track_caller]
fn assert_says(error: &Error, part: &str) {
    assert!(error.to_string().contains(part), "no {part:?} in: {error}");
}
