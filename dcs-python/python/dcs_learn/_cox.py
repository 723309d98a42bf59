"""The estimator for times to an event."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from . import _arrays, _checks, _frames, _native, _settings
from ._checks import Vector
from ._estimator import Estimator


@dataclass(kw_only=True, eq=False, repr=False)
class Cox(Estimator):
    """Cox's proportional hazards, stratified by site, with Efron's rule for ties.

    Each agent has a baseline hazard of its own, so no event time leaves it. Without `sites` the
    dealt shares are the strata; use ``graph="ring:1"`` for a single one. The settings are the flags
    of `dcs solve`.

    Parameters
    ----------
    time : str or int, optional
        The column of X to use where `fit` gets no `time`."""

    time: _settings.Name | None = None

    def fit(
        self,
        X: Any,
        y: Any = None,
        sample_weight: Any = None,
        *,
        time: Any = None,
        sites: Any = None,
        offset: Any = None,
    ) -> Self:
        """Fit the model, with one agent and one stratum for each value of `sites`.

        `y` is the event, of whose two values the larger counts, and `time` is when it or the
        censoring came. `y` may also be scikit-survival's structured array of both. Each argument
        but `X` has one entry for each row, or is the name of a column of `X`.
        """
        y, time = _event_and_time(y, time)
        if time is None and self.time is None:
            raise ValueError("a Cox model needs time: the time of each row's event or censoring")
        given = {"y": y, "time": time, "sample_weight": sample_weight, "sites": sites}
        return self._fit(X, given | {"offset": offset}, "cox")

    def predict(self, X: Any, *, offset: Any = None) -> Vector:
        """The relative risk of each row: exp(coef_ · x + offset)."""
        return self._predict(X, "values", offset, None)[:, 0]

    def score(self, X: Any, y: Any = None, *, time: Any = None, offset: Any = None) -> float:
        """Harrell's concordance over all rows. `y` and `time` are as for `fit`."""
        risks = self.predict(X, offset=offset)
        y, time = _event_and_time(y, time)
        events = _column("y", X, self.label if y is None else y, len(risks))
        times = _checks.floats(
            "time", _column("time", X, self.time if time is None else time, len(risks))
        )
        codes, distinct = _frames.factorize(events)
        known = np.isfinite(risks) & np.isfinite(times) & (codes >= 0)
        # With one value, only its truth can say whether it is an event.
        is_event = (
            codes == distinct.index(max(distinct)) if len(distinct) > 1 else events.astype(bool)
        )
        rows = zip(
            risks[known].tolist(), times[known].tolist(), is_event[known].tolist(), strict=True
        )
        if (concordance := _native.concordance(list(rows))) is None:
            raise ValueError("y and time have no event that comes before another row's time")
        return concordance


Cox.__doc__ = f"{Cox.__doc__}{_settings.DOC}"


def _event_and_time(y: Any, time: Any) -> tuple[Any, Any]:
    names = getattr(getattr(y, "dtype", None), "names", None)
    if names is None:
        return y, time
    if len(names) != 2 or time is not None:
        raise ValueError(
            "a structured y must hold the event and then the time, with no time beside it"
        )
    return y[names[0]], y[names[1]]


def _column(name: str, X: Any, given: Any, rows: int) -> Any:
    if isinstance(given, str):
        if given not in (_frames.own_names(X) or []):
            raise _checks.refusal(name, given, "a column of X")
        given = X[given]
    return _arrays.one_for_each_row(name, given, rows)
