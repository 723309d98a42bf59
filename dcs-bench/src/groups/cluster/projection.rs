//! A cost model for 1,000 machines with one agent each. `docs/benchmarks.md` states it.

use super::{Solved, crowd, solve};
use crate::harness::data::Sample;
use crate::harness::{Bench, Result, Section, process, show};

const GRAPHS: [&str; 2] = ["regular:1000:6", "torus:25x40"];
const ROWS: [f64; 2] = [1e4, 1e6];

/// The assumed links: a name, the latency in seconds, and the bits in a second.
const LINKS: [(&str, f64, f64); 3] = [
    ("2 µs, 100 Gbit/s", 2e-6, 100e9),
    ("50 µs, 10 Gbit/s", 50e-6, 10e9),
    ("50 ms, 100 Mbit/s", 50e-3, 100e6),
];

/// `message` is the measured cost of sending and receiving one message, in seconds.
pub fn run(bench: &Bench, section: &mut Section, sample: &Sample, message: f64) -> Result {
    let fit = |graph, threads| -> Result<Solved> {
        process::run(&mut solve(bench.dcs()?, sample, graph, threads))?.json()
    };
    let few = fit("ring:16", 1)?;
    let row_cost = few.seconds / few.rounds as f64 / sample.data.rows().len() as f64;
    section.note(format!(
        "**Projection for 1,000 machines, not a measurement.** It uses the measured c = {} and \
         s = {}.",
        show::seconds(row_cost),
        show::seconds(message)
    ));

    let mut table = Vec::new();
    for spec in GRAPHS {
        let (graph, solved) = (crowd::build(spec)?, fit(spec, 2)?);
        let (rounds, ends) = (solved.rounds as f64, 2.0 * graph.edge_count() as f64);
        let (degree, size) = (ends / graph.nodes() as f64, solved.bytes as f64 / rounds / ends);
        for rows in ROWS {
            let time = |&(_, latency, speed): &(&str, f64, f64)| {
                let round = rows * row_cost + latency + degree * (message + 8.0 * size / speed);
                show::seconds(rounds * round)
            };
            let inputs = [format!("`{spec}`"), show::count(rounds), show::bytes(size)];
            let cells = inputs.into_iter().chain([show::count(rows)]).chain(LINKS.iter().map(time));
            table.push(cells.collect());
        }
    }
    let header = ["network", "R, measured", "B, measured", "n"];
    section.table(&[&header[..], &LINKS.map(|link| link.0)].concat(), table);
    Ok(())
}
