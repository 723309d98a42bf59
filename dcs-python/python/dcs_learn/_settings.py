"""The settings that all estimators share. They are the flags of `dcs solve`, by the same names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ._graph import GraphLike

# A column, by its name or by its place from 0.
Name = str | int
Names = Name | Sequence[Name]

# These say what to make of columns, so an array with any of them is read as a table.
OF_COLUMNS = ("columns", "ignore", "categorical", "reference", "missing_codes", "negative")
# The column that each argument of `fit` stands for.
ROLES = {
    "y": "label",
    "sample_weight": "weights",
    "sites": "split_by",
    "offset": "offset",
    "exposure": "exposure",
    "time": "time",
}

DOC = """
    l2, l1 : float or "auto", optional
        Add (l2/2)·‖x‖² and l1·‖x‖₁ to the mean loss. With neither, l2 is 1/rows. "auto" chooses by
        cross-validation.
    constraint : str, optional
        "box:LO:HI", "ball:R", "l1-ball:R", "nonnegative" or "simplex".
    no_intercept : bool, default=False
    inference : bool, default=False
        Fit with no penalty and to full accuracy, for `summary`.
    covariance : {"model", "robust"}, optional
    cv : int, "sites" or scikit-learn's splits, optional
        Score the model on this many folds, or on one held-out site at a time. A splitter or a list
        of splits fills `cv_scores_` with the `score` of each, and cannot choose a penalty.
    columns, ignore, categorical : list of str or int, optional
        Use only these columns; drop these; or one-hot encode these, although they hold numbers.
    reference : dict, optional
        For a text column, the category that gets no feature.
    missing : {"refuse", "mean", "drop"}, default="refuse"
    missing_codes : list, optional
        The texts and numbers that are missing, in place of "NA", "?" and their like.
    decimal : {"point", "comma"}, optional
        The decimal mark of numbers that are held as text.
    standardize : bool, default=False
        Scale numeric features for the fit. `coef_` is in the columns' own units all the same.
    label, weights, offset, exposure, split_by : str or int, optional
        The columns of X to use where `fit` gets no `y`, `sample_weight`, `offset`, `exposure` or
        `sites`.
    graph : str, path, NetworkX graph or Graph, default="ring"
        The network. Sites pair with its nodes by name, and otherwise in sorted order.
    split : {"shuffled", "sorted", "contiguous"}, optional
        How rows are dealt without `sites`: to 4 agents, unless `graph` has a size.
    method : str, default="auto"
        "auto", "newton", "gossip", "dpd", "dcs", "sdcs", or a baseline such as "nids".
    tol : float, optional
        Stop when the objective is proved within this share of the optimum; 1e-4 unless set.
    max_rounds, max_seconds : optional
        Stop early with the best model so far, and a `ConvergenceWarning`.
    metric : {"auto", "diagonal"}, default="auto"
        Whether the agents may send matrices.
    seed : int, default=0
    threads : int, optional
        One for each core unless set. It never changes the result.
    trace : bool, default=False
        Fill `trace_` for a method of fixed length too, which costs passes over the rows.
    schedule, scale, inner_steps, batch_size, nonsmoothness, noise, distance, step : optional
        The settings of the paper's methods and of the baselines. `scale` may be "auto".

    Attributes
    ----------
    coef_, intercept_ : ndarray
        The weights, in the features' own units.
    feature_names_ : ndarray of str
        The name of each weight, such as "smoker=yes". A model of an array has none.
    status_ : str
        "certified", "converged", "completed", "round-limit" or "time-limit".
    objective_, lower_bound_ : float
        The objective, and a proved bound on its optimum or None.
    l2_, l1_ : float
        The penalties that were used.
    method_, rounds_, bytes_, sites_
        The method that ran, its communication, and the agents' names.
    result_ : dict
        All that `dcs solve --json` prints.
    trace_ : dict of ndarray
        The progress: "fit", "round", "objective", "lower_bound", "bytes" and more.
    """


@dataclass(kw_only=True, eq=False, repr=False)
class Settings:
    l2: float | Literal["auto"] | None = None
    l1: float | Literal["auto"] | None = None
    constraint: str | None = None
    no_intercept: bool = False

    inference: bool = False
    covariance: str | None = None
    cv: Any = None

    columns: Names | None = None
    ignore: Names | None = None
    categorical: Names | None = None
    reference: Mapping[Name, object] | None = None
    missing: Literal["refuse", "mean", "drop"] = "refuse"
    missing_codes: Sequence[str | float] | None = None
    decimal: Literal["point", "comma"] | None = None
    standardize: bool = False

    label: Name | None = None
    weights: Name | None = None
    offset: Name | None = None
    exposure: Name | None = None
    split_by: Name | None = None

    graph: GraphLike = "ring"
    split: Literal["shuffled", "sorted", "contiguous"] | None = None

    method: str = "auto"
    tol: float | None = None
    max_rounds: int | None = None
    max_seconds: float | None = None
    metric: Literal["auto", "diagonal"] = "auto"
    seed: int = 0
    threads: int | None = None
    trace: bool = False

    schedule: Literal["convex", "strongly-convex"] | None = None
    scale: float | Literal["auto"] | None = None
    inner_steps: int | None = None
    batch_size: int | None = None
    nonsmoothness: float | None = None
    noise: float | None = None
    distance: float | None = None
    step: float | None = None
