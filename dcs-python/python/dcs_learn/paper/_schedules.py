"""The parameters of a run: those of a theorem, or your own."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple, Self

from .. import _checks, _native
from .._graph import Graph, GraphLike

Method = Literal["dpd", "dcs", "sdcs"]

# The theorem of each method, for convex and for strongly convex objectives.
_THEOREMS = {
    ("dpd", False): 1,
    ("dcs", False): 2,
    ("dcs", True): 4,
    ("sdcs", False): 5,
    ("sdcs", True): 6,
}


def theorem_number(method: object, strongly_convex: bool) -> int:
    if method not in ("dpd", "dcs", "sdcs"):
        raise _checks.refusal("method", method, '"dpd", "dcs" or "sdcs"')
    if method == "dpd" and strongly_convex:
        raise ValueError(
            "strongly_convex is for dcs and sdcs; the paper has no such theorem for dpd"
        )
    return _THEOREMS[str(method), bool(strongly_convex)]


@dataclass(frozen=True)
class Constants:
    """What the theorems need to know. M, σ and μ hold for every agent's f, in its own norm.

    Parameters
    ----------
    agents : int
        m.
    laplacian_norm : float
        An upper bound on ‖L‖.
    nonsmoothness : float, default=inf
        M, with f(x) − f(y) − ⟨f′(y), x − y⟩ ≤ M‖x − y‖. Twice a Lipschitz constant will do.
    noise : float, default=0
        σ, with E‖G − f′‖² ≤ σ² for a sampled subgradient G.
    strong_convexity : float, default=0
        μ.
    growth : float or None, default=1
        C, with V(x, u) ≤ (C/2)‖x − u‖². Entropy has none.
    distance : float, default=1
        D̃, an estimate of V(x⁰, x*) summed over the agents.
    """

    agents: int
    laplacian_norm: float
    _: KW_ONLY
    nonsmoothness: float = math.inf
    noise: float = 0.0
    strong_convexity: float = 0.0
    growth: float | None = 1.0
    distance: float = 1.0

    def __post_init__(self) -> None:
        _checks.count("agents", self.agents)
        _checks.not_negative("laplacian_norm", self.laplacian_norm)
        _checks.upper_bound("nonsmoothness", self.nonsmoothness)
        _checks.upper_bound("noise", self.noise)
        _checks.not_negative("strong_convexity", self.strong_convexity)
        if self.growth is not None:
            _checks.number("growth", self.growth, lambda c: 1 <= c < math.inf, "at least 1")
        _checks.positive("distance", self.distance)

    @classmethod
    def of(cls, graph: GraphLike, **constants: float) -> Self:
        """The m and ‖L‖ of `graph`, with the other constants by name."""
        graph = Graph(graph)
        return cls(graph.nodes, graph.laplacian_norm, **constants)


@dataclass(frozen=True)
class Start:
    """How far a run starts from a saddle point (x*, y*). Upper bounds will do.

    `distance` is V(x⁰, x*) summed over the agents, `dual_norm` is ‖y⁰‖, and `dual_distance` is
    ‖y* − y⁰‖. Without the last, every bound on the consensus residual is infinite.
    """

    distance: float
    dual_norm: float = 0.0
    dual_distance: float = math.inf

    def __post_init__(self) -> None:
        _checks.not_negative("distance", self.distance)
        _checks.not_negative("dual_norm", self.dual_norm)
        _checks.upper_bound("dual_distance", self.dual_distance)


def start_or_usual(start: Start | None, constants: Constants) -> Start:
    distance = _checks.instance("constants", constants, Constants).distance
    return Start(distance) if start is None else _checks.instance("start", start, Start)


class Bound(NamedTuple):
    """Bounds on F(x) − F(x*) and on ‖Lx‖ at the averages. With noise they bound expectations."""

    objective: float
    consensus: float


class Step(NamedTuple):
    """The parameters η, τ, T, α and θ of one outer iteration."""

    primal_stiffness: float
    dual_stiffness: float
    inner_steps: int = 1
    extrapolation: float = 1.0
    weight: float = 1.0


class Schedule:
    """The parameters of a theorem for all N iterations. Iterating over it gives each `Step`.

    Parameters
    ----------
    method : {"dpd", "dcs", "sdcs"}
        Theorem 1, 2 or 5.
    constants : Constants
    iterations : int
        N. Each iteration takes two rounds.
    strongly_convex : bool, default=False
        Use Theorem 4 or 6, which need μ > 0.
    scale : float, default=1
        Run on this multiple of F. Multipliers and bounds stay in the units of F.
    inner_steps : int, optional
        T, in place of the theorem's.
    """

    def __init__(
        self,
        method: Method,
        constants: Constants,
        iterations: int,
        *,
        strongly_convex: bool = False,
        scale: float = 1.0,
        inner_steps: int | None = None,
    ) -> None:
        self._schedule = _native.Schedule(
            theorem_number(method, strongly_convex),
            _checks.instance("constants", constants, Constants),
            _checks.count("iterations", iterations),
            _checks.positive("scale", scale),
            _checks.optional(_checks.count, "inner_steps", inner_steps),
        )

    @classmethod
    def custom(
        cls, steps: Iterable[Step], *, exact: bool = False, modulus: float | None = None
    ) -> Self:
        """Your own steps: `exact` ones for DPD, or sliding ones, strongly convex with `modulus` μ/C."""
        given = [_checks.instance("each of steps", step, Step) for step in steps]
        parts = [
            (
                _checks.not_negative("extrapolation", step.extrapolation),
                _checks.positive("weight", step.weight),
                _checks.positive("primal_stiffness", step.primal_stiffness),
                _checks.positive("dual_stiffness", step.dual_stiffness),
                _checks.count("inner_steps", step.inner_steps),
            )
            for step in given
        ]
        modulus = _checks.optional(_checks.positive, "modulus", modulus)
        schedule = cls.__new__(cls)
        schedule._schedule = _native.Schedule.custom(parts, bool(exact), modulus)
        return schedule

    @property
    def iterations(self) -> int:
        """N."""
        return self._schedule.iterations()

    @property
    def total_inner_steps(self) -> int:
        """ΣT: the oracle calls of one agent."""
        return self._schedule.total_inner_steps()

    def step(self, k: int) -> Step:
        """The parameters of iteration `k`, counted from 1."""
        if _checks.count("k", k) > self.iterations:
            raise _checks.refusal("k", k, f"at most {self.iterations}")
        alpha, theta, eta, tau, inner_steps = self._schedule.step(k)
        return Step(eta, tau, inner_steps, alpha, theta)

    def first_violation(self, constants: Constants) -> str | None:
        """The first of the paper's conditions that this schedule breaks, or None."""
        return self._schedule.first_violation(_checks.instance("constants", constants, Constants))

    def bound(self, constants: Constants, start: Start | None = None) -> Bound:
        """What Lemmas 1 to 5 promise for this schedule, whatever its scale and inner steps.

        Without `start`, V(x⁰, x*) is the constants' distance and y⁰ is 0.
        """
        return Bound(*self._schedule.bound(constants, start_or_usual(start, constants)))

    def __iter__(self) -> Iterator[Step]:
        return map(self.step, range(1, self.iterations + 1))

    def __repr__(self) -> str:
        return f"<Schedule of {self.iterations} iterations, from {self.step(1)}>"
