//! Networks, their Laplacian spectra and spanning trees for decentralized optimization.

mod graph;
mod tree;

pub use graph::{Error, Graph};
pub use tree::SpanningTree;
