"""Keyword arguments on their way to a job, which takes them by name as JSON."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _checks


def as_json(arguments: Mapping[str, object]) -> str:
    """The arguments that are set. The job checks their names, types and ranges."""
    given = {name: value for name, value in arguments.items() if value is not None}
    return json.dumps({name: _plain(name, value) for name, value in given.items()})


def _plain(name: str, value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        raise _checks.refusal(name, value, "finite")
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, Iterable):
        return [_plain(name, entry) for entry in value]
    raise _checks.refusal(name, value, "a number, a text or a list")


@dataclass
class Process:
    """What may differ between the hosts of a job."""

    dialect: str
    threads: int | None
    max_seconds: float | None
    trace: bool = False
    checkpoint: Any = None
    checkpoint_every: int | None = None
    resume: bool = False

    def __post_init__(self) -> None:
        _checks.optional(_checks.count, "threads", self.threads)
        _checks.optional(_checks.not_negative, "max_seconds", self.max_seconds)
        _checks.optional(_checks.count, "checkpoint_every", self.checkpoint_every)
        self.checkpoint = _checks.optional(_checks.path, "checkpoint", self.checkpoint)
        self.trace, self.resume = (
            _checks.switch("trace", self.trace),
            _checks.switch("resume", self.resume),
        )
