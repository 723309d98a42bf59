"""Runs of the paper's methods, and of the minimizer that needs no schedule."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _native
from .._checks import Vector
from .._graph import Graph, GraphLike
from .._notes import warn
from ._node import Node
from ._schedules import Schedule

Matrix = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Trace:
    """A run's progress. Each array has one entry, or one row, for each traced iteration.

    The fields are those of `Solution`. The objectives are NaN unless all nodes have a `value`.
    """

    rounds: NDArray[np.int64]
    bytes: NDArray[np.int64]
    oracle_calls: NDArray[np.int64]
    consensus_residual: Vector
    objective: Vector
    objective_at_mean: Vector
    mean: Matrix


@dataclass(frozen=True, eq=False)
class Solution:
    """What a run of DPD, DCS or SDCS found, and what it took.

    Attributes
    ----------
    mean : ndarray of shape (dimension,)
        The mean of the agents' averages.
    average, dual_average : ndarray of shape (agents, dimension)
        Each agent's θ-weighted averages of x and y. The theorems are about these.
    last, dual : ndarray of shape (agents, dimension)
        Each agent's last x and y.
    objective, objective_at_mean : float
        F at the agents' own averages, which can lie below the optimum, and Σ fᵢ(mean). They are NaN
        unless all nodes have a `value`.
    consensus_residual : float
        ‖Lx‖ at the averages.
    rounds, bytes, oracle_calls : int
        The exchanges, the size of all messages, and the calls of all agents.
    trace : Trace
    """

    mean: Vector
    average: Matrix
    dual_average: Matrix
    last: Matrix
    dual: Matrix
    objective: float
    objective_at_mean: float
    consensus_residual: float
    rounds: int
    bytes: int
    oracle_calls: int
    trace: Trace


@dataclass(frozen=True, eq=False)
class Minimum:
    """What `minimize` found, and what it took.

    `status` is ``"converged"`` or ``"round-limit"``; nothing is proved. `point` is the mean of the
    agents' averages, and `objective` is Σ fᵢ(point), or NaN unless all nodes have a `value`.
    """

    status: str
    point: Vector
    objective: float
    consensus_residual: float
    rounds: int
    bytes: int
    oracle_calls: int


def solve(
    graph: GraphLike,
    schedule: Schedule,
    nodes: Iterable[Node],
    *,
    seed: int = 0,
    trace: int = 0,
) -> Solution:
    """Run `schedule` with one node for each agent of `graph`, in order.

    The nodes' oracles pick the method: `prox` for DPD, `subgradient` for DCS, `sample` for SDCS.
    With ``trace=k`` the result's trace has every k-th iteration, and it always has the last. An
    exception in a callable ends the run, and is raised here.
    """
    graph, nodes = _checked(graph, nodes, seed)
    schedule = _checks.instance("schedule", schedule, Schedule)
    every = int(trace) if isinstance(trace, bool) else _checks.count("trace", trace, 0)
    columns: dict[str, list[Any]] = {name: [] for name in Trace.__annotations__}
    latest: dict[str, Any] = {}

    def observe(state: dict[str, Any]) -> None:
        mean = state["average"].mean(axis=0)
        objectives = _objective(nodes, state["average"]), _objective(nodes, [mean] * len(nodes))
        latest.update(state, mean=mean, objective=objectives[0], objective_at_mean=objectives[1])
        for name, column in columns.items():
            column.append(latest[name])

    _native.solve(graph._graph, schedule._schedule, nodes, seed, every, observe)
    return Solution(**latest, trace=Trace(*map(np.array, columns.values())))


def minimize(
    graph: GraphLike,
    nodes: Iterable[Node],
    *,
    tol: float = 1e-4,
    max_rounds: int | None = None,
    inner_steps: int | None = None,
    seed: int = 0,
) -> Minimum:
    """Minimize Σ fᵢ(x) over the nodes' sets, with no constant to give.

    The nodes have a `subgradient` or a `sample`, the Euclidean geometry and no start. The run stops
    when the progress that is left is estimated at `tol` times the progress made. `inner_steps`
    limits each agent's oracle calls in a round. Reaching `max_rounds` is a `ConvergenceWarning`.
    """
    graph, nodes = _checked(graph, nodes, seed)
    for node in nodes:
        given = [node.prox, node.start, node.dual_start]
        if node.geometry != "euclidean" or any(part is not None for part in given):
            raise ValueError("nodes: minimize takes no prox, start or entropy geometry; use solve")
    found = _native.minimize(
        graph._graph,
        nodes,
        _checks.fraction("tol", tol),
        _checks.optional(_checks.count, "max_rounds", max_rounds),
        _checks.optional(_checks.count, "inner_steps", inner_steps),
        seed,
    )
    if found["status"] != "converged":
        from sklearn.exceptions import ConvergenceWarning

        warn(
            f"minimize stopped after {found['rounds']} rounds; raise max_rounds", ConvergenceWarning
        )
    return Minimum(**found, objective=_objective(nodes, [found["point"]] * len(nodes)))


def _checked(graph: GraphLike, nodes: Iterable[Node], seed: int) -> tuple[Graph, list[Node]]:
    if not isinstance(nodes, Iterable):
        raise _checks.refusal("nodes", nodes, "a list with a Node for each agent")
    listed = [_checks.instance("each of nodes", node, Node) for node in nodes]
    if len({node.dimension for node in listed}) != 1:
        raise ValueError("nodes must hold a Node for each agent, all of one dimension")
    return Graph(graph, len(listed), seed=_checks.count("seed", seed, 0)), listed


def _objective(nodes: list[Node], points: Iterable[Vector]) -> float:
    values = [node.value for node in nodes if node.value is not None]
    if len(values) < len(nodes):
        return math.nan
    terms = (value(point.copy()) for value, point in zip(values, points, strict=True))
    return math.fsum(_checks.floats("what value returns", term).sum() for term in terms)
