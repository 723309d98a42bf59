from collections.abc import Callable, Sequence
from typing import Any, Self, TypeAlias, TypedDict, final, type_check_only

import numpy as np
from numpy.typing import NDArray

from ._arrays import Labelled
from ._frames import Frame
from ._job import Process
from ._notes import Listener
from ._site import Member
from .paper import Constants, Node, Start
from .sets import Set

__all__ = [
    "VERSION",
    "Graph",
    "Model",
    "Schedule",
    "command",
    "concordance",
    "fit",
    "join",
    "minimize",
    "multiplier_bound",
    "plan",
    "preview",
    "project",
    "solve",
    "theorem_bound",
]

_Floats: TypeAlias = NDArray[np.float64]
_Step: TypeAlias = tuple[float, float, float, float, int]
_Bound: TypeAlias = tuple[float, float]
_Data: TypeAlias = Frame | Labelled | str

VERSION: str

@final
class Graph:
    @staticmethod
    def resolve(text: str, nodes: int | None, seed: int) -> Graph: ...
    @staticmethod
    def parse(text: str) -> Graph: ...
    @property
    def names(self) -> list[str]: ...
    @property
    def notes(self) -> list[str]: ...
    def edges(self) -> NDArray[np.int64]: ...
    def diameter(self) -> int: ...
    def laplacian_norm(self) -> float: ...
    def algebraic_connectivity(self) -> float: ...

@final
class Model:
    def __new__(cls, text: str) -> Self: ...
    @staticmethod
    def read(path: str) -> Model: ...
    def save(self, path: str) -> None: ...
    def text(self) -> str: ...
    @property
    def loss(self) -> str: ...
    @property
    def classes(self) -> list[str]: ...
    @property
    def feature_names(self) -> list[str] | None: ...
    def table(self) -> str: ...
    def coefficients(self) -> tuple[_Floats, list[float]]: ...
    def predict_frame(self, frame: Frame, dialect: str, what: str) -> tuple[_Floats, list[str]]: ...
    def predict_matrix(self, matrix: Any, offsets: _Floats | None, what: str) -> _Floats: ...

@final
class Schedule:
    def __new__(
        cls,
        theorem: int,
        constants: Constants,
        iterations: int,
        scale: float,
        inner_steps: int | None,
    ) -> Self: ...
    @staticmethod
    def custom(steps: Sequence[_Step], exact: bool, modulus: float | None) -> Schedule: ...
    def iterations(self) -> int: ...
    def total_inner_steps(self) -> int: ...
    def step(self, k: int) -> _Step: ...
    def first_violation(self, constants: Constants) -> str | None: ...
    def bound(self, constants: Constants, start: Start) -> _Bound: ...

@type_check_only
class Fitted(TypedDict):
    model: Model
    result: str
    traces: str
    sites: list[str]
    stopped_early: bool
    notes: list[str]

def command(program: Sequence[str], arguments: Sequence[str]) -> int: ...
def concordance(rows: Sequence[tuple[float, float, bool]]) -> float | None: ...
def fit(
    data: _Data,
    settings: str,
    dealing: str,
    network: str | None,
    process: Process,
    listener: Listener,
) -> Fitted: ...
def join(
    data: _Data | None, member: Member, process: Process, listener: Listener
) -> Fitted | None: ...
def preview(data: _Data | None, member: Member, process: Process, listener: Listener) -> str: ...
def project(set: Set, point: Sequence[float]) -> _Floats: ...
def solve(
    graph: Graph,
    schedule: Schedule,
    nodes: Sequence[Node],
    seed: int,
    every: int,
    observe: Callable[[dict[str, Any]], None],
) -> None: ...
def minimize(
    graph: Graph,
    nodes: Sequence[Node],
    tol: float,
    max_rounds: int | None,
    inner_steps: int | None,
    seed: int,
) -> dict[str, Any]: ...
def theorem_bound(
    theorem: int, constants: Constants, iterations: int, start: Start, confidence: float | None
) -> _Bound: ...
def multiplier_bound(agents: int, lipschitz: float, connectivity: float) -> float: ...
def plan(
    theorem: int,
    constants: Constants,
    start: Start,
    epsilon: float,
    delta: float | None,
    confidence: float | None,
) -> tuple[int, int, int, int, int | None, _Bound]: ...
