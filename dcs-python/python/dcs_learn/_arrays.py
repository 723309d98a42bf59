"""Arrays and sparse matrices, which go to the agents with no copy on the way."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.utils import check_array, column_or_1d

from . import _checks
from ._checks import Vector
from ._frames import factorize, number_in, spell

# The compiled code reads these as they are. Any other type is first converted to the first.
_TYPES = [np.float64, np.float32, np.int64, np.int32, np.uint8]


@dataclass
class Labelled:
    """A matrix, with one label and perhaps more for each row."""

    matrix: Any
    labels: Vector
    classes: list[str]
    weights: Vector | None
    offsets: Vector | None
    times: Vector | None
    sites: list[tuple[str, NDArray[np.uintp]]]


def matrix_of(X: Any, *, keep_text: bool = False) -> Any:
    """`X` as an array or as compressed rows. Its values are checked when they are copied."""
    kinds = None if keep_text else _TYPES
    try:
        X = check_array(X, accept_sparse="csr", dtype=kinds, ensure_all_finite=False)
    except ValueError as cause:
        raise ValueError(f"X: {cause}") from cause
    if not sparse.issparse(X):
        return np.require(X, requirements="A")
    parts = X.data, X.indices, X.indptr
    is_plain = X.indices.dtype == X.indptr.dtype and all(part.flags.carray for part in parts)
    if not (is_plain and X.has_canonical_format):
        X = sparse.csr_array(X, copy=True)
        X.sum_duplicates()
    return X


def refuse_not_finite(matrix: Any) -> None:
    """Name the first value that is NaN or infinite. It costs a pass, so call it after a failure."""
    if np.isfinite(matrix.data if sparse.issparse(matrix) else matrix).all():
        return
    if sparse.issparse(matrix):
        entries = matrix.tocoo()
        at = np.argmin(np.isfinite(entries.data))
        row, column = entries.row[at], entries.col[at]
    else:
        row, column = np.unravel_index(np.argmin(np.isfinite(matrix)), matrix.shape)
    if np.isinf(matrix[row, column]):
        raise ValueError(f"X[{row}, {column}] is infinity") from None
    way_out = 'fit a dense table with missing="mean" or missing="drop"'
    raise ValueError(f"X[{row}, {column}] is NaN; fill it, or {way_out}") from None


def one_for_each_row(name: str, values: Any, rows: int) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError as cause:
        raise ValueError(f"{name}: {cause}") from cause
    if array.dtype.kind == "c":
        raise ValueError(f"{name}: Complex data not supported")
    if name == "y" and array.shape == (rows, 1):
        return np.asarray(column_or_1d(array, warn=True))
    if array.shape != (rows,):
        raise ValueError(f"{name} has the shape {array.shape}, but X has {rows} rows")
    return array


def check_weights(weights: NDArray[Any]) -> Vector:
    checked = _checks.vector("sample_weight", weights, len(weights))
    if (checked < 0).any():
        raise ValueError("sample_weight must not be negative")
    if not checked.any():
        raise ValueError("sample_weight is zero for every row")
    return checked


def total_offsets(offset: NDArray[Any] | None, exposure: NDArray[Any] | None) -> Vector | None:
    offsets = None if offset is None else _checks.vector("offset", offset, len(offset))
    if exposure is None:
        return offsets
    exposures = _checks.vector("exposure", exposure, len(exposure))
    if not (exposures > 0).all():
        raise ValueError("exposure must be positive")
    return np.asarray(np.log(exposures) + (0.0 if offsets is None else offsets))


def rows_of_sites(sites: NDArray[Any]) -> list[tuple[str, NDArray[np.uintp]]]:
    """Each site's name and rows, in the command's order: numbers first, and then the alphabet."""
    codes, distinct = factorize(sites)
    if (codes < 0).any():
        raise ValueError(f"sites has no value in row {np.argmin(codes)}")
    ordered = np.argsort(codes.astype(np.min_scalar_type(len(distinct))), kind="stable")
    shares = np.split(ordered.astype(np.uintp), np.cumsum(np.bincount(codes))[:-1])

    def order(site: tuple[str, object]) -> tuple[float, str, str]:
        number = number_in(site[0])
        return np.inf if number is None else number, site[0].lower(), site[0]

    return sorted(zip(map(spell, distinct), shares, strict=True), key=order)
