"""The arguments of `fit` as the input of a job: a table, or a matrix with labels."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from . import _arrays, _checks, _frames
from ._arrays import Labelled
from ._frames import Frame
from ._settings import OF_COLUMNS, ROLES


@dataclass
class Inputs:
    data: Frame | Labelled
    # The names of the columns of X, without a label that is among them.
    names: list[str] | None
    width: int
    # The distinct labels of a classifier, as they were given.
    classes: NDArray[Any] | None


def read(X: Any, given: Mapping[str, Any], settings: dict[str, Any], classifies: bool) -> Inputs:
    """`given` holds `y`, `sites` and their like. `settings` gets the names of their columns."""
    given = {name: value for name, value in given.items() if value is not None}
    for argument, value in list(given.items()):
        if settings.get(ROLES[argument]) is not None:
            raise ValueError(f"give {argument} to fit or set {ROLES[argument]}, but not both")
        if isinstance(value, str):
            settings[ROLES[argument]] = given.pop(argument)
    if "y" not in given and settings["label"] is None:
        raise ValueError("fit requires y to be passed, but the target y is None")

    by_column = [name for name in (*OF_COLUMNS, *ROLES.values()) if settings.get(name) is not None]
    if sparse.issparse(X):
        if by_column:
            raise ValueError(f"{by_column[0]} is for tables, but X is a sparse matrix")
        if "time" in given:
            # The times travel with the rows, but a Cox model must still name them.
            settings["time"] = "time"
        return _matrix(X, given, classifies)
    # Only a model of a table can record which columns are its offset and its time.
    has_roles = not given.keys().isdisjoint(["offset", "exposure", "time"])
    if _frames.is_frame(X):
        return _table(X, given, settings, classifies)
    if by_column or has_roles or settings["inference"] or settings["missing"] != "refuse":
        return _table(_arrays.matrix_of(X, keep_text=True), given, settings, classifies)
    return _matrix(X, given, classifies)


def _checked(given: Mapping[str, Any], rows: int) -> dict[str, NDArray[Any]]:
    if np.isscalar(weight := given.get("sample_weight")):
        given = {**given, "sample_weight": np.full(rows, weight)}
    return {name: _arrays.one_for_each_row(name, values, rows) for name, values in given.items()}


def _matrix(X: Any, given: Mapping[str, Any], classifies: bool) -> Inputs:
    matrix = _arrays.matrix_of(X)
    rows, width = matrix.shape
    vectors = _checked(given, rows)
    classes, names = None, []
    if classifies:
        codes, classes = _classes(vectors["y"])
        if (codes < 0).any():
            raise ValueError(f"y contains NaN, or no value, in row {np.argmin(codes)}")
        labels, names = codes.astype(np.float64), list(map(_frames.spell, classes.tolist()))
    else:
        labels = _checks.vector("y", vectors["y"], rows)
    weights, times, sites = map(vectors.get, ["sample_weight", "time", "sites"])
    labelled = Labelled(
        matrix,
        np.ascontiguousarray(labels),
        names,
        weights=None if weights is None else _arrays.check_weights(weights),
        offsets=_arrays.total_offsets(vectors.get("offset"), vectors.get("exposure")),
        times=None if times is None else _checks.vector("time", times, rows),
        sites=[] if sites is None else _arrays.rows_of_sites(sites),
    )
    return Inputs(labelled, None, width, classes)


def _table(X: Any, given: Mapping[str, Any], settings: dict[str, Any], classifies: bool) -> Inputs:
    frame = _frames.frame_of("X", X)
    _name_columns(settings, frame.names)
    names = [name for name in frame.names if name != settings["label"]]
    aside = [settings.get(role) for role in ROLES.values()] + (settings["ignore"] or [])
    coded = [name for name in _frames.coded_by_number(X, frame) if name not in aside]
    coded = [name for name in coded if name in (settings["columns"] or coded)]
    settings["categorical"] = list(dict.fromkeys([*(settings["categorical"] or []), *coded]))

    vectors = _checked(given, frame.rows)
    if "sample_weight" in vectors and settings["missing"] != "drop":
        _arrays.check_weights(vectors["sample_weight"])
    for argument, values in vectors.items():
        own = getattr(given[argument], "name", None)
        # A model that is saved for the command should know its columns by their own names.
        is_free = isinstance(own, str) and own and own not in frame.names and argument != "sites"
        settings[ROLES[argument]] = frame.add(str(own) if is_free else argument, values)

    labels = vectors.get("y")
    if labels is None and settings["label"] in frame.names:
        labels = np.asarray(_frames.series_of(X)[frame.names.index(settings["label"])])
    has_classes = classifies and labels is not None and settings.get("negative") is None
    classes = _classes(labels)[1] if has_classes and labels is not None else None
    return Inputs(frame, names, len(names), classes)


def _name_columns(settings: dict[str, Any], names: list[str]) -> None:
    """Turn places from 0 into names, since the job would count them from 1."""

    def name_of(setting: str, column: object) -> str:
        if isinstance(column, str):
            return column
        if _checks.is_whole(column) and -len(names) <= int(column) < len(names):
            return names[int(column)]
        raise _checks.refusal(setting, column, f"a name or a place among the {len(names)} columns")

    for role in ROLES.values():
        if settings.get(role) is not None:
            settings[role] = name_of(role, settings[role])
            if settings[role] not in names and role != "label":
                raise _checks.refusal(role, settings[role], "a column of X")
    for setting in ["columns", "ignore", "categorical"]:
        listed = settings[setting]
        if isinstance(listed, str):
            listed = [listed] if listed in names else listed.split(",")
        if listed is not None:
            listed = listed if isinstance(listed, Iterable) else [listed]
            settings[setting] = [name_of(setting, column) for column in listed]
    if (reference := settings["reference"]) is not None:
        if not isinstance(reference, Mapping):
            raise _checks.refusal("reference", reference, "a dict from columns to categories")
        pairs = reference.items()
        settings["reference"] = [f"{name_of('reference', c)}={_frames.spell(v)}" for c, v in pairs]


def _classes(labels: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[Any]]:
    codes, distinct = _frames.factorize(labels)
    if any(isinstance(label, float) and not label.is_integer() for label in distinct):
        cause = "y holds infinity" if np.inf in map(abs, distinct) else "y is not made of classes"
        raise ValueError(f"Unknown label type: continuous. {cause}; see Regressor")
    if len(distinct) < 2:
        raise ValueError("y has only one class, or none, but a classifier needs two")
    are_texts = [isinstance(label, str) for label in distinct]
    if any(are_texts) and not all(are_texts):
        raise ValueError("Unknown label type: y mixes texts with other values")
    return codes, np.array(
        distinct, dtype=labels.dtype if labels.dtype != object or all(are_texts) else None
    )
