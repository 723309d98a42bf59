//! DPD, DCS and SDCS as programs: their fast paths, their bits, bad input and models.

mod input;
mod models;
mod paths;
mod repeats;
mod stages;

use dcs_core::{Dataset, RowsBuilder, Stream};
use dcs_graph::Graph;
use dcs_solvers::schedule::{Constants, Schedule, ScheduleBuilder};

/// Twenty sparse rows for each agent, with noisy labels −1 and +1. One row of each is empty.
fn shards(agents: usize, columns: usize) -> Vec<Dataset> {
    let shard = |agent| {
        let stream = &mut Stream::for_agent(11, agent);
        let (mut rows, mut labels) = (RowsBuilder::new(), Vec::new());
        for j in 0..20 {
            let first = stream.index(columns);
            let entry = |k| (((first + k) % columns) as u32, 2.0 * stream.uniform() - 0.8);
            let entries: Vec<_> = (0..j.min(3)).map(entry).collect();
            let score: f64 = entries.iter().map(|&(at, v)| if at % 3 == 0 { -v } else { v }).sum();
            labels.push((score + 2.0 * stream.uniform() - 0.9).signum());
            rows.push(entries).unwrap();
        }
        Dataset::new(rows.finish(columns).unwrap(), labels).unwrap()
    };
    (0..agents).map(shard).collect()
}

fn on(graph: &Graph, builder: ScheduleBuilder, strong_convexity: f64) -> Schedule {
    let constants = Constants::new(graph.nodes(), graph.laplacian_norm());
    builder.build(&constants.strong_convexity(strong_convexity)).unwrap()
}
