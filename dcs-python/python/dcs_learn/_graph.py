"""Networks of agents."""

import os
import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from . import _checks, _native
from ._notes import warn


class Graph:
    """A connected, undirected network. Node `i` is agent `i`.

    Parameters
    ----------
    graph : str, path, NetworkX graph or Graph
        A name such as ``"ring:16"`` or ``"torus:4x4"``, a network file, or a graph whose nodes are
        taken in their order. Directions and weights are ignored.
    nodes : int, optional
        The size of a name that has none, such as ``"ring"``.
    seed : int, default=0
        The seed of a random network.

    Examples
    --------
    >>> ring = Graph("ring:4")
    >>> ring.nodes, ring.diameter, round(ring.laplacian_norm, 9)
    (4, 2, 4.0)
    """

    _graph: _native.Graph

    def __init__(self, graph: "GraphLike", nodes: int | None = None, *, seed: int = 0) -> None:
        nodes = _checks.optional(_checks.count, "nodes", nodes)
        if isinstance(graph, Graph):
            self._graph = graph._graph
        elif isinstance(graph, str | os.PathLike):
            seed = _checks.count("seed", seed, 0)
            self._adopt(_native.Graph.resolve(os.fsdecode(graph), nodes, seed))
        elif hasattr(graph, "nodes") and callable(getattr(graph, "edges", None)):
            self._adopt(_native.Graph.parse(_gml(list(graph.nodes), graph.edges())))
        else:
            raise _checks.refusal("graph", graph, "a name, a file or a NetworkX graph")
        if nodes not in (None, self.nodes):
            raise ValueError(f"graph has {self.nodes} nodes, but there are {nodes} agents")

    def _adopt(self, graph: _native.Graph) -> None:
        self._graph = graph
        for note in graph.notes:
            warn(note)

    @classmethod
    def from_edges(cls, edges: Iterable[Sequence[int]], nodes: int | None = None) -> Self:
        """The graph with these pairs of nodes, which are numbered from 0."""
        try:
            pairs = [
                (_checks.count("a node", a, 0), _checks.count("a node", b, 0)) for a, b in edges
            ]
        except (TypeError, ValueError) as cause:
            raise ValueError(f"edges must be pairs of nodes: {cause}") from cause
        used = 1 + max(map(max, pairs), default=0)
        nodes = used if nodes is None else _checks.count("nodes", nodes, used)
        if nodes > len(pairs) + 1:
            raise ValueError(f"edges has {len(pairs)} pairs, which cannot connect {nodes} nodes")
        graph = cls.__new__(cls)
        graph._adopt(_native.Graph.parse(_gml(range(nodes), pairs)))
        return graph

    @property
    def nodes(self) -> int:
        """m: the number of nodes."""
        return len(self.names)

    @property
    def names(self) -> list[str]:
        """The name of each node, or its number."""
        return self._graph.names

    @property
    def edges(self) -> NDArray[np.int64]:
        """One row for each edge, with its two ends."""
        return self._graph.edges().reshape(-1, 2)

    @property
    def diameter(self) -> int:
        """The most edges between two nodes."""
        return self._graph.diameter()

    @property
    def laplacian_norm(self) -> float:
        """‖L‖: the Laplacian's largest eigenvalue, or a tight upper bound past 300 nodes."""
        return self._graph.laplacian_norm()

    @property
    def algebraic_connectivity(self) -> float:
        """λ₂: the Laplacian's smallest positive eigenvalue, or 0 for one node."""
        return self._graph.algebraic_connectivity()

    def laplacian(self) -> sparse.csr_array:
        """L, as a sparse matrix."""
        edges, shape = self.edges, (self.nodes, self.nodes)
        links = sparse.coo_array((np.ones(len(edges)), tuple(edges.T)), shape=shape)
        links = links + links.T
        return sparse.csr_array(sparse.diags_array(links.sum(axis=0)) - links)

    def spectrum(self) -> _checks.Vector:
        """All eigenvalues of L, ascending. It takes a dense matrix, unlike the two properties."""
        return np.asarray(np.linalg.eigvalsh(self.laplacian().toarray()), dtype=np.float64)

    def _text(self) -> str:
        return _gml(self.names, self.edges.tolist(), by_place=True)

    def __getstate__(self) -> str:
        return self._text()

    def __setstate__(self, text: str) -> None:
        self._graph = _native.Graph.parse(text)

    def __repr__(self) -> str:
        return f"<Graph of {self.nodes} nodes and {len(self.edges)} edges>"


# NetworkX is not a dependency, so its graphs have no type here.
GraphLike = Graph | _checks.Path | Any


def _gml(names: Sequence[Hashable], edges: Iterable[Any], by_place: bool = False) -> str:
    """The graph as GML, so that it is read by the rules of network files."""

    def quoted(name: Hashable) -> str:
        return re.sub(r'["&\x00-\x1f]', lambda sign: f"&#{ord(sign[0])};", str(name))

    places = {name: place for place, name in enumerate(range(len(names)) if by_place else names)}
    nodes = (f'node [ id {place} label "{quoted(name)}" ]' for place, name in enumerate(names))
    links = (f"edge [ source {places[a]} target {places[b]} ]" for a, b in edges)
    return "\n".join(["graph [", *nodes, *links, "]"])
