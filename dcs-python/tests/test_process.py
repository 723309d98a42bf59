"""The GIL, Ctrl-C, memory and the command."""

import signal
import subprocess
import sys
import threading
import time

import pytest

import dcs_learn
from dcs_learn import Regressor


def python(code):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout


@pytest.mark.parametrize("inner_steps", [10, 3_000_000], ids=["short rounds", "long rounds"])
def test_another_thread_runs_during_a_fit_and_its_ctrl_c_ends_it(rows, inner_steps):
    endless = Regressor(
        method="sdcs", scale=1, inner_steps=inner_steps, max_rounds=10**12, max_seconds=60
    )
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    start = time.monotonic()
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        endless.fit(*rows[:2])
    # Without the signal, or with the GIL held, the fit would go on to its time limit.
    assert time.monotonic() - start < 50 and not hasattr(endless, "coef_")
    assert Regressor().fit(*rows[:2]).status_ == "certified"


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak memory as Linux reports it")
@pytest.mark.parametrize("sites", ["None", "np.arange(len(y)) % 3"])
def test_a_fit_copies_the_rows_once(sites):
    copies = python(f"""
import numpy as np
from dcs_learn import Regressor
def peak():
    return 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
X = np.random.default_rng(0).random((200_000, 60))
y = X[:, 0] + X[:, 1] ** 2
Regressor().fit(X[:100], y[:100])
before = peak()
Regressor().fit(X, y, sites={sites})
print((peak() - before) / X.nbytes)""")
    assert 0.9 < float(copies) < 1.4


def test_the_command_is_installed_and_starts_without_scikit_learn(dcs):
    assert dcs("--version").split() == ["dcs", dcs_learn.__version__]
    assert python("import sys, dcs_learn.__main__; print('numpy' in sys.modules)") == "False\n"
    refused = dcs.start("solve lost.csv")
    assert "lost.csv" in refused.communicate()[1] and refused.returncode == 2


def test_the_command_can_start_itself_as_sites(dcs):
    assert "certified" in dcs("demo --sites")
