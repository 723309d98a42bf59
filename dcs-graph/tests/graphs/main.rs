//! Generators, distances and spectra against closed forms and brute force.

mod distances;
mod generators;
mod spectra;

use dcs_graph::{Graph, Spec};

fn build(spec: &str) -> Graph {
    spec.parse::<Spec>().unwrap().build(0).unwrap()
}
