"""Fit one convex model across a network of agents, without pooling their data.

>>> from dcs_learn import Classifier
>>> X, y = [[0.0], [1.0], [2.0], [3.0]], ["no", "no", "yes", "yes"]
>>> model = Classifier(l2=0.01).fit(X, y, sites=["north", "south", "north", "south"])
>>> model.predict([[2.5]]).tolist(), model.status_
(['yes'], 'certified')

`Classifier`, `Regressor` and `Cox` are scikit-learn estimators. `Site` makes this process a site of
a real job, and `load` opens a model file. `dcs_learn.paper` has the methods of Lan, Lee and Zhou for
objectives of your own.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from . import _native

if TYPE_CHECKING:
    from . import paper, sets
    from ._classifier import Classifier
    from ._cox import Cox
    from ._graph import Graph
    from ._loading import load
    from ._notes import Note
    from ._regressor import Regressor
    from ._site import Site

__version__: str = _native.VERSION
__all__ = ["Classifier", "Cox", "Graph", "Note", "Regressor", "Site", "load", "paper", "sets"]

# Importing scikit-learn takes a second, which the `dcs` command should not wait for.
_HOMES = {
    "Classifier": "_classifier",
    "Cox": "_cox",
    "Graph": "_graph",
    "Note": "_notes",
    "Regressor": "_regressor",
    "Site": "_site",
    "load": "_loading",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            return getattr(import_module(f".{_HOMES[name]}", __name__), name)
        if name in __all__:
            return import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
