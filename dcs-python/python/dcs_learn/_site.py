"""This process as one site of a job between sites."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from . import _checks, _frames, _native
from ._checks import Path
from ._classifier import Classifier
from ._cox import Cox
from ._frames import spell
from ._job import Process, as_json
from ._loading import estimator_of, load
from ._notes import Listener
from ._regressor import Regressor


@dataclass(eq=False)
class Site:
    """One site of a real job. The others may run `dcs agent` or Python.

    The settings are the flags of `dcs agent`. The model, the columns and the network come from the
    job file, and so do the masks.

    Parameters
    ----------
    job : path
        The job file, which is the same at every site.
    site : str
        This site's name in it.
    key : path
        This site's private key, from `dcs keygen`.
    model : path, optional
        Save the model here before any site may leave.
    rename : dict, optional
        From this site's names of columns to the job's.
    recode : dict of dicts, optional
        For a column, from this site's values to the job's.
    missing_codes : list, optional
        What is missing here, in place of the job's codes.
    decimal : {"point", "comma"}, optional
        The decimal mark of numbers that are held as text.
    min_rows, min_count, rows_per_parameter : int, optional
        Stricter limits than the usual 10, 3 and 3.
    allow_unmasked : bool, default=False
        Consent to a job that says ``masked = false``.
    listen : str, optional
        The HOST:PORT to accept connections at, in place of the job file's address.
    peer_timeout : float, optional
        Give up on a neighbour that stays away for this many seconds; 600 unless set.
    audit, audit_contents : optional
        A CSV file to which every message is logged, and whether with its bytes.
    checkpoint, checkpoint_every, resume : optional
        The folder of checkpoints, the rounds between them, and whether to rejoin from them.
    threads, max_seconds : optional
    """

    job: Path
    site: str
    key: Path
    _: KW_ONLY
    model: Path | None = None
    rename: Mapping[str, str] | None = None
    recode: Mapping[str, Mapping[Any, Any]] | None = None
    missing_codes: Sequence[str | float] | None = None
    decimal: Literal["point", "comma"] | None = None
    min_rows: int | None = None
    min_count: int | None = None
    rows_per_parameter: int | None = None
    allow_unmasked: bool = False
    listen: str | None = None
    peer_timeout: float | None = None
    audit: Path | None = None
    audit_contents: bool = False
    checkpoint: Path | None = None
    checkpoint_every: int | None = None
    resume: bool = False
    threads: int | None = None
    max_seconds: float | None = None

    def preview(self, data: Any = None) -> str:
        """Say what would leave this site, in what form, and who could see it. It needs no network."""
        return _native.preview(_rows(data), self._member(), self._process(), Listener())

    def fit(self, data: Any = None) -> Classifier | Regressor | Cox:
        """Take part in the job, and return the model that all sites get.

        `data` is a pandas or Polars frame with the label among its columns, or the path of a file.
        A hub has none. The call waits for the other sites. News of the links goes to the logger
        ``dcs_learn``, at the level INFO. After Ctrl-C or a failure, rejoin with ``resume=True``.
        """
        member = self._member()
        for name in [self.job, self.key, data if isinstance(data, str | os.PathLike) else None]:
            if name and member.model and os.path.realpath(name) == os.path.realpath(member.model):
                raise ValueError(f"model would overwrite {os.fsdecode(name)}")
        fitted = _native.join(_rows(data), member, self._process(), Listener())
        if fitted is None:
            return load(_checks.path("model", self.model))
        found = estimator_of(fitted["model"])
        found._record(fitted)
        return found

    def _process(self) -> Process:
        saving = self.checkpoint, self.checkpoint_every, self.resume
        return Process(
            as_json({"decimal": self.decimal}), self.threads, self.max_seconds, False, *saving
        )

    def _member(self) -> "Member":
        limits = ["allow_unmasked", "min_rows", "min_count", "rows_per_parameter"]
        codes = (
            [self.missing_codes]
            if isinstance(self.missing_codes, str | float | int)
            else self.missing_codes
        )
        recode = _pairs("recode", self.recode)
        spelling = {
            "rename": [(own, spell(name)) for own, name in _pairs("rename", self.rename)],
            "recode": [
                (c, own, spell(value))
                for c, values in recode
                for own, value in _pairs("recode", values)
            ],
            "missing_codes": None if codes is None else list(map(spell, codes)),
        }
        return Member(
            job=_checks.path("job", self.job),
            site=_checks.instance("site", self.site, str),
            key=_checks.path("key", self.key),
            listen=None if self.listen is None else _checks.instance("listen", self.listen, str),
            peer_timeout=_checks.optional(_checks.positive, "peer_timeout", self.peer_timeout),
            audit=_checks.optional(_checks.path, "audit", self.audit),
            audit_contents=_checks.switch("audit_contents", self.audit_contents),
            model=_checks.optional(_checks.path, "model", self.model),
            safeguards=as_json({name: getattr(self, name) for name in limits}),
            spelling=as_json(spelling),
        )


@dataclass
class Member:
    """A site's checked settings, as the compiled code takes them."""

    job: str
    site: str
    key: str
    listen: str | None
    peer_timeout: float | None
    audit: str | None
    audit_contents: bool
    model: str | None
    safeguards: str
    spelling: str


def _pairs(name: str, mapping: object) -> list[tuple[str, Any]]:
    if not isinstance(mapping, Mapping | None):
        raise _checks.refusal(name, mapping, "a dict")
    return [(spell(key), value) for key, value in (mapping or {}).items()]


def _rows(data: Any) -> _frames.Frame | str | None:
    if _frames.is_frame(data):
        return _frames.frame_of("data", data)
    if not isinstance(data, str | os.PathLike | None):
        raise ValueError(f"data is a {type(data).__name__}, but it must be a data frame or a path")
    return _checks.optional(_checks.path, "data", data)
