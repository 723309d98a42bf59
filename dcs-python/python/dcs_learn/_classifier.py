"""The estimator for classes."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import ClassifierMixin
from sklearn.utils.metaestimators import available_if

from . import _checks, _native, _settings
from ._estimator import Estimator
from ._frames import number_in, spell

LOSSES = ("logistic", "multinomial", "hinge", "squared-hinge")


def _has_probabilities(model: "Classifier") -> bool:
    loss = model._model.loss if model.__sklearn_is_fitted__() else model.loss
    return loss in ("logistic", "multinomial")


@dataclass(kw_only=True, eq=False, repr=False)
class Classifier(ClassifierMixin, Estimator):
    """A linear classifier, fitted by agents that each keep their own rows.

    The settings are the flags of `dcs solve`. `coef_` has one row for two classes, and otherwise
    one for each of `classes_`.

    Parameters
    ----------
    loss : {"logistic", "multinomial", "hinge", "squared-hinge"}, default="logistic"
        All but "multinomial" fit each of more than two classes against the rest.
    negative : optional
        Make two classes: this label, and all others."""

    loss: str = "logistic"
    negative: str | float | None = None

    _classifies: ClassVar[bool] = True

    def fit(
        self,
        X: Any,
        y: Any = None,
        sample_weight: Any = None,
        *,
        sites: Any = None,
        offset: Any = None,
    ) -> Self:
        """Fit the model, with one agent for each value of `sites`.

        `X` is an array, a sparse matrix, or a pandas or Polars frame. Each other argument has one
        entry for each row, or is the name of a column of `X`. Without `sites`, rows are dealt.
        """
        if self.loss not in LOSSES:
            raise _checks.refusal("loss", self.loss, f"one of {', '.join(LOSSES)}")
        given = {"y": y, "sample_weight": sample_weight, "sites": sites, "offset": offset}
        return self._fit(X, given, self.loss)

    def _adopt(
        self, model: _native.Model, names: list[str] | None, classes: NDArray[Any] | None
    ) -> None:
        super()._adopt(model, names, classes)
        labels = _as_given(model.classes, classes)
        # scikit-learn's metrics expect sorted classes, and the model's own order may be another.
        self._order = np.argsort(labels, kind="stable")
        self.classes_ = labels[self._order]
        self.coef_, self.intercept_ = self._sorted(self.coef_.T).T, self._sorted(self.intercept_)

    def _sorted(self, by_fit: NDArray[np.float64]) -> NDArray[np.float64]:
        """Figures with one fit in each place of their last axis, for the order of `classes_`."""
        if len(self._order) > 2:
            return by_fit[..., self._order]
        log_odds = by_fit if by_fit.shape[-1] == 1 else np.diff(by_fit)
        return log_odds if self._order[0] == 0 else -log_odds

    def decision_function(self, X: Any, *, offset: Any = None) -> NDArray[np.float64]:
        """The score of each class, or for two classes that of the second."""
        scores = self._predict(X, "scores", offset, None)
        scores = self._sorted(scores)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def predict(self, X: Any, *, offset: Any = None) -> NDArray[Any]:
        """The class of each row. With ``missing="drop"``, an incomplete row gets None."""
        scores = self.decision_function(X, offset=offset)
        places = (scores > 0).astype(np.intp) if scores.ndim == 1 else scores.argmax(axis=1)
        predicted: NDArray[Any] = self.classes_[places]
        if (unknown := np.isnan(scores if scores.ndim == 1 else scores[:, 0])).any():
            predicted = predicted.astype(object)
            predicted[unknown] = None
        return predicted

    @available_if(_has_probabilities)  # type: ignore[untyped-decorator]
    def predict_proba(self, X: Any, *, offset: Any = None) -> NDArray[np.float64]:
        """The probability of each of `classes_`, for a logistic or multinomial model."""
        return self._predict(X, "probabilities", offset, None)[:, self._order]


Classifier.__doc__ = f"{Classifier.__doc__}{_settings.DOC}"


def _as_given(texts: list[str], given: NDArray[Any] | None) -> NDArray[Any]:
    """The labels that a model's classes stand for: of those `given`, or else as the texts suggest."""

    def loosely(text: str) -> float | str:
        return text.strip().casefold() if (number := number_in(text)) is None else number

    if given is not None:
        spelled = list(enumerate(map(spell, given.tolist())))
        exact, loose = (
            {text: at for at, text in spelled},
            {loosely(text): at for at, text in spelled},
        )
        places = [exact.get(text, loose.get(loosely(text), -1)) for text in texts]
        if -1 not in places and len(set(places)) == len(places):
            return given[places]
    numbers = [number_in(text) for text in texts]
    if list(map(spell, numbers)) == texts and None not in numbers:
        return np.array([int(n) if n is not None and n.is_integer() else n for n in numbers])
    if {text.casefold() for text in texts} == {"false", "true"}:
        return np.array([text.casefold() == "true" for text in texts])
    return np.array(texts, dtype=object)
