"""The paper's methods on Python's callables."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning

from dcs_learn import Graph, sets
from dcs_learn.paper import (
    Constants,
    Node,
    Schedule,
    Start,
    Step,
    minimize,
    multiplier_bound,
    plan,
    solve,
    theorem_bound,
)

RING = Graph("ring:5")
READINGS = [1.0, 2.0, 3.0, 4.0, 10.0]
# F(x) = Σ|x − c| is least at 3, so V(0, x*) = 5·3²/2.
CONSTANTS = Constants.of(RING, nonsmoothness=2, noise=0.5, distance=22.5)
OPTIMUM = 11.0


def median_nodes(method, **more):
    def oracle(c):
        if method == "dpd":
            return {"prox": lambda v, step: v - np.clip(v - c, -step, step)}
        if method == "dcs":
            return {"subgradient": lambda x: np.sign(x - c)}
        return {"sample": lambda x, rng: np.sign(x - c) + rng.normal(0, 0.5)}

    return [Node(1, **oracle(c), value=lambda x, c=c: abs(x - c), **more) for c in READINGS]


@pytest.mark.parametrize("method", ["dpd", "dcs", "sdcs"])
def test_a_planned_run_keeps_its_promise(method):
    constants = CONSTANTS if method == "sdcs" else replace(CONSTANTS, noise=0)
    start = Start(22.5, dual_distance=multiplier_bound(RING, lipschitz=1))
    planned = plan(method, constants, 2.0, start, delta=1.0)
    assert planned.bound == theorem_bound(method, constants, planned.iterations, start)
    schedule = Schedule(method, constants, planned.iterations)
    found = solve(RING, schedule, median_nodes(method), trace=10)

    assert (found.rounds, found.oracle_calls) == (planned.rounds, planned.oracle_calls)
    assert found.objective_at_mean - OPTIMUM <= 2.0 < sum(READINGS) - OPTIMUM
    assert found.objective - OPTIMUM <= schedule.bound(constants, start).objective <= 2.0
    assert_allclose(found.consensus_residual, np.linalg.norm(RING.laplacian() @ found.average))
    assert found.trace.rounds[:2].tolist() == [20, 40]
    assert found.trace.objective_at_mean[-1] == found.objective_at_mean >= OPTIMUM


def test_dpd_follows_the_stacked_formulas():
    found = solve(RING, Schedule.custom([Step(3.0, 5.0)] * 4, exact=True), median_nodes("dpd"))
    L, c = RING.laplacian(), np.array(READINGS)
    x = before = y = total = np.zeros(5)
    for _ in range(4):
        y = y + L @ (2 * x - before) / 5
        v = x - L @ y / 3
        before, x = x, v - np.clip(v - c, -1 / 3, 1 / 3)
        total = total + x
    assert_allclose(
        np.hstack([found.last, found.dual, found.average]), np.c_[x, y, total / 4], atol=1e-14
    )
    assert "1" in Schedule.custom([Step(0.1, 0.1)] * 2).first_violation(CONSTANTS)


def test_the_seed_fixes_the_samples():
    schedule = Schedule("sdcs", CONSTANTS, 5, inner_steps=3)
    first, again, other = (
        solve("ring", schedule, median_nodes("sdcs"), seed=s).last for s in [1, 1, 2]
    )
    assert_array_equal(first, again)
    assert (first != other).all()


@pytest.mark.parametrize(
    ("within", "best"),
    [
        (sets.Ball(2), 2),
        (sets.L1Ball(1), 1),
        (sets.Box(3.5, np.inf), 3.5),
        (sets.HalfSpace([2], 5), 2.5),
        (sets.NonNegative(), 3),
        (sets.Projection(lambda x: np.minimum(x, 0.5)), 0.5),
    ],
    ids=repr,
)
def test_the_minimizer_needs_no_constant_in_any_set(within, best):
    found = minimize("star", median_nodes("dcs", set=within))
    assert found.status == "converged" and found.point.item() == pytest.approx(best, rel=0.01)
    assert found.objective == pytest.approx(sum(abs(found.point.item() - c) for c in READINGS))


def test_a_callable_may_return_a_field_of_records():
    def slope(x, c):
        return np.rec.fromarrays([[True, False], x - c]).f1

    nodes = [Node(2, lambda x, c=c: slope(x, np.array([c, -c]))) for c in READINGS]
    assert_allclose(minimize(RING, nodes).point, [4, -4], rtol=0.01)


def test_the_minimizer_warns_at_its_limit():
    with pytest.warns(ConvergenceWarning, match="max_rounds"):
        assert minimize(RING, median_nodes("sdcs"), max_rounds=12, inner_steps=5).rounds == 12


def test_entropy_finds_the_cheapest_corner():
    costs = np.random.default_rng(0).uniform(size=(5, 4))
    nodes = [Node(4, lambda x, c=c: c, geometry="entropy") for c in costs]
    found = solve(RING, Schedule("dcs", CONSTANTS, 400, scale=30, inner_steps=2), nodes)
    assert found.mean[costs.sum(axis=0).argmin()] > 0.9
    assert_allclose(found.average.sum(axis=1), 1)


class Mine(Exception):
    pass


@pytest.mark.parametrize("where", ["subgradient", "sample", "prox", "value", "set"])
@pytest.mark.parametrize("raised", [Mine("with a cause"), KeyboardInterrupt()], ids=repr)
def test_an_exception_in_a_callable_comes_back_itself(where, raised):
    calls = []

    def fail(x, *_):
        calls.append(x)
        if len(calls) > 6:
            raise raised
        return x

    method = {"prox": "dpd", "sample": "sdcs"}.get(where, "dcs")
    broken = {where: sets.Projection(fail) if where == "set" else fail}
    nodes = [replace(node, **broken) for node in median_nodes(method)]
    runs = [lambda: solve(RING, Schedule(method, CONSTANTS, 50), nodes, trace=True)]
    runs += [lambda: minimize(RING, nodes)] * (where not in ("prox", "value"))
    for run in runs:
        calls.clear()
        with pytest.raises(type(raised)) as caught:
            run()
        assert caught.value is raised and len(calls) == 7


SCHEDULE = Schedule("dcs", CONSTANTS, 3)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: solve(RING, SCHEDULE, [Node(2, lambda x: [1.0])] * 5), "subgradient"),
        (lambda: solve(RING, SCHEDULE, [Node(1, lambda x: None)] * 5), "subgradient"),
        (lambda: solve(RING, SCHEDULE, [Node(1, prox=lambda v, t: v * np.nan)] * 5), "prox"),
        (lambda: solve(RING, SCHEDULE, median_nodes("dcs")[1:]), "graph"),
        (lambda: solve(RING, SCHEDULE, median_nodes("dcs", set=sets.Ball(1), start=5)), "start"),
        (lambda: solve(RING, SCHEDULE, median_nodes("dcs"), seed=-1), "seed"),
        (lambda: minimize(RING, median_nodes("dpd")), "nodes"),
        (lambda: Node(0, abs), "dimension"),
        (lambda: Node(2, abs, set=sets.Box([0, 0, 0], 1)), "lower"),
        (lambda: Schedule("dcs", CONSTANTS, -1), "iterations"),
        (lambda: Schedule("dcs", Constants.of(RING), 5), "inner_steps"),
        (lambda: Schedule("dcs", CONSTANTS, 5, strongly_convex=True), "constants"),
        (lambda: Constants.of(RING, noise=np.nan), "noise"),
        (lambda: plan("dcs", CONSTANTS, 0.1, confidence=0.9), "confidence"),
        (lambda: Graph("ring:0"), "graph"),
        (lambda: Graph.from_edges([(0, 1), (2, 3), (3, 2)]), "graph"),
    ],
)
def test_bad_input_names_its_argument(call, name):
    with pytest.raises(ValueError, match=name):
        call()


def test_graphs_and_their_spectra():
    cosines = np.sort(2 - 2 * np.cos(2 * np.pi * np.arange(5) / 5))
    assert_allclose(RING.spectrum(), cosines, atol=1e-12)
    assert_allclose([RING.algebraic_connectivity, RING.laplacian_norm], cosines[[1, -1]])
    star = pickle.loads(pickle.dumps(Graph.from_edges([(2, 0), (2, 1), (2, 3)])))
    assert (star.edges.tolist(), star.diameter) == ([[0, 2], [1, 2], [2, 3]], 2)
    assert Graph.from_edges([]).spectrum().tolist() == [0]

    nx = pytest.importorskip("networkx")
    grid = nx.relabel_nodes(nx.grid_2d_graph(3, 4), {(0, 0): 'a "b" & c', (1, 1): "Tromsø"})
    assert Graph(grid).names == list(map(str, grid))
    assert_array_equal(Graph(grid).laplacian().toarray(), nx.laplacian_matrix(grid).toarray())
