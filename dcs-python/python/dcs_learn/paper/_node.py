"""What one agent alone knows."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Vector
from ..sets import Free, Set, Simplex

# Each agent keeps about ten vectors, so more coordinates than this fit in no memory.
_MOST_COORDINATES = 10**9


@dataclass(frozen=True, eq=False)
class Node:
    """One agent's objective f, its set and its start. Give one of the three oracles.

    Parameters
    ----------
    dimension : int
        The number of coordinates, which is the same at all agents.
    subgradient : callable, optional
        ``subgradient(x)`` returns a subgradient of f at x, for DCS.
    sample : callable, optional
        ``sample(x, rng)`` returns an unbiased sample of one, for SDCS. Draw from the NumPy
        generator `rng` alone, so that the run's seed fixes the result.
    prox : callable, optional
        ``prox(v, step)`` returns the u that minimizes f(u) + ‖u − v‖²/(2·step) over the agent's
        set, for DPD.
    value : callable, optional
        ``value(x)`` returns f(x). If all nodes have one, results and traces hold the objective.
    set : dcs_learn.sets.Set, default=Free()
        The agent's set. A `prox` includes its own.
    geometry : {"euclidean", "entropy"}, default="euclidean"
        The distance V of the local steps. Entropy is for the simplex.
    start, dual_start : array-like, optional
        x⁰ and y⁰. They are the projection of 0 (the uniform point for entropy), and 0.
    """

    dimension: int
    subgradient: Callable[[Vector], ArrayLike] | None = None
    _: KW_ONLY
    sample: Callable[[Vector, np.random.Generator], ArrayLike] | None = None
    prox: Callable[[Vector, float], ArrayLike] | None = None
    value: Callable[[Vector], ArrayLike] | None = None
    set: Set = field(default_factory=Free)
    geometry: Literal["euclidean", "entropy"] = "euclidean"
    start: ArrayLike | None = None
    dual_start: ArrayLike | None = None

    def __post_init__(self) -> None:
        if _checks.count("dimension", self.dimension) > _MOST_COORDINATES:
            raise _checks.refusal("dimension", self.dimension, f"at most {_MOST_COORDINATES:,}")
        if [self.subgradient, self.sample, self.prox].count(None) != 2:
            raise ValueError("give exactly one of subgradient, sample and prox")
        for name in ["subgradient", "sample", "prox", "value"]:
            if (given := getattr(self, name)) is not None and not callable(given):
                raise _checks.refusal(name, given, "a callable")
        for name in ["start", "dual_start"]:
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, _checks.vector(name, given, self.dimension).tolist())
        self._check_geometry()

    def _check_geometry(self) -> None:
        if not isinstance(self.set, Set):
            raise _checks.refusal("set", self.set, "one of dcs_learn.sets")
        self.set._parts(self.dimension)
        if self.geometry not in ("euclidean", "entropy"):
            raise _checks.refusal("geometry", self.geometry, '"euclidean" or "entropy"')
        if self.geometry == "entropy" and not isinstance(self.set, Free | Simplex):
            raise ValueError('geometry="entropy" is for the simplex; leave out set')
        if self.prox is not None and (self.set != Free() or self.geometry != "euclidean"):
            raise ValueError("prox is Euclidean and includes the set; leave out set and geometry")

    @property
    def _seeded_sample(self) -> Callable[[Vector, int], ArrayLike] | None:
        """`sample`, with a generator that follows from one draw of the agent's own stream."""
        if (sample := self.sample) is None:
            return None
        bits = np.random.PCG64(0)
        generator, state = np.random.Generator(bits), bits.state

        def seeded(point: Vector, draw: int) -> ArrayLike:
            # Setting the state is ten times as fast as seeding a new generator.
            state["state"]["state"] = draw
            bits.state = state
            return sample(point, generator)

        return seeded
