//! A loss of your own, checked and then fitted by DCS: the expectile loss, for which falling short
//! of the label costs nine times as much as passing it.

use dcs_graph::Graph;
use dcs_oracle::check::Checker;
use dcs_oracle::loss::Loss;
use dcs_oracle::{Dataset, LinearModel};
use dcs_prox::Euclidean;
use dcs_solvers::paper::{self, Node};
use dcs_solvers::schedule::{Constants, Schedule, Theorem};

#[derive(Debug)]
struct Expectile;

impl Loss for Expectile {
    fn value(&self, prediction: f64, label: f64) -> f64 {
        self.slope(prediction, label) * (prediction - label) / 2.0
    }

    fn slope(&self, prediction: f64, label: f64) -> f64 {
        (prediction - label) * if prediction < label { 0.9 } else { 0.1 }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Each shop has one price, and its demand is 5 − 2·price, give or take 1.
    let shop = |price: f64| {
        Dataset::from_slices(&[[price]; 2], &[4.0, 6.0].map(|base| base - 2.0 * price))
    };
    let shops = [shop(-1.0)?, shop(0.0)?, shop(0.5)?, shop(1.5)?];

    let mut nodes = Vec::new();
    for shop in &shops {
        let mut oracle = LinearModel::new(shop, Expectile)?.intercept(true);
        let report = Checker::in_cube(-9.0, 9.0).samples(1).check(&mut oracle)?;
        assert!(report.passed(), "{report}");
        nodes.push(Node::sliding(oracle, Euclidean::free()));
    }

    let ring = Graph::ring(4)?;
    let constants = Constants::new(4, ring.laplacian_norm());
    let builder = Schedule::builder(Theorem::DcsConvex, 2000).scale(10.0).inner_steps(10);
    let line = paper::solve(&ring, &builder.build(&constants)?, nodes, 0)?.mean;

    // The 0.9-expectile of ±1 is 0.8.
    println!("stock {:.2} {:+.2}·price", line[1], line[0]);
    assert!((line[0] + 2.0).abs() < 0.02 && (line[1] - 5.8).abs() < 0.02);
    Ok(())
}
