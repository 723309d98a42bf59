"""Frames are read as files are, and models pass between Python and the command."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_svmlight_file

from dcs_learn import Classifier, Note, Regressor, load

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
nx = pytest.importorskip("networkx")

FILE = "samples/clinic-b.csv"
READERS = {
    "pandas": pd.read_csv,
    "nullable": lambda path: pd.read_csv(path).convert_dtypes(),
    "objects": lambda path: pd.read_csv(path).astype(object),
    "texts": lambda path: pd.read_csv(path, dtype=str, keep_default_na=False),
    "categories": lambda path: pd.read_csv(path).astype({"smoker": "category"}),
    "polars": lambda path: pl.read_csv(path, null_values=["NA", "?"]),
}


@pytest.mark.parametrize("kind", READERS)
def test_a_frame_gives_the_model_file_of_the_command(dcs, kind):
    printed = dcs.solve(f"{FILE} --ignore patient --missing mean --seed 3 --model command.json")
    frame = READERS[kind](FILE)
    model = Classifier(ignore="patient", missing="mean", seed=3).fit(frame, "outcome")
    model.save("python.json")
    assert Path("python.json").read_text() == Path("command.json").read_text()
    assert model.coef_.tolist() == [printed["weights"]]
    assert model.feature_names_.tolist() == printed["feature_names"]
    assert (model.rounds_, model.lower_bound_) == (printed["rounds"], printed["lower_bound"])

    lines = dcs("predict python.json samples/new-patients.csv --probabilities").splitlines()
    new = READERS[kind]("samples/new-patients.csv")
    for same in [model, load("command.json"), pickle.loads(pickle.dumps(model))]:
        assert same.predict(new).tolist() == [line.split("\t")[0] for line in lines]
        chances = [float(line.split("\t")[2]) for line in lines]
        assert_allclose(same.predict_proba(new[new.columns[::-1]])[:, 1], chances, atol=1e-5)
        assert (same.status_, same.objective_) == ("certified", printed["objective"])


@pytest.mark.parametrize("split", ["shuffled", "sorted"])
def test_a_sparse_matrix_is_dealt_as_its_file_is(dcs, split):
    X, y = load_svmlight_file("samples/spam.libsvm")
    flags = f"--method sdcs --scale 9 --inner-steps 5 --max-rounds 20 --split {split}"
    printed = dcs.solve(f"samples/spam.libsvm {flags} --model command.json")
    model = Classifier(method="sdcs", scale=9, inner_steps=5, max_rounds=20, split=split).fit(X, y)
    assert model.coef_.tolist() == [printed["weights"]]
    assert_array_equal(Classifier.load("command.json").predict(X), model.predict(X))
    with pytest.raises(ValueError, match="holds a Classifier"):
        Regressor.load("command.json")


def test_missing_cells_are_refused_filled_or_dropped():
    frame = pd.read_csv(FILE).drop(columns="patient")
    X, y = frame.drop(columns="outcome"), frame["outcome"]
    with pytest.raises(ValueError, match=r'(?s)^X, line \d+, column .*missing="mean"'):
        Classifier().fit(X, y)
    with pytest.warns(Note):
        model = Classifier(missing="drop").fit(X, y)
    complete = X.notna().all(axis=1)
    assert_allclose(model.coef_, Classifier().fit(X[complete], y[complete]).coef_, rtol=1e-6)
    assert [label is not None for label in model.predict(X)] == complete.tolist()


def test_labels_and_categories_keep_their_types(rows):
    X, score, _ = rows
    frame = pd.DataFrame(
        {"dose": X[:, 0], "ward": pd.Categorical(np.arange(240) % 3), "old": X[:, 1] > 1}
    )
    for y in [
        score > 0,
        (score > 0) * 5,
        np.where(score > 0, "a", "B"),
        np.where(score > 0, "1.50", "01"),
    ]:
        model = Classifier().fit(frame, pd.Series(y))
        assert_array_equal(model.classes_, np.unique(y))
        assert model.score(frame, y) > 0.6
    assert model.feature_names_[:4].tolist() == ["dose", "ward=0", "ward=1", "ward=2"]
    assert model.feature_names_in_.tolist() == ["dose", "ward", "old"]
    assert_array_equal(model.predict(frame.to_numpy()), model.predict(frame))


def test_sites_pair_by_name_with_a_graph_or_its_file(rows):
    X, y, sites = rows
    graph = nx.Graph([("west", "north"), ("west", "south")])
    nx.write_gml(graph, "network.gml")
    frame = pd.DataFrame(X, columns=list("abcd"))
    fits = [
        Regressor(method="nids", max_rounds=3, graph=network).fit(data, y, sites=where)
        for network in [graph, Path("network.gml")]
        for data, where in [(X, sites), (frame, sites), (frame.assign(site=sites), "site")]
    ]
    for model in fits:
        assert model.sites_ == ["west", "north", "south"]
        assert_allclose(model.coef_, fits[0].coef_)
    for data in [X, frame]:
        assert Regressor().fit(data, y, sites=["only"] * 240).result_["agents"] == 1
    with pytest.raises(ValueError, match="^graph: .*lonely"):
        Regressor(graph=nx.compose(graph, nx.empty_graph(["lonely"]))).fit(X, y)


def test_a_notebook_shows_the_model_with_its_names_as_text(rows):
    X, score, _ = rows
    frame = pd.DataFrame(X, columns=["<script>", "b", "c", "d"])
    assert "Not fitted" in Classifier()._repr_html_()
    for model, shown in [(Classifier(), "weight"), (Classifier(inference=True), "p_value")]:
        page = model.fit(frame, score > 0)._repr_mimebundle_()["text/html"]
        assert all(part in page for part in ["&lt;script&gt;", "240 rows at 4 agents", shown])
        assert "<script>" not in page
