"""Closed convex sets, for the agents of `dcs_learn.paper`.

>>> Simplex().project([0.5, 1.5, -1.0]).tolist()
[0.0, 1.0, 0.0]
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _native
from ._checks import Vector

__all__ = [
    "Ball",
    "Box",
    "Free",
    "HalfSpace",
    "L1Ball",
    "NonNegative",
    "Projection",
    "Set",
    "Simplex",
]


class Set(ABC):
    """A set with its Euclidean projection. For one of your own, see `Projection`."""

    def project(self, point: ArrayLike) -> Vector:
        """The point of the set that is nearest to `point`."""
        values = _checks.floats("point", point)
        return _native.project(self, _checks.vector("point", values, max(values.size, 1)).tolist())

    @abstractmethod
    def _parts(self, dimension: int) -> tuple[str, object]:
        """The kind of the set, and its numbers in this dimension."""


@dataclass(frozen=True)
class Free(Set):
    """The whole space."""

    def _parts(self, dimension: int) -> tuple[str, object]:
        return "free", None


@dataclass(frozen=True)
class NonNegative(Set):
    """x ≥ 0."""

    def _parts(self, dimension: int) -> tuple[str, object]:
        return "nonnegative", None


@dataclass(frozen=True)
class Simplex(Set):
    """x ≥ 0 and Σx = 1."""

    def _parts(self, dimension: int) -> tuple[str, object]:
        return "simplex", None


@dataclass(frozen=True)
class Ball(Set):
    """‖x‖₂ ≤ `radius`."""

    radius: float

    def _parts(self, dimension: int) -> tuple[str, object]:
        return "ball", _checks.not_negative("radius", self.radius)


@dataclass(frozen=True)
class L1Ball(Set):
    """‖x‖₁ ≤ `radius`."""

    radius: float

    def _parts(self, dimension: int) -> tuple[str, object]:
        return "l1-ball", _checks.not_negative("radius", self.radius)


@dataclass(frozen=True, eq=False)
class Box(Set):
    """`lower` ≤ x ≤ `upper`. Each is one number, or one for each coordinate, and may be infinite."""

    lower: ArrayLike = -math.inf
    upper: ArrayLike = math.inf

    def _parts(self, dimension: int) -> tuple[str, object]:
        lower, upper = _checks.floats("lower", self.lower), _checks.floats("upper", self.upper)
        if not {lower.shape, upper.shape} <= {(), (dimension,)} or not np.all(lower <= upper):
            raise ValueError(f"lower and upper must each be 1 or {dimension} numbers, in order")
        return "box", (np.full(dimension, lower).tolist(), np.full(dimension, upper).tolist())


@dataclass(frozen=True, eq=False)
class HalfSpace(Set):
    """⟨`normal`, x⟩ ≤ `offset`."""

    normal: ArrayLike
    offset: float

    def _parts(self, dimension: int) -> tuple[str, object]:
        offset = _checks.number("offset", self.offset, math.isfinite, "a finite number")
        return "half-space", (_checks.vector("normal", self.normal, dimension).tolist(), offset)


@dataclass(frozen=True)
class Projection(Set):
    """The set onto which `projection(x)` projects."""

    projection: Callable[[Vector], ArrayLike]

    def _parts(self, dimension: int) -> tuple[str, object]:
        if not callable(self.projection):
            raise _checks.refusal("projection", self.projection, "a callable")
        return "projection", self.projection
