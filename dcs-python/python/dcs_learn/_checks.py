"""Checks of single arguments. Each raises a `ValueError` that names its argument."""

import math
import os
from collections.abc import Callable
from numbers import Integral, Real
from typing import TypeGuard, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
Vector = NDArray[np.float64]
Path = str | os.PathLike[str]

# The compiled code counts in 64 bits.
_TOO_MANY = 2**64


def refusal(name: str, value: object, wanted: str) -> ValueError:
    return ValueError(f"{name} is {value!r:.80}, but it must be {wanted}")


def is_whole(value: object) -> TypeGuard[Integral]:
    return isinstance(value, Integral) and not isinstance(value, bool)


def count(name: str, value: object, least: int = 1) -> int:
    if is_whole(value) and least <= int(value) < _TOO_MANY:
        return int(value)
    raise refusal(name, value, f"a whole number from {least} up")


def number(name: str, value: object, holds: Callable[[float], bool], wanted: str) -> float:
    if isinstance(value, Real) and not isinstance(value, bool) and holds(float(value)):
        return float(value)
    raise refusal(name, value, wanted)


def positive(name: str, value: object) -> float:
    return number(name, value, lambda x: 0 < x < math.inf, "a positive, finite number")


def not_negative(name: str, value: object) -> float:
    return number(name, value, lambda x: 0 <= x < math.inf, "a finite number, not negative")


def upper_bound(name: str, value: object) -> float:
    return number(name, value, lambda x: x >= 0, "0 or more")


def fraction(name: str, value: object) -> float:
    return number(name, value, lambda x: 0 < x < 1, "strictly between 0 and 1")


def optional(check: Callable[[str, object], T], name: str, value: object) -> T | None:
    return None if value is None else check(name, value)


def instance(name: str, value: object, kind: type[T]) -> T:
    if isinstance(value, kind):
        return value
    raise refusal(name, value, f"a {kind.__name__}")


def path(name: str, value: object) -> str:
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    raise refusal(name, value, "the path of a file")


def floats(name: str, value: object) -> Vector:
    try:
        # The compiled code reads aligned arrays alone, which a field of records may not be.
        return np.require(np.asarray(value, dtype=np.float64), requirements="A")
    except (TypeError, ValueError) as cause:
        raise ValueError(f"{name} must hold numbers: {cause}") from cause


def vector(name: str, value: object, length: int) -> Vector:
    """`value` as `length` finite numbers. One number stands for all."""
    values = floats(name, value)
    if values.shape not in [(), (length,)]:
        raise ValueError(f"{name} has the shape {values.shape}, but it must have {(length,)}")
    if not np.isfinite(values).all():
        raise ValueError(f"{name} contains NaN or infinity")
    return np.full(length, values) if values.ndim == 0 else values


def switch(name: str, value: object) -> bool:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise refusal(name, value, "True or False")
