"""Coefficient tables equal those of statsmodels on the pooled rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.model_selection import cross_val_score

from dcs_learn import Classifier, Cox, Regressor, load

pd = pytest.importorskip("pandas")
sm = pytest.importorskip("statsmodels.api")


@pytest.fixture
def study(rows):
    X, score, sites = rows
    rng = np.random.default_rng(2)
    frame = pd.DataFrame({"dose": X[:, 0], "age": X[:, 1], "diet": rng.choice(list("abc"), 240)})
    design = pd.get_dummies(frame, prefix_sep="=", drop_first=True, dtype=float)
    return frame, design.assign(**{"(intercept)": 1.0}), score, sites, rng


def assert_same_table(table, peer, names):
    table = table.loc[names]
    intervals = np.asarray(peer.conf_int())
    columns = [peer.params, peer.bse, peer.pvalues, intervals[:, 0], intervals[:, 1]]
    for name, expected in zip(
        ["estimate", "std_error", "p_value", "ci_low", "ci_high"], columns, strict=True
    ):
        assert_allclose(table[name], expected, rtol=1e-5, atol=1e-8, err_msg=name)


def test_logistic_with_odds_ratios_and_through_its_file(study):
    frame, design, score, sites, _ = study
    model = Classifier(inference=True, standardize=True).fit(frame, score > 0, sites=sites)
    peer = sm.GLM(score > 0, design, sm.families.Binomial()).fit(tol=1e-12)
    table = model.summary()
    assert_same_table(table, peer, design.columns)
    assert_allclose(table["ratio"], np.exp(table["estimate"]))
    assert_allclose([table.attrs["aic"], table.attrs["deviance"]], [peer.aic, peer.deviance])
    model.save("model.json")
    assert load("model.json").summary().equals(table)
    with pytest.raises(ValueError, match="inference=True"):
        Classifier().fit(frame, score > 0).summary()


def test_weighted_least_squares_with_a_reference_category(study):
    frame, _, score, sites, rng = study
    weights = rng.uniform(0.5, 2, 240)
    model = Regressor(inference=True, reference={"diet": "b"}).fit(
        frame, score, weights, sites=sites
    )
    design = pd.get_dummies(frame, prefix_sep="=", dtype=float).drop(columns="diet=b")
    design["(intercept)"] = 1.0
    assert_same_table(model.summary(), sm.WLS(score, design, weights).fit(), design.columns)


def test_poisson_with_an_exposure_and_robust_errors(study):
    frame, design, _, sites, rng = study
    years = rng.uniform(0.5, 3, 240)
    counts = rng.poisson(years * np.exp(0.4 * frame["dose"]))
    peer = sm.GLM(counts, design, sm.families.Poisson(), exposure=years).fit(
        tol=1e-12, cov_type="HC0"
    )
    model = Regressor(loss="poisson", inference=True, covariance="robust")
    model.fit(frame, counts, exposure=years, sites=sites)
    assert_same_table(model.summary(), peer, design.columns)
    assert_allclose(model.predict(frame, exposure=years), peer.fittedvalues, rtol=1e-6)
    with pytest.raises(ValueError, match="pass exposure"):
        model.predict(frame)

    X = sparse.csr_array(design.iloc[:, :-1])
    model.fit(X, counts, exposure=years)
    assert_allclose(model.predict(X, exposure=years), peer.fittedvalues, rtol=1e-6)


def test_multinomial_against_the_first_class(study):
    frame, design, score, sites, _ = study
    y = np.digitize(score, [-0.5, 1])
    table = Classifier(loss="multinomial", inference=True).fit(frame, y, sites=sites).summary()
    peer = sm.MNLogit(y, design).fit(disp=0)
    for place, label in enumerate("12"):
        found = table.loc[label].loc[design.columns]
        assert_allclose(found["estimate"], peer.params[place], rtol=1e-5)
        assert_allclose(found["std_error"], peer.bse[place], rtol=1e-5)


def test_cox_is_stratified_by_site(study):
    frame, design, _, sites, rng = study
    design = design.iloc[:, :-1]
    days = np.ceil(20 * rng.exponential(np.exp(-0.7 * frame["dose"])))
    died = rng.uniform(size=240) < 0.7
    peer = sm.PHReg(days, design, died, strata=sites, ties="efron").fit()
    table = frame.assign(days=days, died=died, site=sites)
    model = Cox(inference=True, label="died", time="days", split_by="site").fit(table)
    assert_same_table(model.summary(), peer, design.columns)
    risks = model.predict(frame)
    assert_allclose(np.log(risks), design @ peer.params, atol=1e-6)

    outlasts = died[:, None] & ((days[:, None] < days) | ((days[:, None] == days) & ~died))
    assert model.score(table) == pytest.approx((risks[:, None] > risks)[outlasts].mean())
    y = np.rec.fromarrays([died, days])
    assert_allclose(
        Cox(l2=0, tol=1e-12).fit(sparse.csr_array(design), y, sites=sites).coef_,
        peer.params,
        atol=1e-5,
    )
    assert cross_val_score(Cox(), design.to_numpy(), y, cv=3).min() > 0.55


def test_cross_validation_chooses_a_penalty(rows):
    X, score, sites = rows
    model = Classifier(l2="auto", cv=3).fit(X, score > 0, sites=sites)
    assert 0 < model.l2_ < 1
    assert_allclose(model.coef_, Classifier(l2=model.l2_).fit(X, score > 0).coef_, atol=0.02)
