"""What all peers share: the problem in the folder that is the script's argument, and the requests.

Each line of the input asks for one run, and gets one line of output. Nothing is scored here.
"""

import json
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import expit

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Request:
    """One run from 0, whose weights are wanted after each of `marks` iterations."""

    method: str
    step: float
    marks: list[int]


@dataclass(frozen=True)
class Reply:
    """The time in the solver, and the agents' mean at each mark."""

    seconds: float
    weights: Iterable[Array]

    def send(self) -> None:
        """Prints the reply, up to where the run diverged."""
        finite = takewhile(lambda weights: np.abs(weights).max() < 1e100, self.weights)
        reply = {"seconds": self.seconds, "weights": [weights.tolist() for weights in finite]}
        print(json.dumps(reply), flush=True)


def serve(solve: Callable[[Request], Reply]) -> None:
    """Answers requests until the input ends."""
    for line in sys.stdin:
        with np.errstate(all="ignore"):
            solve(Request(**json.loads(line))).send()


@dataclass(frozen=True)
class Problem:
    """The mean loss of all `rows`, plus (l2/2)|x|^2, on a network."""

    folder: Path
    agents: int
    edges: list[list[int]]
    rows: int
    columns: int
    l2: float

    @staticmethod
    def load() -> "Problem":
        folder = Path(sys.argv[1])
        return Problem(folder, **json.loads((folder / "problem.json").read_text()))

    def adjacency(self) -> Array:
        matrix = np.zeros((self.agents, self.agents))
        for i, j in self.edges:
            matrix[i, j] = matrix[j, i] = 1
        return matrix

    def share(self, agent: int) -> tuple[csr_array, Array]:
        """One agent's rows and labels."""
        share = json.loads((self.folder / f"{agent}.json").read_text())
        places = np.array([share["rows"], share["columns"]], dtype=np.int32)
        shape = (len(share["labels"]), self.columns)
        return csr_array((share["values"], tuple(places)), shape), np.array(share["labels"])

    def logistic_gradient(self, agent: int) -> Callable[[Array], Array]:
        """The gradient of one agent's share of the objective: two sparse products."""
        rows, labels = self.share(agent)
        signed = csr_array(rows.multiply(-labels[:, None]))
        transposed = csr_array(signed.T / self.rows)
        ridge = self.l2 / self.agents

        def gradient(x: Array) -> Array:
            result: Array = transposed @ expit(signed @ x) + ridge * x
            return result

        return gradient
