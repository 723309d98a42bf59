"""A fitted model as a data frame, and as HTML for a notebook."""

import json
from collections.abc import Iterable
from html import escape
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ._estimator import Estimator

_FIGURES = ["estimate", "std_error", "z", "p_value", "ci_low", "ci_high"]
_RATIOS = {"ratio": "estimate", "ratio_low": "ci_low", "ratio_high": "ci_high"}
# A notebook shows this many rows and classes. Of plain weights, it shows the largest.
_ROWS_SHOWN = 30
_CLASSES_SHOWN = 8


def _columns(table: dict[str, Any], loss: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The columns that name the rows of a coefficient table, and those of its figures."""
    rows = table["coefficients"]
    keys = ["class", "name"] if any("class" in row for row in rows) else ["name"]
    figures = {name: np.array([row[name] for row in rows], dtype=float) for name in _FIGURES}
    if loss != "squared":
        with np.errstate(over="ignore"):
            figures |= {ratio: np.exp(figures[name]) for ratio, name in _RATIOS.items()}
    return {key: [row.get(key) for row in rows] for key in keys}, figures


def data_frame(table: dict[str, Any], loss: str) -> Any:
    names, figures = _columns(table, loss)
    if find_spec("pandas"):
        import pandas

        frame = pandas.DataFrame(names | figures).set_index(list(names))
        frame.attrs = {name: value for name, value in table.items() if name != "coefficients"}
        return frame
    if find_spec("polars"):
        import polars

        return polars.DataFrame(names | figures)
    raise ImportError('summary() needs pandas or Polars; result_["coefficients"] has the same rows')


def html(model: "Estimator") -> str:
    title = f"<p><code>{escape(repr(model))}</code></p>"
    if not model.__sklearn_is_fitted__():
        return f"<div>{title}<p>Not fitted.</p></div>"
    if (table := json.loads(model._model.table())) is None:
        columns, left = _largest_weights(model)
    else:
        names, figures = _columns(table, model._model.loss)
        columns = {name: column[:_ROWS_SHOWN] for name, column in (names | figures).items()}
        left = len(table["coefficients"]) - _ROWS_SHOWN
    more = f"<p>and {left:,} more</p>" if left > 0 else ""
    body = "".join(_row("td", cells) for cells in zip(*columns.values(), strict=True))
    grid = f"<table><thead>{_row('th', columns)}</thead><tbody>{body}</tbody></table>"
    return f"<div>{title}<p>{escape(_headline(model))}</p>{grid}{more}</div>"


def _headline(model: "Estimator") -> str:
    parts = [f"{model._model.loss} loss"]
    if hasattr(model, "status_"):
        parts += [model.status_, f"objective {model.objective_:.6g}"]
        parts += [] if model.lower_bound_ is None else [f"lower bound {model.lower_bound_:.6g}"]
    if hasattr(model, "result_"):
        rows, agents = model.result_["rows"], model.result_["agents"]
        parts += [
            f"{rows:,} rows at {agents:,} agents",
            f"{model.rounds_:,} rounds of {model.method_}",
        ]
    return " · ".join(parts)


def _largest_weights(model: "Estimator") -> tuple[dict[str, Any], int]:
    """The columns to show, and the number of features that they leave out."""
    weights, intercepts = np.atleast_2d(model.coef_), np.atleast_1d(model.intercept_)
    shown = np.sort(np.argsort(-np.abs(weights).max(axis=0), kind="stable")[:_ROWS_SHOWN])
    known = getattr(model, "feature_names_", None)
    names = [f"x{place}" if known is None else known[place] for place in shown]
    heads = ["weight"] if len(weights) == 1 else [f"class {c}" for c in vars(model)["classes_"]]
    fits = list(zip(heads, weights, intercepts, strict=True))[:_CLASSES_SHOWN]
    columns = {head: [*row[shown], intercept] for head, row, intercept in fits}
    return {"name": [*names, "(intercept)"], **columns}, weights.shape[1] - len(shown)


def _row(tag: str, cells: Iterable[object]) -> str:
    texts = (f"{cell:.4g}" if isinstance(cell, float) else escape(str(cell)) for cell in cells)
    return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"
