"""Data frames and arrays as named columns, which are read by the same rules as files."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._checks import Vector

# Numbers, of which NaN is missing; or places among words, of which -1 is.
Column = Vector | tuple[NDArray[np.int64], list[str]]


@dataclass
class Frame:
    """Columns of `rows` entries each. Messages call it `name`."""

    name: str
    names: list[str]
    columns: list[Column]
    rows: int

    def put(self, name: str, values: NDArray[Any]) -> None:
        """Add a column, or replace the one of that name."""
        place = self.names.index(name) if name in self.names else len(self.names)
        self.names[place : place + 1] = [name]
        self.columns[place : place + 1] = [column_of(values)]

    def add(self, name: str, values: NDArray[Any]) -> str:
        """Add a column under `name` or a like one that is free, and return that."""
        while name in self.names:
            name += "_"
        self.put(name, values)
        return name


def is_frame(X: object) -> bool:
    return hasattr(X, "columns") and hasattr(X, "dtypes") and hasattr(X, "shape")


def own_names(X: Any) -> list[str] | None:
    """The names of a frame's columns, unless it only numbers them."""
    if is_frame(X) and any(isinstance(name, str) for name in X.columns):
        return [str(name) for name in X.columns]
    return None


def numbered(count: int) -> list[str]:
    return [f"x{place}" for place in range(count)]


def series_of(X: Any) -> list[Any]:
    """The columns of a pandas frame, a Polars frame or a two-dimensional array."""
    if hasattr(X, "iloc"):
        return [series for _, series in X.items()]
    return list(X.get_columns() if is_frame(X) else X.T)


def frame_of(name: str, X: Any, names: list[str] | None = None) -> Frame:
    names = own_names(X) or names or numbered(X.shape[1])
    columns = [column_of(np.asarray(series)) for series in series_of(X)]
    return Frame(name, list(names), columns, X.shape[0])


def coded_by_number(X: Any, frame: Frame) -> list[str]:
    """The columns that pandas knows to be categories, although they hold numbers."""
    kinds = zip(frame.names, getattr(X, "dtypes", []), frame.columns, strict=False)
    return [
        name
        for name, kind, column in kinds
        if str(kind) == "category" and not isinstance(column, tuple)
    ]


def column_of(values: NDArray[Any]) -> Column:
    if values.ndim != 1:
        values = np.array([str(value) for value in values])
    if values.dtype.kind in "fiu":
        return np.require(values, np.float64, "A")
    if values.dtype.kind == "M":
        values = np.where(np.isnat(values), "", np.datetime_as_string(values, unit="auto"))
    codes, distinct = factorize(values)
    if distinct and all(isinstance(one, Real) and not isinstance(one, bool) for one in distinct):
        return np.array([*distinct, np.nan], dtype=np.float64)[codes]
    return codes, [spell(value) for value in distinct]


def factorize(values: NDArray[Any]) -> tuple[NDArray[np.int64], list[Any]]:
    """Each value's place among the distinct ones, or -1 if it is missing; and those values."""
    if values.dtype.kind in "fiub":
        ordered = np.unique(values)
        known = ordered[~np.isnan(ordered)]
        codes = np.searchsorted(known, values).astype(np.int64, copy=False)
        codes[codes == len(known)] = -1
        return codes, known.tolist()
    try:
        codes, seen = _places(values.tolist())
    except TypeError:
        codes, seen = _places(value if is_missing(value) else str(value) for value in values)
    is_known = np.array([not is_missing(value) for value in seen], dtype=bool)
    renumbered = np.where(is_known, np.cumsum(is_known) - 1, -1).astype(np.int64)
    return renumbered[codes], [value for value in seen if not is_missing(value)]


def _places(values: Iterable[Any]) -> tuple[NDArray[np.int64], list[Any]]:
    places: dict[Any, int] = {}
    codes = np.fromiter((places.setdefault(value, len(places)) for value in values), np.int64)
    return codes, list(places)


def is_missing(value: object) -> bool:
    if isinstance(value, float | np.floating):
        return bool(np.isnan(value))
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def spell(value: object) -> str:
    """`value` as a file would hold it."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return text.encode(errors="replace").decode()


def number_in(text: str) -> float | None:
    try:
        return number if np.isfinite(number := float(text)) else None
    except ValueError:
        return None
