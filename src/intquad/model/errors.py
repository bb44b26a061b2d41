"""What intquad raises and warns with."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_gathered: ContextVar[list[str] | None] = ContextVar("gathered", default=None)
_LIBRARIES = ("intquad", "numpy", "cvxpy", "pulp", "contextlib")
"""What may lie between the user's code and a warning."""


class InputError(ValueError):
    """A model, file or option that cannot be used. The message names the place and the cause."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        return f"{place}: {self.cause}" if place else self.cause


class InputWarning(UserWarning):
    """Input that was accepted, but may not mean what its author intended."""


class CertificateError(ValueError):
    """A certificate that does not prove its claim. The message names the first step that fails."""


class NotChecked(Exception):
    """A certificate whose check passed a limit on time or work. Nothing is known of its claim."""


def warn(cause: str) -> None:
    """Issue an InputWarning at the nearest line of the user's own code."""
    if (causes := _gathered.get()) is not None:
        causes.append(cause)
        return
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        level, frame = level + 1, frame.f_back
    warnings.warn(cause, InputWarning, stacklevel=level)


@contextmanager
def one_warning() -> Iterator[None]:
    """Let the first warning stand for all, since a matrix may hold thousands of doubtful numbers."""
    causes: list[str] = []
    token = _gathered.set(causes)
    try:
        yield
    finally:
        _gathered.reset(token)
    if causes:
        others = len(set(causes)) - 1
        warn(f"{causes[0]} (and {others:,} more like it)" if others else causes[0])
