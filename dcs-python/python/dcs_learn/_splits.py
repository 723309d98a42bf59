"""Cross-validation on scikit-learn's splits, which name rows and so cannot be a job's folds."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import cross_val_score

from ._checks import Vector


def are_given(cv: object) -> bool:
    return not isinstance(cv, str) and (hasattr(cv, "split") or isinstance(cv, Iterable))


def scores(estimator: Any, X: Any, given: Mapping[str, Any]) -> Vector:
    """The estimator's `score` on each split of its `cv`. `given` holds the arguments of `fit`."""
    params = {name: value for name, value in given.items() if value is not None}
    y = params.pop("y", None)
    if "auto" in (estimator.l1, estimator.l2):
        raise ValueError('cv must be a number or "sites" to choose a penalty; or use GridSearchCV')
    if y is None or isinstance(y, str) or isinstance(params.get("time"), str):
        raise ValueError("cv holds splits, so y and a time must be arrays, not names of columns")
    if "time" in params:
        y = np.rec.fromarrays([np.asarray(y), np.asarray(params.pop("time"))])
    # Splitters such as GroupKFold keep each site's rows together.
    sites = params.get("sites")
    groups = X[sites] if isinstance(sites, str) else sites
    plain = clone(estimator).set_params(cv=None)
    try:
        found = cross_val_score(
            plain, X, y, groups=groups, cv=estimator.cv, params=params, error_score="raise"
        )
    except ValueError as cause:
        raise ValueError(f"cv: {cause}") from cause
    return np.asarray(found)
