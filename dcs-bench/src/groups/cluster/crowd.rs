//! Thousands of agents in one process.

use std::ffi::OsString;

use dcs_graph::{Graph, Spec};
use dcs_solvers::runtime::{Agent, AgentError, Flow, Inbox, Outbox, Runtime};

use super::{DIMENSION, Solved, solve};
use crate::harness::data::Sample;
use crate::harness::{Bench, Result, Section, process, show, timed};

const GOSSIP_ROUNDS: u64 = 200;

/// Sums its differences to its neighbours, as every method does, and nothing more.
#[derive(Clone)]
struct Gossip {
    point: Vec<f64>,
    sum: Vec<f64>,
}

impl Agent for Gossip {
    type State = ();

    fn send(&self, outbox: &mut Outbox) {
        outbox.broadcast(&self.point);
    }

    fn receive(&mut self, inbox: &Inbox<'_>) -> std::result::Result<Flow, AgentError> {
        inbox.laplacian(&self.point, &mut self.sum).map(|()| Flow::Continue)
    }

    fn state(&self) {}

    fn restore(&mut self, (): ()) -> std::result::Result<(), AgentError> {
        Ok(())
    }
}

pub fn build(spec: &str) -> Result<Graph> {
    Ok(spec.parse::<Spec>()?.build(0)?)
}

/// The child process: runs such agents on the graph that is named, and prints the seconds.
pub fn gossip(arguments: &[OsString]) -> Result {
    let graph = build(arguments.first().and_then(|spec| spec.to_str()).ok_or("no graph")?)?;
    let agent = Gossip { point: vec![1.0; DIMENSION], sum: vec![0.0; DIMENSION] };
    let mut agents = vec![agent; graph.nodes()];
    let (run, seconds) = timed(|| Runtime::new(&graph).threads(1).run(&mut agents, GOSSIP_ROUNDS));
    run?;
    print!("{seconds}");
    Ok(())
}

pub fn run(bench: &Bench, section: &mut Section, sample: &Sample) -> Result {
    let agents = bench.size(4096, 32);
    let graph = format!("regular:{agents}:6");
    let row = |name: String, rounds: u64, seconds: f64, peak: f64| {
        let (rounds, agents) = (rounds as f64, f64::from(agents));
        let each = [show::seconds(seconds / rounds / agents), show::bytes(peak / agents)];
        [[name, show::count(rounds)], each].concat()
    };
    let (gossip, peak) = process::run_with_peak_memory(process::child("gossip")?.arg(&graph))?;
    let bare = row("messages alone".into(), GOSSIP_ROUNDS, gossip.json()?, peak);
    let (fit, peak) = process::run_with_peak_memory(&solve(bench.dcs()?, sample, &graph, 1))?;
    let Solved { rounds, seconds, .. } = fit.json()?;
    let whole =
        row(format!("`gossip` on {}, to its certificate", sample.name), rounds, seconds, peak);

    let title = format!("`{graph}` on one thread");
    let header = [&title, "rounds", "time for each agent and round", "peak memory for each agent"];
    section.table(&header, vec![bare, whole]);
    Ok(())
}
