"""The estimators keep scikit-learn's conventions, and agree with its solvers."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn import linear_model, svm
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from dcs_learn import Classifier, Note, Regressor


@parametrize_with_checks([Classifier(), Regressor()])
def test_the_defaults_pass_check_estimator(estimator, check):
    check(estimator)


def test_a_splitter_scores_each_split_with_the_sites_as_its_groups(rows):
    X, y, sites = rows
    model = Regressor(l2=0, cv=LeaveOneGroupOut()).fit(X, y, sites=sites)
    peer = linear_model.LinearRegression()
    held_out = [sites == site for site in np.unique(sites)]
    expected = [peer.fit(X[~out], y[~out]).score(X[out], y[out]) for out in held_out]
    assert_allclose(model.cv_scores_, expected)
    assert_allclose(model.coef_, peer.fit(X, y).coef_, atol=1e-9)
    with pytest.raises(ValueError, match="^cv must be a number"):
        model.set_params(l2="auto").fit(X, y, sites=sites)


PEERS = [
    (Classifier(), linear_model.LogisticRegression(tol=1e-12)),
    (Classifier(loss="hinge"), svm.SVC(kernel="linear", tol=1e-9)),
    (Regressor(), linear_model.Ridge()),
    (Regressor(l1=0.1), linear_model.Lasso(0.1, tol=1e-12)),
    (Regressor(l2=0, constraint="nonnegative"), linear_model.LinearRegression(positive=True)),
    (
        Regressor(loss="quantile:0.3", l1=0.01),
        linear_model.QuantileRegressor(quantile=0.3, alpha=0.01),
    ),
    (Regressor(loss="poisson", l2=0.1), linear_model.PoissonRegressor(alpha=0.1, tol=1e-10)),
]


@pytest.mark.parametrize(("model", "peer"), PEERS, ids=repr)
def test_weighted_fits_equal_those_of_scikit_learn(rows, model, peer):
    X, score, sites = rows
    y = score > 0 if isinstance(model, Classifier) else np.abs(score).round(2)
    weights = np.random.default_rng(1).uniform(0, 2, len(y))
    model.set_params(tol=1e-10).fit(X, y, weights, sites=sites)
    peer.fit(X, y, sample_weight=weights)
    assert_allclose(model.coef_, peer.coef_, atol=2e-4)
    assert_allclose(model.intercept_, peer.intercept_, atol=2e-4)
    assert (model.status_, model.sites_) == ("certified", ["north", "south", "west"])
    assert model.lower_bound_ <= model.objective_


@pytest.mark.parametrize(
    "names", [["b", "a"], ["a", "B"], ["10", "9", "x"], [3, -1, 20], ["a", "B", "c"]]
)
def test_a_softmax_equals_that_of_scikit_learn_whatever_the_classes_are_called(rows, names):
    X, score, _ = rows
    y = np.array(names)[np.digitize(score, [-0.5, 1][: len(names) - 1])]
    loss = "multinomial" if len(names) > 2 else "logistic"
    model = Classifier(loss=loss, tol=1e-12).fit(X, y)
    peer = linear_model.LogisticRegression(tol=1e-12).fit(X, y)
    assert_array_equal(model.classes_, peer.classes_)
    assert_allclose(model.predict_proba(X), peer.predict_proba(X), atol=1e-5)
    assert_allclose(model.coef_, peer.coef_, atol=1e-4)
    assert_array_equal(model.predict(X), peer.predict(X))


@pytest.mark.parametrize(
    "store",
    [np.asfortranarray, np.float32, np.int16, np.int64, sparse.csr_array, sparse.csc_matrix, list],
)
def test_storage_does_not_change_the_model(rows, store):
    X, y = rows[0].round(), rows[1]
    expected, found = Regressor().fit(X, y), Regressor().fit(store(X), y)
    assert_allclose(found.coef_, expected.coef_, rtol=1e-9)
    assert_allclose(found.predict(store(X)), X @ expected.coef_ + expected.intercept_, atol=1e-9)


def test_weights_are_in_the_columns_own_units_and_places(rows):
    X, y, _ = rows
    standardized = Regressor(standardize=True).fit(X * 1000, y)
    assert_allclose(standardized.predict(X), X @ standardized.coef_ + standardized.intercept_)

    narrow = sparse.csr_array(X)
    hashed = sparse.csr_array((narrow.data, narrow.indices * 300_000, narrow.indptr), (240, 10**6))
    model = Regressor().fit(hashed, y)
    assert_allclose(model.coef_[::300_000], Regressor().fit(X, y).coef_)
    assert_allclose(model.predict(hashed), hashed @ model.coef_ + model.intercept_)


def test_a_grid_search_over_a_pipeline_deals_the_sites_to_its_folds_and_pickles(rows):
    X, score, sites = rows
    pipeline = make_pipeline(StandardScaler(), Classifier(graph="star"))
    search = GridSearchCV(pipeline, {"classifier__l2": [100, 0.01]}, cv=3, n_jobs=2)
    search.fit(X, score > 0, classifier__sites=sites)
    assert search.best_params_ == {"classifier__l2": 0.01}
    assert search.best_estimator_[-1].sites_ == ["north", "south", "west"]
    assert_array_equal(pickle.loads(pickle.dumps(search)).predict_proba(X), search.predict_proba(X))


def test_an_early_stop_and_notes_are_warnings_at_the_caller(rows):
    X, score, _ = rows
    with pytest.warns(ConvergenceWarning, match="raise max_rounds"):
        assert Classifier(max_rounds=9).fit(X, score > 0).status_ == "round-limit"
    model = Classifier(method="dcs", inner_steps=2, max_rounds=200)
    with pytest.warns(Note, match='scale="auto"') as caught:
        printed = model.fit(X, score > 0).objective_
    assert caught[0].filename == __file__
    assert model.set_params(scale="auto", trace=True).fit(X, score > 0).objective_ < printed
    assert (model.trace_["round"][-1], model.trace_["objective"][-1]) == (200, model.objective_)
