"""scikit-learn's LogisticRegressionCV on a LIBSVM file, with 5 folds and the given l2 penalties.

It prints the seconds of the fit alone, and the least mean held-out log loss.
"""

import json
import sys
import time
import warnings

import numpy as np
from sklearn.datasets import load_svmlight_file
from sklearn.linear_model import LogisticRegressionCV

FOLDS = 5


def main() -> None:
    rows, labels = load_svmlight_file(sys.argv[1])
    penalties = np.array(sys.argv[2:], dtype=float)
    training_rows = len(labels) * (FOLDS - 1) / FOLDS
    model = LogisticRegressionCV(
        Cs=1 / (penalties * training_rows), cv=FOLDS, scoring="neg_log_loss"
    )
    warnings.simplefilter("ignore")
    started = time.perf_counter()
    model.fit(rows, labels)
    seconds = time.perf_counter() - started
    scores = model.scores_
    scores = next(iter(scores.values())) if isinstance(scores, dict) else scores
    print(json.dumps([seconds, -scores.mean(axis=0).max()]))


if __name__ == "__main__":
    main()
