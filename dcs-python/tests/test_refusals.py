"""Bad input is a ValueError that names the argument."""

import numpy as np
import pytest
from scipy import sparse

from dcs_learn import Classifier, Cox, Regressor, Site, load

NONSENSE = [-1, float("nan"), "nonsense", [[]], object(), 2**70]
# These take any text, any large number, or a place counted from the end.
MEANINGFUL = {
    "nonsense": ["missing_codes", "checkpoint"],
    -1: [
        "missing_codes",
        "label",
        "weights",
        "offset",
        "exposure",
        "split_by",
        "columns",
        "ignore",
        "categorical",
    ],
    2**70: ["missing_codes", "l1", "l2", "max_seconds"],
}


@pytest.mark.parametrize("name", Regressor().get_params())
def test_every_setting_refuses_nonsense_by_its_name(rows, name):
    for value in NONSENSE:
        if isinstance(value, int | str) and name in MEANINGFUL[value]:
            continue
        with pytest.raises(ValueError, match=rf"\b{name}\b"):
            Regressor(**{name: value}).fit(*rows[:2])


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Classifier(loss="squared"), "^loss"),
        (Regressor(loss="hinge"), "^loss"),
        (Regressor(tol=2), "^tol: "),
        (Regressor(method="dcs", scale=-1), "^scale: "),
        (Regressor(inner_steps=3), '(?s)^inner_steps: .*method="dcs"'),
        (Regressor(graph="ring:5"), 'graph="ring"'),
        (Regressor(graph="lost.gml"), "^graph: lost.gml"),
        (Cox(), "needs time"),
    ],
    ids=repr,
)
def test_settings_that_cannot_work(rows, model, message):
    X, score, sites = rows
    with pytest.raises(ValueError, match=message):
        model.fit(X, score > 0, sites=sites)


def with_cell(X, value):
    X = X.copy()
    X[7, 2] = value
    return X


def test_bad_rows(rows):
    X, y, sites = rows
    cases = [
        ({"X": with_cell(X, np.nan)}, r'X\[7, 2\] is NaN.*missing="mean"'),
        ({"X": sparse.csr_array(with_cell(X, np.inf))}, r"X\[7, 2\] is infinity"),
        ({"X": X[:0], "y": y[:0]}, "^X: "),
        ({"X": [["a"]], "y": [1]}, "^X: "),
        ({"y": y[1:]}, "^y has the shape"),
        ({"y": sites}, "^y must hold numbers"),
        ({"sites": sites[1:]}, "^sites has the shape"),
        ({"sites": [None, *sites[1:]]}, "^sites has no value in row 0"),
        ({"sample_weight": -np.ones(240)}, "^sample_weight"),
        ({"X": sparse.csr_array(X), "exposure": np.zeros(240)}, "^exposure"),
    ]
    for change, message in cases:
        with pytest.raises(ValueError, match=message):
            Regressor().fit(**{"X": X, "y": y} | change)


def test_a_damaged_sparse_matrix_is_no_panic(rows):
    for part, value in [("indices", 99), ("indices", -1), ("indptr", 10**6)]:
        X = sparse.csr_array(rows[0])
        assert X.has_canonical_format
        getattr(X, part)[5] = value
        with pytest.raises(ValueError, match="X"):
            Regressor().fit(X, rows[1])


def test_files_that_are_not_there_or_not_models(rows):
    with pytest.raises(FileNotFoundError):
        load("lost.json")
    with pytest.raises(ValueError, match="^path: .*not a DCS model"):
        load("samples/rents.csv")
    with pytest.raises(OSError, match="lost"):
        Regressor().fit(*rows[:2]).save("lost/model.json")
    with pytest.raises(ValueError, match="lost.toml"):
        Site("lost.toml", "a", "a.key").fit("samples/rents.csv")
    with pytest.raises(ValueError, match="^min_rows"):
        Site("lost.toml", "a", "a.key", min_rows=-1).fit("samples/rents.csv")
