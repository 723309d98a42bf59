"""What the theorems promise, and the least work for which they promise an accuracy."""

from typing import NamedTuple

from .. import _checks, _native
from .._graph import Graph, GraphLike
from ._schedules import Bound, Constants, Method, Start, start_or_usual, theorem_number

# Corollary 1 is about the schedule of this theorem alone.
_THEOREM_WITH_TAILS = 5


class Plan(NamedTuple):
    """The shortest run that meets an accuracy.

    `oracle_calls` are those of all agents. `mirror_descent_calls` are those with which mirror
    descent on one machine promises the same ε, or None if M is not known.
    """

    iterations: int
    rounds: int
    inner_steps: int
    oracle_calls: int
    mirror_descent_calls: int | None
    bound: Bound


def theorem_bound(
    method: Method,
    constants: Constants,
    iterations: int,
    start: Start | None = None,
    *,
    strongly_convex: bool = False,
    confidence: float | None = None,
) -> Bound:
    """The printed bounds of a theorem, after `iterations` of its own schedule.

    With a `confidence` they are those of Corollary 1, which hold with that probability. Without
    `start`, V(x⁰, x*) is the constants' distance and y⁰ is 0.

    >>> constants = Constants(16, 4.0, nonsmoothness=2, distance=5)
    >>> theorem_bound("dcs", constants, 1000).objective
    0.1
    """
    theorem = theorem_number(method, strongly_convex)
    iterations, start = _checks.count("iterations", iterations), start_or_usual(start, constants)
    confidence = _confidence(confidence, theorem)
    return Bound(*_native.theorem_bound(theorem, constants, iterations, start, confidence))


def plan(
    method: Method,
    constants: Constants,
    epsilon: float,
    start: Start | None = None,
    *,
    delta: float | None = None,
    strongly_convex: bool = False,
    confidence: float | None = None,
) -> Plan:
    """The least N for which a theorem promises F(x) − F(x*) ≤ `epsilon`, and ‖Lx‖ ≤ `delta`.

    `delta` needs a `start` with its dual distance, which `multiplier_bound` gives.

    >>> plan("dcs", Constants(16, 4.0, nonsmoothness=2, distance=5), 0.1)[:3]
    (1000, 2000, 800)
    """
    theorem, start = theorem_number(method, strongly_convex), start_or_usual(start, constants)
    epsilon = _checks.positive("epsilon", epsilon)
    delta = _checks.optional(_checks.positive, "delta", delta)
    if delta is not None and start.dual_distance == float("inf"):
        raise ValueError("delta needs a start with a dual_distance; see multiplier_bound")
    parts = _native.plan(
        theorem, constants, start, epsilon, delta, _confidence(confidence, theorem)
    )
    return Plan(*parts[:-1], Bound(*parts[-1]))


def multiplier_bound(graph: GraphLike, lipschitz: float) -> float:
    """Theorem 3: a bound on ‖y*‖, for equal sets and subgradients no longer than `lipschitz`."""
    graph, lipschitz = Graph(graph), _checks.not_negative("lipschitz", lipschitz)
    return _native.multiplier_bound(graph.nodes, lipschitz, graph.algebraic_connectivity)


def _confidence(confidence: float | None, theorem: int) -> float | None:
    if confidence is not None and theorem != _THEOREM_WITH_TAILS:
        raise ValueError("confidence is for sdcs with the convex schedule alone")
    return _checks.optional(_checks.fraction, "confidence", confidence)
