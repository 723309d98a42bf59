use crate::Graph;

/// A breadth-first spanning tree.
#[derive(Debug, Clone)]
pub struct SpanningTree {
    root: usize,
    parents: Vec<Option<usize>>,
    children: Vec<Vec<usize>>,
    pub(crate) depths: Vec<usize>,
    height: usize,
}

impl SpanningTree {
    pub(crate) fn from_root(graph: &Graph, root: usize) -> Self {
        let m = graph.nodes();
        let (parents, children, depths) = (vec![None; m], vec![vec![]; m], vec![usize::MAX; m]);
        let mut tree = Self { root, parents, children, depths, height: 0 };
        tree.depths[root] = 0;
        let mut queue = std::collections::VecDeque::from([root]);
        while let Some(node) = queue.pop_front() {
            tree.height = tree.depths[node];
            for &next in graph.neighbours(node) {
                if tree.depths[next] == usize::MAX {
                    tree.depths[next] = tree.height + 1;
                    tree.parents[next] = Some(node);
                    tree.children[node].push(next);
                    queue.push_back(next);
                }
            }
        }
        tree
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
        &self.children[node]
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
