"""Estimators from models that were fitted elsewhere."""

import errno
import json
import os

import numpy as np

from . import _checks, _native
from ._classifier import Classifier
from ._cox import Cox
from ._regressor import Regressor

# From the best status to the least good.
_STATUSES = ["certified", "converged", "completed", "round-limit", "time-limit", "interrupted"]


def load(path: _checks.Path) -> Classifier | Regressor | Cox:
    """Open a model file that `dcs solve --model` or an estimator's `save` wrote.

    The file holds the loss, the penalties, the weights, the certificate and how rows are read. The
    estimator's other settings are the defaults, and it has no `result_`, `rounds_` or `trace_`.
    """
    if not os.path.exists(path := _checks.path("path", path)):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path)
    return estimator_of(_native.Model.read(path))


def estimator_of(model: _native.Model) -> Classifier | Regressor | Cox:
    stored = json.loads(model.text())
    settings = {"l2": stored["l2"], "l1": stored["l1"] or None, "constraint": stored["constraint"]}
    found: Classifier | Regressor | Cox
    if model.loss == "cox":
        found = Cox(**settings)
    else:
        found = (Classifier if model.classes else Regressor)(loss=model.loss, **settings)
        found.no_intercept = all(fit["intercept"] is None for fit in stored["fits"])

    schema = stored["schema"]
    roles = schema.get("rules", {}).get("roles", {})
    columns = schema["features"].get("table", {}).get("columns")
    names = columns and [c["name"] for c in columns if c["role"] not in ("label", "ignored")]
    found._adopt(model, names, None)
    found._roles = {role: roles[role] for role in ["offset", "exposure"] if roles.get(role)}
    found.n_features_in_ = found.coef_.shape[-1] if names is None else len(names)
    if names is not None:
        found.feature_names_in_ = np.array(names, dtype=object)

    certificates = [fit["certificate"] for fit in stored["fits"]]
    if all(each and each["status"] in _STATUSES for each in certificates):
        found.status_ = max((each["status"] for each in certificates), key=_STATUSES.index)
        found.objective_ = sum(each["objective"] for each in certificates)
        bounds = [each["lower_bound"] for each in certificates]
        found.lower_bound_ = None if None in bounds else sum(bounds)
    return found
