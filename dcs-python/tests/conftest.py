import json
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def repository():
    return Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch, repository):
    """Each test runs in an empty folder that has the samples."""
    (tmp_path / "samples").symlink_to(repository / "samples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


class Command:
    """The `dcs` command that the package installs."""

    path = Path(sysconfig.get_path("scripts")) / "dcs"

    def start(self, line):
        pipe = subprocess.PIPE
        return subprocess.Popen([self.path, *line.split()], stdout=pipe, stderr=pipe, text=True)

    def __call__(self, line):
        process = self.start(line)
        output, errors = process.communicate(timeout=120)
        assert process.returncode == 0, errors
        return output

    def solve(self, line):
        return json.loads(self(f"solve {line} --json"))


@pytest.fixture
def dcs():
    return Command()


@pytest.fixture
def rows():
    """Features, a noisy linear score, and each row's site."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(240, 4)) * [1, 2, 0.5, 1] + [0, 1, 0, -1]
    score = X @ [0.8, -0.4, 0.6, 0.0] + 0.3 + rng.logistic(size=240)
    return X, score, rng.choice(["north", "south", "west"], 240)
