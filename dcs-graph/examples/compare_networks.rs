//! Which network of 64 agents spreads information fastest for its number of links?
//!
//! Decentralized methods need rounds in proportion to √κ, where κ = ‖L‖/λ₂. Pass other specs as
//! arguments to compare those.

use dcs_graph::{Error, Spec};

fn main() -> Result<(), Error> {
    let mut specs: Vec<String> = std::env::args().skip(1).collect();
    if specs.is_empty() {
        specs =
            ["ring", "star", "grid", "torus", "regular:64:4", "hypercube"].map(String::from).into();
    }
    println!(
        "{:<20} {:>8} {:>8} {:>11} {:>10}",
        "network", "links", "diameter", "tree height", "√κ"
    );
    for spec in specs {
        let spec = spec.parse::<Spec>()?.with_nodes(64)?;
        let graph = spec.build(0)?;
        println!(
            "{:<20} {:>8} {:>8} {:>11} {:>10.2}",
            spec.to_string(),
            graph.edge_count(),
            graph.diameter(),
            graph.spanning_tree().height(),
            (graph.laplacian_norm() / graph.algebraic_connectivity()).sqrt(),
        );
    }
    Ok(())
}
