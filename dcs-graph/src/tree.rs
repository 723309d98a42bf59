use crate::Graph;
use crate::graph::Lists;

/// A breadth-first spanning tree, from [`Graph::spanning_tree`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SpanningTree {
    root: usize,
    parents: Vec<Option<usize>>,
    children: Lists,
    depths: Vec<usize>,
    height: usize,
}

impl SpanningTree {
    pub(crate) fn new(graph: &Graph, root: usize) -> Self {
        let depths = graph.distances(root);
        let parents: Vec<_> = (0..graph.nodes())
            .map(|node| {
                graph.neighbours(node).iter().copied().find(|&up| depths[up] < depths[node])
            })
            .collect();
        let links = parents.iter().enumerate().filter_map(|(node, &up)| Some((up?, node)));
        let children = Lists::new(graph.nodes(), links);
        let height = depths.iter().copied().max().unwrap_or(0);
        Self { root, parents, children, depths, height }
    }

    /// The root.
    pub fn root(&self) -> usize {
        self.root
    }

    /// The parent of `node`, or `None` for the root.
    pub fn parent(&self, node: usize) -> Option<usize> {
        self.parents[node]
    }

    /// The children of `node`, ascending.
    pub fn children(&self, node: usize) -> &[usize] {
        self.children.of(node)
    }

    /// The number of edges between `node` and the root.
    pub fn depth(&self, node: usize) -> usize {
        self.depths[node]
    }

    /// The greatest depth.
    pub fn height(&self) -> usize {
        self.height
    }
}
