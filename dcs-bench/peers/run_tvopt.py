"""tvopt's NIDS and PG-EXTRA, on its simulated network with Metropolis weights."""

import time

from tvopt import costs, distributed_solvers, networks, sets

from protocol import Array, Problem, Reply, Request, serve


class Share(costs.Cost):
    """One agent's cost."""

    def __init__(self, problem: Problem, agent: int) -> None:
        super().__init__(sets.R(problem.columns))
        self.smooth = 2
        self.gradient = problem.logistic_gradient(agent)


class Watched(costs.SeparableCost):
    """The solvers have no callback, but iteration k + 1 asks for one gradient, at iterate k."""

    def __init__(self, shares: list[Share], marks: list[int]) -> None:
        super().__init__(shares)
        self.marks = set(marks)
        self.iterations = 0
        self.means: list[Array] = []

    def gradient(self, x: Array) -> Array:
        if self.iterations in self.marks:
            self.means.append(x.mean(axis=-1))
        self.iterations += 1
        result: Array = super().gradient(x)
        return result


def main() -> None:
    problem = Problem.load()
    shares = [Share(problem, agent) for agent in range(problem.agents)]
    network = networks.Network(problem.adjacency())
    # The first iteration of NIDS sends nothing, so it is not a round.
    solvers = {"nids": (distributed_solvers.nids, 1), "pg_extra": (distributed_solvers.pg_extra, 0)}

    def solve(request: Request) -> Reply:
        solver, silent = solvers[request.method]
        marks = [mark + silent for mark in request.marks]
        cost = Watched(shares, marks)
        started = time.perf_counter()
        last = solver({"f": cost, "network": network}, request.step, num_iter=marks[-1])
        return Reply(time.perf_counter() - started, [*cost.means, last.mean(axis=-1)])

    serve(solve)


if __name__ == "__main__":
    main()
