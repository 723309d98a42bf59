"""What all estimators do: fit through a job, keep its model, and predict with it."""

import json
import os
from collections.abc import Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from . import _arrays, _checks, _display, _frames, _inputs, _native, _splits
from ._graph import Graph
from ._job import Process, as_json
from ._notes import Listener, warn
from ._settings import Settings

if TYPE_CHECKING:
    from ._native import Fitted

_TRACED = ["round", "objective", "lower_bound", "consensus_residual", "bytes", "oracle_calls"]
_LIMITS = {"round-limit": "max_rounds", "time-limit": "max_seconds"}


class Estimator(Settings, BaseEstimator):
    """The base of `Classifier`, `Regressor` and `Cox`."""

    _classifies: ClassVar[bool] = False
    _model: _native.Model
    # For a model of a table: the names of the columns of X. Otherwise None.
    _names: list[str] | None
    # The offset and the exposure that predictions need, each with the name of its column.
    _roles: dict[str, str]

    coef_: NDArray[np.float64]
    intercept_: Any
    feature_names_: NDArray[Any]
    feature_names_in_: NDArray[Any]
    n_features_in_: int
    status_: str
    objective_: float
    lower_bound_: float | None
    method_: str
    rounds_: int
    bytes_: int
    sites_: list[str]
    result_: dict[str, Any]
    cv_scores_: NDArray[np.float64]
    trace_: dict[str, NDArray[Any]]

    def _fit(self, X: Any, given: Mapping[str, Any], loss: str) -> Self:
        settings = {field.name: getattr(self, field.name) for field in fields(self)} | {
            "loss": loss
        }
        own: list[Any] = [settings.pop(name) for name in ["threads", "max_seconds", "trace"]]
        process = Process(as_json({"decimal": settings.pop("decimal")}), *own)
        if has_splits := _splits.are_given(self.cv):
            settings["cv"] = None
        inputs = _inputs.read(X, given, settings, self._classifies)
        data, graph, network = inputs.data, settings.pop("graph"), None
        if isinstance(data, _arrays.Labelled) and len(data.sites) == 1:
            graph = Graph(graph, 1)
        if not isinstance(graph, str | os.PathLike | None):
            graph, network = None, Graph(graph)._text()
        dealing = {name: settings.pop(name) for name in ["split", "split_by"]}
        dealing["graph"] = graph and os.fsdecode(graph)
        try:
            fitted = _native.fit(
                data, as_json(settings), as_json(dealing), network, process, Listener()
            )
        except ValueError:
            if isinstance(data, _arrays.Labelled):
                _arrays.refuse_not_finite(data.matrix)
            raise

        scores = _splits.scores(self, X, given) if has_splits else None
        self._adopt(fitted["model"], inputs.names, inputs.classes)
        if scores is not None:
            self.cv_scores_ = scores
        self.n_features_in_ = inputs.width
        if _frames.own_names(X) is not None:
            self.feature_names_in_ = np.array(inputs.names, dtype=object)
        roles = [role for role in ["offset", "exposure"] if given.get(role) is not None]
        self._roles = dict.fromkeys(roles, "") | {
            role: settings[role] for role in ["offset", "exposure"] if settings[role] is not None
        }
        self._record(fitted)
        return self

    def _adopt(
        self, model: _native.Model, names: list[str] | None, classes: NDArray[Any] | None
    ) -> None:
        """Take `model` in place of any earlier fit."""
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)
        self._model, self._names = model, names
        weights, intercepts = model.coefficients()
        self.coef_, self.intercept_ = weights, np.array(intercepts)
        if not self._classifies:
            self.coef_, self.intercept_ = weights[0], intercepts[0]
        if (features := model.feature_names) is not None:
            self.feature_names_ = np.array(features, dtype=object)

    def _record(self, fitted: "Fitted") -> None:
        """Keep a job's figures, and pass on its notes."""
        result = self.result_ = json.loads(fitted["result"])
        self.status_, self.method_, self.sites_ = (
            result["status"],
            result["method"],
            fitted["sites"],
        )
        self.objective_, self.lower_bound_ = result["objective"], result["lower_bound"]
        self.rounds_, self.bytes_ = result["rounds"], result["bytes"]
        traces = json.loads(fitted["traces"])
        self.trace_ = {"fit": np.repeat(np.arange(len(traces)), [len(trace) for trace in traces])}
        for name in _TRACED:
            column = [at[name] for trace in traces for at in trace]
            self.trace_[name] = np.array(column, dtype=float if None in column else None)

        for note in fitted["notes"]:
            warn(note)
        if fitted["stopped_early"]:
            way_out = f"; raise {_LIMITS[self.status_]}" if self.status_ in _LIMITS else ""
            stop = f"The fit stopped early ({self.status_}) after {self.rounds_} rounds"
            warn(f"{stop}, with its best model so far{way_out}.", ConvergenceWarning)

    def _predict(self, X: Any, what: str, offset: Any, exposure: Any) -> NDArray[np.float64]:
        """One row of "scores", "values" or "probabilities" for each row of `X`."""
        check_is_fitted(self)
        as_table = self._names is not None and not sparse.issparse(X)
        if not (as_table and _frames.is_frame(X)):
            X = _arrays.matrix_of(X, keep_text=as_table)
        if not (as_table and _frames.own_names(X)):
            self._check_width(X.shape[1], self.n_features_in_ if as_table else self.coef_.shape[-1])
        given = {"offset": offset, "exposure": exposure}
        vectors = {
            role: _arrays.one_for_each_row(role, values, X.shape[0])
            for role, values in given.items()
            if values is not None
        }
        for role in vectors.keys() - self._roles.keys():
            raise ValueError(f"{role} was given, but the model was fitted without one")
        frame = _frames.frame_of("X", X, self._names) if as_table else None
        for role in self._roles.keys() - vectors.keys():
            if frame is None or self._roles[role] not in frame.names:
                raise ValueError(
                    f"the model was fitted with an {role}, so pass {role} for these rows"
                )
        if frame is None:
            offsets = _arrays.total_offsets(vectors.get("offset"), vectors.get("exposure"))
            try:
                return self._model.predict_matrix(X, offsets, what)
            except ValueError:
                _arrays.refuse_not_finite(X)
                raise
        for role, values in vectors.items():
            frame.put(self._roles[role], values)
        predicted, notes = self._model.predict_frame(
            frame, as_json({"decimal": self.decimal}), what
        )
        for note in notes:
            warn(note)
        return predicted

    def _check_width(self, found: int, wanted: int) -> None:
        if found != wanted:
            name = type(self).__name__
            raise ValueError(
                f"X has {found} features, but {name} is expecting {wanted} features as input."
            )

    @property
    def l2_(self) -> float:
        """The l2 penalty that was used."""
        return float(json.loads(self._model.text())["l2"])

    @property
    def l1_(self) -> float:
        """The l1 penalty that was used."""
        return float(json.loads(self._model.text())["l1"])

    def summary(self) -> Any:
        """The coefficient table of a fit with ``inference=True``, as a pandas data frame.

        Its index is the features' names, after the class for a multinomial model. Its columns are
        `estimate`, `std_error`, `z`, `p_value`, `ci_low` and `ci_high` (95%). Where the model has
        them, `ratio`, `ratio_low` and `ratio_high` are odds, rate or hazard ratios. `attrs` holds
        `deviance`, `log_likelihood` and `aic`. Without pandas it is a Polars frame.
        """
        check_is_fitted(self)
        if (table := json.loads(self._model.table())) is None:
            raise ValueError("the model has no coefficient table; fit it with inference=True")
        return _display.data_frame(table, self._model.loss)

    def save(self, path: _checks.Path) -> None:
        """Write the model file that `dcs predict` and `dcs_learn.load` read."""
        check_is_fitted(self)
        self._model.save(_checks.path("path", path))

    @classmethod
    def load(cls, path: _checks.Path) -> Self:
        """Open a model file of this kind of estimator. See `dcs_learn.load`."""
        from ._loading import load

        if not isinstance(found := load(path), cls):
            raise ValueError(f"path holds a {type(found).__name__}, not a {cls.__name__}")
        return found

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self.missing != "refuse"
        tags.target_tags.required = self.label is None
        return tags

    def _repr_html_(self) -> str:
        return _display.html(self)

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        return {"text/plain": repr(self), "text/html": self._repr_html_()}
