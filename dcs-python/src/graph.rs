//! A network and its spectrum.

use dcs_job::Network;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::error::blame;

#[pyclass(frozen, module = "dcs_learn._native")]
pub struct Graph {
    pub graph: dcs_graph::Graph,
    #[pyo3(get)]
    names: Vec<String>,
    #[pyo3(get)]
    notes: Vec<String>,
}

#[pymethods]
impl Graph {
    /// The network that a name such as `ring:16` or the path of a file gives.
    #[staticmethod]
    fn resolve(py: Python<'_>, text: &str, nodes: Option<usize>, seed: u64) -> PyResult<Self> {
        let network = py.detach(|| Network::resolve(text, nodes, seed)).map_err(blame("graph"))?;
        let graph = network.graph().clone();
        let names = (0..graph.nodes()).map(|node| network.name(node).into_owned()).collect();
        Ok(Self { graph, names, notes: network.notes().map(|note| note.to_string()).collect() })
    }

    /// The network that the text of a network file describes.
    #[staticmethod]
    fn parse(py: Python<'_>, text: &str) -> PyResult<Self> {
        let network = py.detach(|| dcs_io::Network::parse(text)).map_err(blame("graph"))?;
        let graph = network.graph().clone();
        let names = (0..graph.nodes()).map(|node| network.name(node).into_owned()).collect();
        Ok(Self { graph, names, notes: network.notes().to_vec() })
    }

    /// The two ends of one edge after another.
    fn edges<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<i64>> {
        let ends: Vec<_> = self.graph.edges().flat_map(|(a, b)| [a as i64, b as i64]).collect();
        ends.into_pyarray(py)
    }

    fn diameter(&self, py: Python<'_>) -> usize {
        py.detach(|| self.graph.diameter())
    }

    fn laplacian_norm(&self, py: Python<'_>) -> f64 {
        py.detach(|| self.graph.laplacian_norm())
    }

    fn algebraic_connectivity(&self, py: Python<'_>) -> f64 {
        py.detach(|| self.graph.algebraic_connectivity())
    }
}
