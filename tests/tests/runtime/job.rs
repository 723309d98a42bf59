//! A job that uses all that a runtime offers, and whose result depends on every message.

use dcs_core::Stream;
use dcs_graph::{Graph, Spec};
use dcs_solvers::Error;
use dcs_solvers::runtime::{Agent, AgentError, Flow, Inbox, Outbox, Progress, Run, Runtime, Watch};

/// The rounds after which the agents of the first run finish.
pub const FIRST_RUN: u64 = 7;
/// The usual round limit of the second and the third run.
pub const LIMIT: u64 = 6;

pub fn graph(spec: &str) -> Graph {
    spec.parse::<Spec>().unwrap().build(0).unwrap()
}

/// A random placement on exactly `hosts` hosts.
pub fn scatter(graph: &Graph, hosts: usize, seed: u64) -> Vec<usize> {
    let mut placement: Vec<_> = (0..graph.nodes()).map(|agent| agent % hosts).collect();
    Stream::for_purpose(seed, "placement").shuffle(&mut placement);
    placement
}

/// Mixes its neighbours' points and notes with noise of its own.
#[derive(Clone)]
pub struct Mixer {
    pub point: Vec<f64>,
    stream: Stream,
    rounds_left: u64,
    neighbours: Vec<usize>,
}

impl Mixer {
    pub fn team(runtime: &Runtime, start: f64, rounds: u64) -> Vec<Self> {
        let one = |&id: &usize| Self {
            point: vec![start, id as f64 / 3.0],
            stream: Stream::for_agent(5, id),
            rounds_left: rounds,
            neighbours: runtime.graph().neighbours(id).to_vec(),
        };
        runtime.hosted().iter().map(one).collect()
    }
}

impl Agent for Mixer {
    type State = (Vec<f64>, Stream, u64);

    fn send(&self, outbox: &mut Outbox) {
        outbox.broadcast(&self.point);
        for &to in self.neighbours.iter().filter(|&&to| (to as u64 + self.rounds_left) % 3 == 1) {
            outbox.note(&[to], &[self.point[0] * to as f64]);
        }
    }

    fn receive(&mut self, inbox: &Inbox<'_>) -> Result<Flow, AgentError> {
        let mut pull = [0.0; 2];
        inbox.laplacian(&self.point, &mut pull)?;
        for &neighbour in inbox.neighbours() {
            pull[0] += inbox.note(neighbour)?.iter().sum::<f64>();
        }
        let noise = self.stream.uniform();
        self.point = vec![(pull[0] + noise).sin(), (pull[1] - self.point[0]).cos()];
        self.rounds_left -= 1;
        Ok(if self.rounds_left == 0 { Flow::Finished } else { Flow::Continue })
    }

    fn state(&self) -> Self::State {
        (self.point.clone(), self.stream.clone(), self.rounds_left)
    }

    fn restore(&mut self, state: Self::State) -> Result<(), AgentError> {
        (self.point, self.stream, self.rounds_left) = state;
        Ok(())
    }
}

/// All that a host knows at the end.
#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub runs: Vec<Run>,
    pub total: f64,
    pub rounds: u64,
    pub bytes: u64,
}

/// The sum of one number from each agent, in counted rounds.
pub fn total(runtime: &mut Runtime, own: impl FnMut(usize) -> f64) -> Result<f64, Error> {
    let add = |sum: &mut f64, part: f64| {
        *sum += part;
        Ok(())
    };
    runtime.agree(own, add, Ok)
}

fn observe(agents: &[Mixer], watch: &mut Watch<'_>) -> Result<(), Error> {
    if watch.round().is_multiple_of(3) {
        let points: Vec<_> = agents.iter().map(|agent| &agent.point).collect();
        let mut progress = Progress::default();
        progress.consensus_residual = watch.consensus_residual(&points)?;
        (progress.round, progress.bytes) = (watch.round(), watch.bytes()?);
        watch.record(progress);
    }
    Ok(())
}

/// Three runs and three agreements, each of which builds on the one before.
pub fn job(runtime: &mut Runtime, limit: u64) -> Result<Outcome, Error> {
    let start = total(runtime, |_| 0.1)?;
    let mut agents = Mixer::team(runtime, start, FIRST_RUN);
    let mut runs = vec![runtime.run_observed(&mut agents, 100, observe)?];

    let start = total(runtime, |place| agents[place].point[0])?;
    let mut agents = Mixer::team(runtime, start, 1000);
    runs.push(runtime.run(&mut agents, limit)?);
    runs.push(runtime.run_observed(&mut agents, limit, observe)?);

    let total = total(runtime, |place| agents[place].point[1])?;
    let outcome = Outcome { runs, total, rounds: runtime.rounds(), bytes: runtime.bytes() };
    runtime.finish()?;
    Ok(outcome)
}

/// The outcome in one process, without a break.
pub fn unbroken(graph: &Graph, limit: u64) -> Outcome {
    job(&mut Runtime::new(graph).threads(1), limit).unwrap()
}
