//! Rounds of the default method against the size and the shape of the network.

use dcs_graph::Graph;

use crate::harness::data::{self, Order};
use crate::harness::race::Race;
use crate::harness::{Bench, Loss, Objective, Plot, Result, Section, show};

/// A name, and the network of that shape with `side`² agents.
type Shape = (&'static str, fn(usize) -> std::result::Result<Graph, dcs_graph::Error>);

const SHAPES: [Shape; 6] = [
    ("ring", |side| Graph::ring(side * side)),
    ("grid", |side| Graph::grid(side, side)),
    ("binary tree", |side| Graph::tree(side * side)),
    ("star", |side| Graph::star(side * side)),
    ("hypercube", |side| Graph::hypercube(2 * side.ilog2())),
    ("random 4-regular", |side| Graph::regular(side * side, 4, 0)),
];

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    let sample =
        bench.sample("ijcnn1.val", "dense", || data::dense(bench.size(14_990, 160), 22))?;
    let mut race =
        Race::new(&sample, Objective::usual(Loss::Hinge), Graph::ring(1)?, Order::Sorted)?;
    let title = format!("{} sorted by label, hinge: auto on growing networks", sample.name);
    let mut plot = Plot::new("networks", title, ["√κ", "rounds to a certified 1e-4"]).with_marks();
    let mut rows = Vec::new();
    for (shape, build) in SHAPES {
        let mut points = Vec::new();
        for &side in bench.size(&[4, 8, 16][..], &[4]) {
            race.move_to(build(side)?, Order::Sorted);
            let (graph, rounds) = (&race.graph, race.auto()?.1.rounds as f64);
            let diameter = graph.diameter() as f64;
            let root = (graph.laplacian_norm() / graph.algebraic_connectivity()).sqrt();
            points.push((root, rounds));
            let mut row = vec![shape.to_owned()];
            row.extend([graph.nodes() as f64, rounds, diameter].map(show::count));
            row.extend([root, rounds / diameter, rounds / root].map(show::number));
            rows.push(row);
        }
        plot.line(shape, false, points);
    }
    section.plot(plot);
    let header =
        ["shape", "agents", "rounds", "diameter", "√κ", "rounds ÷ diameter", "rounds ÷ √κ"];
    section.table(&header, rows);
    Ok(())
}
