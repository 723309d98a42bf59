"""Time logistic regression in dcs_learn against scikit-learn's solvers and glum, on two threads.

Each side gets the loosest tolerance at which it comes within 1e-4 of the optimum, which one
function scores for all. A time is the least of several interleaved runs. It prints Markdown.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.datasets import load_svmlight_file
from sklearn.linear_model import LogisticRegression
from threadpoolctl import threadpool_limits

from dcs_learn import Classifier

THREADS = 2
ACCURACY = 1e-4
TOLERANCES = [10 ** (-half / 2) for half in range(2, 17)]
# A peer that is this many times slower than DCS is timed only once.
HOPELESS = 8

# A solver makes an estimator from a tolerance and the number of rows. All have l2 = 1/rows.
Solver = Callable[[float, int], Any]


def peers(is_sparse: bool) -> dict[str, Solver]:
    def sklearn(name: str, tol: float, rows: int) -> Any:
        # LIBLINEAR penalizes the intercept, which a large column for it makes negligible.
        return LogisticRegression(solver=name, tol=tol, max_iter=1000, intercept_scaling=10)

    def glum(tol: float, rows: int) -> Any:
        from glum import GeneralizedLinearRegressor

        return GeneralizedLinearRegressor(
            family="binomial", alpha=1 / rows, l1_ratio=0, gradient_tol=tol
        )

    names = ["lbfgs", "newton-cholesky", "newton-cg", "liblinear"] + ["sag", "saga"] * is_sparse
    found: dict[str, Solver] = {name: partial(sklearn, name) for name in names}
    return found | ({"glum": glum} if find_spec("glum") else {})


def problems(data: Path | None, rows: int) -> Iterator[tuple[str, Any, Any]]:
    for name in ["a9a", "w8a.gz"] if data else []:
        X, y = load_svmlight_file(f"{data}/libsvm/{name}")
        X = sparse.csr_matrix((X.data, X.indices.astype(np.int32), X.indptr.astype(np.int32)))
        yield name.removesuffix(".gz"), X, (y > 0).astype(int)
    rng = np.random.default_rng(0)
    # Columns that share factors and differ in their units, as those of a real table do.
    X = rng.normal(size=(rows, 50)) + rng.normal(size=(rows, 5)) @ rng.normal(size=(5, 50))
    y = X @ rng.normal(0, 0.15, 50) + rng.logistic(size=rows) > 1
    yield f"dense, {rows:,} × 50", X * rng.lognormal(0, 0.5, 50), y.astype(int)


def objective(model: Any, X: Any, y: Any) -> float:
    weights = np.ravel(model.coef_)
    margins = (2 * y - 1) * (X @ weights + model.intercept_)
    return float(np.logaddexp(0, -margins).mean() + weights @ weights / (2 * len(y)))


def seconds(model: Any, X: Any, y: Any) -> float:
    start = time.perf_counter()
    model.fit(X, y)
    return time.perf_counter() - start


def tuned(solver: Solver, X: Any, y: Any, optimum: float, limit: float) -> tuple[Any, float]:
    """The estimator that is just accurate enough and its time, or None and a time that it exceeds."""
    for tolerance in TOLERANCES:
        taken = seconds(model := solver(tolerance, len(y)), X, y)
        if objective(model, X, y) <= optimum * (1 + ACCURACY):
            return model, taken
        if taken > limit:
            break
    return None, taken


def compare(name: str, X: Any, y: Any, repeats: int) -> str:
    optimum = Classifier(tol=1e-9).fit(X, y).lower_bound_
    own = Classifier(graph="ring:4", threads=THREADS, tol=ACCURACY)
    limit = HOPELESS * seconds(own, X, y)
    if optimum is None or objective(own, X, y) > optimum * (1 + ACCURACY):
        raise SystemExit(f"{name}: DCS missed its accuracy")
    found = {
        peer: tuned(solver, X, y, optimum, limit)
        for peer, solver in peers(sparse.issparse(X)).items()
    }
    times = {peer: taken for peer, (model, taken) in found.items() if model is not None}
    fits, jobs = [], []
    for _ in range(repeats):
        fits.append(seconds(own, X, y))
        jobs.append(own.result_["seconds"])
        for peer in [peer for peer in times if times[peer] <= limit]:
            times[peer] = min(times[peer], seconds(found[peer][0], X, y))
    fit, overhead = min(fits), np.median(np.divide(fits, jobs))
    listed = [f"{peer} {times[peer] / fit:.3g}" for peer in sorted(times, key=times.__getitem__)]
    listed += [
        f"{peer} > {taken / fit:.3g}" for peer, (model, taken) in found.items() if model is None
    ]
    ratio = f"{fit / min(times.values()):.2f}" if times else "–"
    return f"| {name} | {1000 * fit:.0f} ms | {overhead:.2f} | {ratio} | {', '.join(listed)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder above libsvm/a9a and libsvm/w8a.gz")
    parser.add_argument("--rows", type=int, default=100_000, help="of the generated dense table")
    parser.add_argument("--repeats", type=int, default=7)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    print("| data | `fit` | ÷ the Rust job | ÷ the fastest peer | each peer ÷ `fit` |")
    print("|---|---|---|---|---|")
    with threadpool_limits(THREADS):
        for name, X, y in problems(args.data, args.rows):
            print(compare(name, X, y, args.repeats), flush=True)


if __name__ == "__main__":
    main()
