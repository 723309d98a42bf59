use std::sync::{Arc, OnceLock};

use crate::SpanningTree;

/// Why a graph was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The edges do not make a connected graph on the nodes.
    #[error("the edges do not make a connected graph")]
    Invalid,
}

/// A connected, undirected graph. Clones share their storage.
#[derive(Debug, Clone)]
pub struct Graph(Arc<(Vec<Vec<usize>>, OnceLock<SpanningTree>)>);

impl Graph {
    /// The graph on `0..nodes` with these edges.
    pub fn from_edges(
        nodes: usize,
        edges: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, Error> {
        let mut lists = vec![Vec::new(); nodes];
        for (a, b) in edges.into_iter().filter(|(a, b)| a != b) {
            lists.get_mut(a).ok_or(Error::Invalid)?.push(b);
            lists.get_mut(b).ok_or(Error::Invalid)?.push(a);
        }
        for list in &mut lists {
            list.sort_unstable();
            list.dedup();
        }
        let graph = Self(Arc::new((lists, OnceLock::new())));
        let connected =
            nodes > 0 && !SpanningTree::from_root(&graph, 0).depths.contains(&usize::MAX);
        connected.then_some(graph).ok_or(Error::Invalid)
    }

    /// A cycle.
    pub fn ring(nodes: usize) -> Result<Self, Error> {
        Self::from_edges(nodes, (0..nodes).map(|i| (i, (i + 1) % nodes)))
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.0.0.len()
    }

    /// The neighbours of `node`, ascending.
    pub fn neighbours(&self, node: usize) -> &[usize] {
        &self.0.0[node]
    }

    /// A shallowest spanning tree.
    pub fn spanning_tree(&self) -> &SpanningTree {
        self.0.1.get_or_init(|| {
            let trees = (0..self.nodes()).map(|root| SpanningTree::from_root(self, root));
            trees.min_by_key(SpanningTree::height).expect("a graph has a node")
        })
    }
}
