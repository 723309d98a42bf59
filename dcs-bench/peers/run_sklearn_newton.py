"""scikit-learn's newton-cholesky on two threads, on a file of rows that end in their label.

It prints the weights, and the seconds of the fit alone.
"""

import json
import os
import sys
import time

# A core type that is forced on OpenBLAS can make it several times slower.
for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    os.environ.pop(name, None)
os.environ["OPENBLAS_NUM_THREADS"] = "2"


def main() -> None:
    import numpy as np
    from sklearn.linear_model import LogisticRegression

    table = np.fromfile(sys.argv[1], dtype="<f8").reshape(-1, int(sys.argv[2]) + 1)
    rows, labels = np.ascontiguousarray(table[:, :-1]), table[:, -1].copy()
    model = LogisticRegression(solver="newton-cholesky", fit_intercept=False)
    started = time.perf_counter()
    model.fit(rows, labels)
    seconds = time.perf_counter() - started
    print(json.dumps([model.coef_[0].tolist(), seconds]))


if __name__ == "__main__":
    main()
