//! Rounds of both default methods against the size and the shape of the network.

use dcs_graph::Graph;
use dcs_solvers::Method;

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
    let title = format!("{} sorted by label, hinge: gossip on growing networks", sample.name);
    let mut plot = Plot::new("networks", title, ["√κ", "rounds to a certified 1e-4"]).with_marks();
    let mut rows = Vec::new();
    for (shape, build) in SHAPES {
        let mut points = Vec::new();
        for &side in bench.size(&[4, 8, 16][..], &[4]) {
            race.move_to(build(side)?, Order::Sorted);
            let rounds = |method| race.certify(method).map(|(_, fit)| fit.rounds as f64);
            let (graph, gossip) = (&race.graph, rounds(Method::Gossip)?);
            let root = (graph.laplacian_norm() / graph.algebraic_connectivity()).sqrt();
            points.push((root, gossip));
            let row = vec![
                shape.to_owned(),
                show::count(graph.nodes() as f64),
                graph.spanning_tree().height().to_string(),
                show::number(root),
                show::count(gossip),
                show::count(rounds(Method::Newton)?),
                format!("`{}`", race.auto()?.1.method),
            ];
            rows.push(row);
        }
        plot.line(shape, false, points);
    }
    section.plot(plot);
    let header = ["shape", "agents", "h", "√κ", "`gossip`", "`newton`", "`auto` takes"];
    section.table(&header, rows);
    Ok(())
}
