"""DISROPT's gradient tracking, with one MPI rank for each agent and Metropolis weights."""

import json
import sys
import time

import numpy as np
from disropt import agents, algorithms, functions, problems
from disropt.utils.graph_constructor import metropolis_hastings
from mpi4py import MPI

from protocol import Array, Problem, Reply, Request

WORLD = MPI.COMM_WORLD


class Share(functions.AbstractFunction):
    """One agent's cost, with a vectorized gradient in place of automatic differentiation."""

    def __init__(self, problem: Problem, agent: int) -> None:
        self.input_shape = (problem.columns, 1)
        self.output_shape = (1, 1)
        self.differentiable = True
        self.gradient = problem.logistic_gradient(agent)
        super().__init__()

    def subgradient(self, x: Array) -> Array:
        return self.gradient(x[:, 0])[:, None]


def make_agent(problem: Problem) -> agents.Agent:
    adjacency = problem.adjacency()
    neighbours = np.flatnonzero(adjacency[WORLD.rank]).tolist()
    weights = metropolis_hastings(adjacency)[WORLD.rank].tolist()
    agent = agents.Agent(in_neighbors=neighbours, out_neighbors=neighbours, in_weights=weights)
    agent.set_problem(problems.Problem(Share(problem, WORLD.rank)))
    return agent


def next_request() -> Request | None:
    """Rank 0 reads it. The others sleep meanwhile, to leave the cores to the other side."""
    line = sys.stdin.readline() if WORLD.rank == 0 else None
    arrival = WORLD.Ibarrier()
    while not arrival.Test():
        time.sleep(0.05)
    line = WORLD.bcast(line)
    return Request(**json.loads(line)) if line else None


def main() -> None:
    problem = Problem.load()
    agent = make_agent(problem)
    np.seterr(all="ignore")
    while request := next_request():
        start = np.zeros((problem.columns, 1))
        method = algorithms.GradientTracking(agent, start, enable_log=True)
        WORLD.Barrier()
        started = time.perf_counter()
        iterates = method.run(iterations=request.marks[-1], stepsize=float(request.step))
        WORLD.Barrier()
        seconds = time.perf_counter() - started
        total = WORLD.reduce(iterates[np.array(request.marks) - 1, :, 0])
        if total is not None:
            Reply(seconds, total / problem.agents).send()


if __name__ == "__main__":
    main()
