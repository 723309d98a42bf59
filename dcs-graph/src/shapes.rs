//! The generators that need no seed.

use crate::graph::check_size;
use crate::{Error, Graph};

impl Graph {
    /// A cycle. One or two nodes give a path.
    pub fn ring(nodes: usize) -> Result<Self, Error> {
        Self::from_edges(nodes, (0..nodes).map(|node| (node, (node + 1) % nodes)))
    }

    /// A line from node 0 to the last node.
    pub fn path(nodes: usize) -> Result<Self, Error> {
        Self::from_edges(nodes, (1..nodes).map(|node| (node - 1, node)))
    }

    /// Node 0 joined to each of the others.
    pub fn star(nodes: usize) -> Result<Self, Error> {
        Self::from_edges(nodes, (1..nodes).map(|node| (0, node)))
    }

    /// Every pair of nodes joined.
    pub fn complete(nodes: usize) -> Result<Self, Error> {
        check_size(nodes, pairs(nodes))?;
        Self::from_edges(nodes, (0..nodes).flat_map(|a| (a + 1..nodes).map(move |b| (a, b))))
    }

    /// A binary tree, in which node i has the children 2i + 1 and 2i + 2.
    pub fn tree(nodes: usize) -> Result<Self, Error> {
        Self::from_edges(nodes, (1..nodes).map(|node| ((node - 1) / 2, node)))
    }

    /// A rectangular grid, numbered row by row.
    pub fn grid(rows: usize, columns: usize) -> Result<Self, Error> {
        let nodes = rows.saturating_mul(columns);
        let across = (1..nodes).filter(|node| node % columns != 0).map(|node| (node - 1, node));
        let down = (columns..nodes).map(|node| (node - columns, node));
        Self::from_edges(nodes, across.chain(down))
    }

    /// A grid whose rows and columns wrap around.
    pub fn torus(rows: usize, columns: usize) -> Result<Self, Error> {
        let nodes = rows.saturating_mul(columns);
        let edges = (0..nodes).flat_map(|node| {
            let right = node - node % columns + (node + 1) % columns;
            [(node, right), (node, (node + columns) % nodes)]
        });
        Self::from_edges(nodes, edges).map(Self::marked_symmetric)
    }

    /// 2^`dimension` nodes, joined where their numbers differ in one bit.
    pub fn hypercube(dimension: u32) -> Result<Self, Error> {
        let nodes = 2_usize.saturating_pow(dimension);
        let edges = (0..nodes).flat_map(|node| {
            let unset = (0..dimension).filter(move |bit| node >> bit & 1 == 0);
            unset.map(move |bit| (node, node | 1 << bit))
        });
        Self::from_edges(nodes, edges).map(Self::marked_symmetric)
    }
}

/// The number of pairs of nodes.
pub(crate) fn pairs(nodes: usize) -> f64 {
    nodes as f64 * (nodes as f64 - 1.0) / 2.0
}
