use crate::Graph;

/// Why a graph was refused. Nodes are counted from 0.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There are no nodes.
    #[error("a graph needs at least one node")]
    Empty,
    /// An edge names a node that does not exist.
    #[error("an edge names node {node}, but the {nodes} nodes are numbered from 0")]
    NodeOutOfRange {
        /// The node that the edge names.
        node: usize,
        /// The number of nodes.
        nodes: usize,
    },
    /// Some nodes cannot reach others.
    #[error("the graph falls into {} parts: {}; add edges that join them", parts.len(), list(parts))]
    Disconnected {
        /// The nodes of each part, ascending. The largest part comes first.
        parts: Vec<Vec<usize>>,
    },
    /// There are more than [`Graph::MAX_NODES`] nodes.
    #[error("the graph has more than {} nodes, which is the limit", Graph::MAX_NODES)]
    TooManyNodes,
    /// There are more than [`Graph::MAX_EDGES`] edges.
    #[error("the graph has more than {} edges, which is the limit", Graph::MAX_EDGES)]
    TooManyEdges,
    /// A spec does not start with the name of a generator.
    #[error("{name:?} is not a kind of graph; use one of {}", crate::spec::FORMS.join(", "))]
    UnknownShape {
        /// The text before the first colon.
        name: String,
    },
    /// A generator's settings are malformed or describe no connected graph.
    #[error("graph {spec:?}: {reason}")]
    Setting {
        /// The generator and its settings, as a spec.
        spec: String,
        /// The cause and the way out.
        reason: String,
    },
}

impl Error {
    pub(crate) fn setting(spec: impl ToString, reason: impl Into<String>) -> Self {
        Self::Setting { spec: spec.to_string(), reason: reason.into() }
    }
}

fn list(parts: &[Vec<usize>]) -> String {
    abridged(parts, |part| format!("{{{}}}", abridged(part, usize::to_string)))
}

fn abridged<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    const SHOWN: usize = 6;
    let head = items.iter().take(SHOWN).map(show).collect::<Vec<_>>().join(", ");
    match items.len().saturating_sub(SHOWN) {
        0 => head,
        rest => format!("{head} and {rest} more"),
    }
}
