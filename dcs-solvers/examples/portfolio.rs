//! A portfolio on the simplex, by SDCS with entropy. Four analysts each simulate their own market.
//!
//! Together they minimize Σᵢ E[(γ/2)⟨rᵢ − mᵢ, x⟩² − ⟨rᵢ, x⟩], for returns rᵢ with means mᵢ.

use dcs_graph::Graph;
use dcs_oracle::Expectation;
use dcs_prox::Entropy;
use dcs_solvers::paper::{self, Node};
use dcs_solvers::schedule::{Constants, Schedule, Theorem};
use rand_distr::{Distribution, StandardNormal};

/// Each analyst's view of the mean returns of three independent assets.
const MEANS: [[f64; 3]; 4] =
    [[0.02, 0.09, 0.10], [0.04, 0.05, 0.16], [0.03, 0.06, 0.08], [0.03, 0.08, 0.14]];
const VOLATILITY: [f64; 3] = [0.1, 0.2, 0.3];
const AVERSION: f64 = 5.0;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let nodes = MEANS.map(|mean| {
        let oracle = Expectation::new(3, move |stream, shares, slope| {
            let shock =
                VOLATILITY.map(|size| size * Distribution::<f64>::sample(&StandardNormal, stream));
            let swing: f64 = shock.iter().zip(shares).map(|(shock, share)| shock * share).sum();
            for asset in 0..3 {
                slope[asset] = AVERSION * swing * shock[asset] - (mean[asset] + shock[asset]);
            }
        });
        Node::sliding(oracle, Entropy)
    });

    let ring = Graph::ring(4)?;
    let constants = Constants::new(4, ring.laplacian_norm());
    let builder = Schedule::builder(Theorem::SdcsConvex, 1000).scale(30.0).inner_steps(200);
    let solution = paper::solve(&ring, &builder.build(&constants)?, nodes, 0)?;

    // At the optimum every asset has the same mean return less γ·variance·share.
    let mean = [0, 1, 2].map(|asset| MEANS.iter().map(|view| view[asset]).sum::<f64>() / 4.0);
    let give = VOLATILITY.map(|size| 1.0 / (AVERSION * size * size));
    let level = ((0..3).map(|k| mean[k] * give[k]).sum::<f64>() - 1.0) / give.iter().sum::<f64>();
    let best = [0, 1, 2].map(|asset| (mean[asset] - level) * give[asset]);
    println!("shares {:.3?}, optimum {best:.3?}", solution.mean);
    assert!(solution.mean.iter().zip(best).all(|(share, best)| (share - best).abs() < 0.01));
    Ok(())
}
