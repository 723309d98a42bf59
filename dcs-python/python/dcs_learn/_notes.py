"""What a job has to tell: notes become warnings, and news of links goes to the log."""

import logging
import sys
import warnings
from types import FrameType

_PACKAGE = __name__.partition(".")[0]


class Note(UserWarning):
    """Something about the data or the fit that you should know. The command prints it as a note."""


def warn(text: str, category: type[Warning] = Note) -> None:
    """Warn at the first caller outside this package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == _PACKAGE:
        level, frame = level + 1, frame.f_back
    warnings.warn(text, category, stacklevel=level)


class Listener:
    """Hears a running job."""

    def note(self, text: str) -> None:
        warn(text)

    def link(self, text: str) -> None:
        logging.getLogger(_PACKAGE).info("%s", text)
