//! Regression on streams, by SDCS. Each of three meters sees two of three features and stores
//! nothing, so none could learn the model alone.

use dcs_core::{Stream, kernels};
use dcs_graph::Graph;
use dcs_oracle::Streamed;
use dcs_prox::Euclidean;
use dcs_solvers::paper::{self, Node};
use dcs_solvers::schedule::{Constants, Schedule, Theorem};

const TRUTH: [f64; 3] = [1.5, -2.0, 0.5];

/// An endless stream of rows and noisy labels. A file or a channel would do as well.
fn readings(meter: usize) -> impl Iterator<Item = ([f64; 3], f64)> {
    let mut world = Stream::for_agent(99, meter);
    std::iter::repeat_with(move || {
        let mut row = [(); 3].map(|()| 2.0 * world.uniform() - 1.0);
        row[meter] = 0.0;
        (row, kernels::dot(&row, &TRUTH) + world.uniform() - 0.5)
    })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let nodes = (0..3).map(|meter| {
        let oracle = Streamed::new(3, readings(meter), |(row, label), x, slope| {
            kernels::add_scaled(slope, kernels::dot(&row, x) - label, &row);
        });
        Node::sliding(oracle, Euclidean::free())
    });

    let path = Graph::path(3)?;
    let constants = Constants::new(3, path.laplacian_norm());
    let builder = Schedule::builder(Theorem::SdcsConvex, 500).scale(15.0).inner_steps(40);
    let solution = paper::solve(&path, &builder.build(&constants)?, nodes, 0)?;

    println!("weights {:.3?} from {} readings", solution.mean, solution.oracle_calls);
    assert!(kernels::squared_distance(&solution.mean, &TRUTH).sqrt() < 0.03);
    Ok(())
}
