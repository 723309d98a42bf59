"""The examples of the manual, of the docstrings and of the scripts run."""

import doctest
import pkgutil
import re
import runpy
import sys
from importlib import import_module

import pytest

import dcs_learn


def test_the_docstrings():
    names = [module.name for module in pkgutil.walk_packages(dcs_learn.__path__, "dcs_learn.")]
    results = [doctest.testmod(import_module(name)) for name in ["dcs_learn", *names]]
    assert sum(result.attempted for result in results) > 10
    assert not any(result.failed for result in results)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_blocks_of_a_page(repository, page):
    pytest.importorskip("pandas")
    text = (repository / page).read_text(encoding="utf-8")
    blocks = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert blocks
    # A site needs its partners. test_sites.py runs one.
    exec("\n".join(block for block in blocks if "site.fit(" not in block), {})  # noqa: S102


def run_script(monkeypatch, capsys, path, *arguments):
    monkeypatch.setattr(sys, "argv", [str(path), *arguments])
    runpy.run_path(str(path), run_name="__main__")
    return capsys.readouterr().out


def test_the_plot_has_the_slopes_of_the_theorems(repository, scratch, monkeypatch, capsys):
    pytest.importorskip("matplotlib")
    script = repository / "dcs-python/examples/rounds_against_epsilon.py"
    printed = run_script(monkeypatch, capsys, script, "plot.svg")
    slopes = [float(line.split()[-1]) for line in printed.splitlines()]
    assert slopes == pytest.approx([-1, -1, -0.5, -0.5], abs=0.2)
    assert (scratch / "plot.svg").stat().st_size > 0


def test_the_benchmark_at_a_tiny_size(repository, monkeypatch, capsys):
    script = repository / "dcs-python/benchmarks/speed.py"
    assert "lbfgs" in run_script(monkeypatch, capsys, script, "--rows", "500", "--repeats", "1")
