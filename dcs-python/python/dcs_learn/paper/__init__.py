"""DPD, DCS and SDCS as their paper states them, on objectives of your own.

The problem is to minimize F(x) = Σ fᵢ(xᵢ), each xᵢ in its agent's set, subject to Lx = 0. The source
is Lan, Lee and Zhou, *Communication-Efficient Algorithms for Decentralized and Stochastic
Optimization*. Five agents find the median of their readings:

>>> import numpy as np
>>> from dcs_learn import Graph
>>> nodes = [Node(1, lambda x, c=c: np.sign(x - c)) for c in [1, 2, 3, 4, 100]]
>>> ring = Graph("ring:5")
>>> schedule = Schedule("dcs", Constants.of(ring), iterations=2000, inner_steps=5)
>>> round(solve(ring, schedule, nodes).mean.item(), 1)
3.0
>>> round(minimize(ring, nodes).point.item(), 1)  # with no constant to give
3.0
"""

from ._bounds import Plan, multiplier_bound, plan, theorem_bound
from ._methods import Minimum, Solution, Trace, minimize, solve
from ._node import Node
from ._schedules import Bound, Constants, Method, Schedule, Start, Step

__all__ = [
    "Bound",
    "Constants",
    "Method",
    "Minimum",
    "Node",
    "Plan",
    "Schedule",
    "Solution",
    "Start",
    "Step",
    "Trace",
    "minimize",
    "multiplier_bound",
    "plan",
    "solve",
    "theorem_bound",
]
