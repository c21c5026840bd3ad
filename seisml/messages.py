"""Notes, warnings and progress, which any layer can report.

Notes and warnings go to :mod:`logging`, for the terminal or a Python caller. A run's log collects
its own copy, so it is complete however the caller has configured logging.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Advance = Callable[[float], None]
ProgressDisplay = Callable[[str, float], AbstractContextManager[Advance]]

PROGRESS_SECONDS = "SEISML_PROGRESS_SECONDS"  # environment variable: batch log line interval

logger = logging.getLogger("seisml")
detail = logger.debug
_collectors: list["Collected"] = []

progress_display: ContextVar[ProgressDisplay | None] = ContextVar("progress", default=None)


def note(text: str) -> None:
    for collected in tuple(_collectors):
        if text not in collected.notes:
            collected.notes.append(text)
    logger.info(text)


def warn(text: str) -> None:
    for collected in tuple(_collectors):
        if text not in collected.warnings:
            collected.warnings.append(text)
    logger.warning(text)


@contextmanager
def suppressed_messages() -> Iterator["Collected"]:
    """Collect notes and warnings without showing them, such as during a test read of a file."""
    listening, was_disabled = _collectors.copy(), logger.disabled
    _collectors.clear()
    logger.disabled = True
    try:
        with collecting() as collected:
            yield collected
    finally:
        _collectors[:], logger.disabled = listening, was_disabled


def progress(label: str, total: float) -> AbstractContextManager[Advance]:
    """Show the progress of a long step. The context gives a function to call with work done."""
    display = progress_display.get()
    return display(label, total) if display else nullcontext(lambda amount: None)


class Collected:
    """The notes and warnings given while :func:`collecting` was active, each once."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []


@contextmanager
def collecting() -> Iterator[Collected]:
    """Keep a copy of every note and warning."""
    collected = Collected()
    _collectors.append(collected)
    try:
        yield collected
    finally:
        _collectors.remove(collected)
