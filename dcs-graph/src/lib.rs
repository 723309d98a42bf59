//! Networks, their Laplacian spectra and spanning trees for decentralized optimization.
//!
//! A [`Graph`] is always connected. It comes from a list of edges, from a generator such as
//! [`Graph::torus`], or from a [`Spec`] such as `"torus:4x4"`.
//!
//! ```
//! use dcs_graph::{Graph, Spec};
//!
//! let torus = "torus:4x4".parse::<Spec>()?.build(0)?;
//! assert_eq!((torus.nodes(), torus.edge_count(), torus.diameter()), (16, 32, 4));
//! assert!((torus.laplacian_norm() - 8.0).abs() < 1e-12);
//! assert!((torus.algebraic_connectivity() - 2.0).abs() < 1e-12);
//!
//! let path = Graph::from_edges(3, [(0, 1), (1, 2)])?;
//! assert_eq!(path.spanning_tree().root(), 1);
//! # Ok::<(), dcs_graph::Error>(())
//! ```

mod eccentricity;
mod error;
mod graph;
mod laplacian;
mod random;
mod shapes;
mod spec;
mod spectrum;
mod tree;

pub use error::Error;
pub use graph::Graph;
pub use laplacian::Laplacian;
pub use spec::Spec;
pub use tree::SpanningTree;
