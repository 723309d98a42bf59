"""Plot the rounds that DCS and SDCS take to reach an accuracy ε, as their theorems run them.

Eight agents on a ring find the geometric median of their points. Each run has the theorem's own
schedule. The slopes should be −1 for the convex problem, and −1/2 with a strongly convex term.

    python rounds_against_epsilon.py [FILE]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

from dcs_learn import Graph, paper, sets

Vector = NDArray[np.float64]

RING = Graph("ring:8")
# The points lie in pairs around (1, 0), which is therefore the minimizer.
ANGLES = 2 * np.pi * np.arange(RING.nodes) / RING.nodes
BEST = np.array([1.0, 0.0])
POINTS = BEST + np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
NOISE = 0.5


def node(point: Vector, mu: float, noise: float) -> paper.Node:
    """The agent with f(x) = ‖x − point‖ + (μ/2)‖x − point‖², in a ball."""

    def value(x: Vector) -> float:
        return float(np.hypot(*(x - point)) + mu / 2 * np.sum((x - point) ** 2))

    def sample(x: Vector, rng: np.random.Generator) -> Vector:
        slope: Vector = (x - point) * (1 / max(np.hypot(*(x - point)), 1e-12) + mu)
        return slope + rng.normal(0, noise / np.sqrt(2), 2) if noise else slope

    return paper.Node(2, sample=sample, value=value, set=sets.Ball(2.0))


def accuracy(mu: float, noise: float, iterations: int) -> float:
    """The ε of a run: the larger of F(x) − F(x*) and ‖Lx‖."""
    constants = paper.Constants.of(
        RING,
        nonsmoothness=2 + 2 * mu,
        noise=noise,
        strong_convexity=mu,
        distance=256 * (1 + 15 * mu),
    )
    method: paper.Method = "sdcs" if noise else "dcs"
    schedule = paper.Schedule(method, constants, iterations, strongly_convex=mu > 0)
    found = paper.solve(RING, schedule, [node(point, mu, noise) for point in POINTS])
    return max(found.objective - RING.nodes * (1 + mu / 2), found.consensus_residual)


def main(path: str = "rounds-against-epsilon.svg") -> None:
    for mu, problem, lengths in [
        (0, "convex", [64, 128, 256, 512]),
        (1, "μ = 1", [32, 64, 128, 256]),
    ]:
        for noise, name, marks in [(0, "DCS", "o-"), (NOISE, "SDCS", "x--")]:
            epsilons, rounds = [accuracy(mu, noise, n) for n in lengths], 2 * np.array(lengths)
            slope = np.polyfit(np.log(epsilons), np.log(rounds), 1)[0]
            print(label := f"{name}, {problem}: slope {slope:.2f}")
            plt.loglog(epsilons, rounds, marks, label=label)
    plt.gca().set(xlabel="ε", ylabel="rounds", title="Rounds against ε on a ring of 8")
    plt.legend()
    plt.savefig(path)


if __name__ == "__main__":
    main(*sys.argv[1:])
