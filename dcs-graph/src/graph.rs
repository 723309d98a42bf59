use std::cmp::Reverse;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use crate::spectrum::Spectrum;
use crate::{Error, SpanningTree, eccentricity};

/// One list of nodes for each node, stored end to end.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Lists {
    starts: Vec<usize>,
    entries: Vec<usize>,
}

impl Lists {
    /// Groups `(owner, entry)` pairs by owner, keeping their order.
    pub(crate) fn new(owners: usize, pairs: impl Iterator<Item = (usize, usize)> + Clone) -> Self {
        let mut starts = vec![0; owners + 1];
        for (owner, _) in pairs.clone() {
            starts[owner + 1] += 1;
        }
        for owner in 0..owners {
            starts[owner + 1] += starts[owner];
        }
        let mut free = starts.clone();
        let mut entries = vec![0; starts[owners]];
        for (owner, entry) in pairs {
            entries[free[owner]] = entry;
            free[owner] += 1;
        }
        Self { starts, entries }
    }

    #[inline]
    pub(crate) fn of(&self, owner: usize) -> &[usize] {
        &self.entries[self.starts[owner]..self.starts[owner + 1]]
    }
}

struct Shared {
    neighbours: Lists,
    /// Set by generators whose nodes all have the same eccentricity.
    symmetric: OnceLock<()>,
    tree: OnceLock<SpanningTree>,
    diameter: OnceLock<RangeInclusive<usize>>,
    spectrum: Spectrum,
}

/// A connected, undirected graph without loops or parallel edges, on the nodes `0..nodes()`.
///
/// Clones share their storage and whatever has been computed. Methods that take a node panic if
/// it is out of range, as indexing a slice does.
#[derive(Clone)]
pub struct Graph(Arc<Shared>);

impl Graph {
    /// The most nodes that a graph may have.
    pub const MAX_NODES: usize = 1_000_000;
    /// The most edges that a graph may have.
    pub const MAX_EDGES: usize = 10_000_000;

    /// The graph on `0..nodes` with these edges. Loops are dropped and parallel edges merged.
    pub fn from_edges(
        nodes: usize,
        edges: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, Error> {
        check_size(nodes, 0.0)?;
        let edges = distinct(nodes, edges)?;
        // The edges are sorted, so each list comes out ascending.
        let arcs = edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
        let graph = Self(Arc::new(Shared {
            neighbours: Lists::new(nodes, arcs.map(|(a, b)| (a as usize, b as usize))),
            symmetric: OnceLock::new(),
            tree: OnceLock::new(),
            diameter: OnceLock::new(),
            spectrum: Spectrum::default(),
        }));
        match graph.parts() {
            parts if parts.len() > 1 => Err(Error::Disconnected { parts }),
            _ => Ok(graph),
        }
    }

    /// The number of nodes.
    #[inline]
    pub fn nodes(&self) -> usize {
        self.0.neighbours.starts.len() - 1
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.0.neighbours.entries.len() / 2
    }

    /// Each edge once, as (lower node, higher node), in ascending order.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> + Clone + '_ {
        (0..self.nodes())
            .flat_map(|a| self.neighbours(a).iter().filter(move |&&b| a < b).map(move |&b| (a, b)))
    }

    /// The neighbours of `node`, ascending.
    #[inline]
    pub fn neighbours(&self, node: usize) -> &[usize] {
        self.0.neighbours.of(node)
    }

    /// The number of neighbours of `node`.
    #[inline]
    pub fn degree(&self, node: usize) -> usize {
        self.neighbours(node).len()
    }

    /// The number of edges on a shortest path from `source` to each node.
    pub fn distances(&self, source: usize) -> Vec<usize> {
        let mut distances = vec![usize::MAX; self.nodes()];
        self.explore(source, &mut distances);
        distances
    }

    /// The greatest distance between two nodes.
    ///
    /// At worst this takes time in proportion to nodes × edges: seconds for a random graph of
    /// 100,000 nodes. [`Graph::diameter_bounds`] limits the work.
    pub fn diameter(&self) -> usize {
        match self.diameter_bounds().into_inner() {
            (low, high) if low == high => low,
            _ => *eccentricity::diameter(self, usize::MAX).start(),
        }
    }

    /// A range that holds the diameter, found with a limited amount of work. It is a single value
    /// unless the graph is very large and its nodes are all much alike.
    pub fn diameter_bounds(&self) -> RangeInclusive<usize> {
        self.0
            .diameter
            .get_or_init(|| eccentricity::diameter(self, eccentricity::DIAMETER_BUDGET))
            .clone()
    }

    /// A shallowest spanning tree, computed once.
    ///
    /// The search for its root is limited to 10⁸ edge visits, past which the best root so far is
    /// taken. That happens on random graphs of tens of thousands of nodes.
    /// Equal graphs always give equal trees.
    pub fn spanning_tree(&self) -> &SpanningTree {
        self.0.tree.get_or_init(|| SpanningTree::new(self, eccentricity::centre(self)))
    }

    pub(crate) fn spectrum(&self) -> &Spectrum {
        &self.0.spectrum
    }

    pub(crate) fn marked_symmetric(self) -> Self {
        self.0.symmetric.get_or_init(|| ());
        self
    }

    /// Whether all nodes are known to have the same eccentricity.
    pub(crate) fn is_symmetric(&self) -> bool {
        self.0.symmetric.get().is_some() || (0..self.nodes()).all(|node| self.degree(node) == 2)
    }

    /// Breadth-first search over the nodes whose distance is `usize::MAX`. It fills in their
    /// distances and returns them, nearest first.
    pub(crate) fn explore(&self, source: usize, distances: &mut [usize]) -> Vec<usize> {
        distances[source] = 0;
        let mut order = vec![source];
        let mut done = 0;
        while let Some(&node) = order.get(done) {
            done += 1;
            for &next in self.neighbours(node) {
                if distances[next] == usize::MAX {
                    distances[next] = distances[node] + 1;
                    order.push(next);
                }
            }
        }
        order
    }

    fn parts(&self) -> Vec<Vec<usize>> {
        let mut distances = vec![usize::MAX; self.nodes()];
        let mut parts = Vec::new();
        for node in 0..self.nodes() {
            if distances[node] == usize::MAX {
                let mut part = self.explore(node, &mut distances);
                part.sort_unstable();
                parts.push(part);
            }
        }
        parts.sort_by_key(|part| Reverse(part.len()));
        parts
    }
}

/// Refuses a size past the limits, before anything is allocated for it.
pub(crate) fn check_size(nodes: usize, edges: f64) -> Result<(), Error> {
    match nodes {
        0 => Err(Error::Empty),
        _ if nodes > Graph::MAX_NODES => Err(Error::TooManyNodes),
        _ if edges > Graph::MAX_EDGES as f64 => Err(Error::TooManyEdges),
        _ => Ok(()),
    }
}

/// The distinct edges in ascending order. Each may come twice, once for each direction.
fn distinct(
    nodes: usize,
    edges: impl IntoIterator<Item = (usize, usize)>,
) -> Result<Vec<(u32, u32)>, Error> {
    let mut kept = Vec::new();
    for (a, b) in edges {
        if a.max(b) >= nodes {
            return Err(Error::NodeOutOfRange { node: a.max(b), nodes });
        }
        if kept.len() == 2 * Graph::MAX_EDGES {
            return Err(Error::TooManyEdges);
        }
        if a != b {
            kept.push((a.min(b) as u32, a.max(b) as u32));
        }
    }
    kept.sort_unstable();
    kept.dedup();
    check_size(nodes, kept.len() as f64)?;
    Ok(kept)
}

impl PartialEq for Graph {
    fn eq(&self, other: &Self) -> bool {
        self.0.neighbours == other.0.neighbours
    }
}

impl Eq for Graph {}

impl fmt::Debug for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let edges: Vec<_> = self.edges().collect();
        f.debug_struct("Graph").field("nodes", &self.nodes()).field("edges", &edges).finish()
    }
}
