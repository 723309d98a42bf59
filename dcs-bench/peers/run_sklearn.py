"""scikit-learn's averaged SGD with the hinge loss and a constant step, on one agent's rows."""

import time

from sklearn.linear_model import SGDClassifier

from protocol import Problem, Reply, Request, serve


def main() -> None:
    problem = Problem.load()
    rows, labels = problem.share(0)

    def solve(request: Request) -> Reply:
        model = SGDClassifier(
            loss="hinge",
            alpha=problem.l2,
            fit_intercept=False,
            average=True,
            learning_rate="constant",
            eta0=request.step,
            max_iter=request.marks[-1],
            tol=None,
            random_state=0,
        )
        started = time.perf_counter()
        model.fit(rows, labels)
        return Reply(time.perf_counter() - started, model.coef_)

    serve(solve)


if __name__ == "__main__":
    main()
