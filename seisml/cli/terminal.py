"""Messages and progress on stderr: a bar on a terminal, occasional plain lines in a batch log."""

import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from seisml.messages import PROGRESS_SECONDS, Advance, logger, progress_display

_LOG_LINE_SECONDS = 15


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


class _Printer(logging.Handler):
    """A log handler that prints each distinct message once."""

    def __init__(self, level: int) -> None:
        super().__init__(level)
        self.shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        text = "".join(c if c.isprintable() or c == "\n" else "?" for c in record.getMessage())
        if text not in self.shown:
            self.shown.add(text)
            _say(f"Warning: {text}" if record.levelno >= logging.WARNING else text)


@contextmanager
def _bar(label: str, total: float) -> Iterator[Advance]:
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=total)
        yield lambda amount: bar.advance(task, amount)


@contextmanager
def _plain_lines(label: str, total: float) -> Iterator[Advance]:
    started = shown = time.monotonic()
    done, stated = 0.0, os.environ.get(PROGRESS_SECONDS, "")
    seconds = float(stated) if stated.replace(".", "", 1).isdecimal() else _LOG_LINE_SECONDS

    def advance(amount: float) -> None:
        nonlocal done, shown
        done, now = done + amount, time.monotonic()
        if now - shown > seconds and done:
            shown, left = now, (now - started) * (total - done) / done
            _say(f"{label}: {done / total:.0%}, about {left:.0f} s left")

    yield advance
    elapsed = time.monotonic() - started
    if elapsed > 1:
        _say(f"{label}: done in {elapsed:.1f} s")


@contextmanager
def terminal(*, quiet: bool, verbose: bool) -> Iterator[None]:
    """Print messages and progress on stderr while the context is open."""
    printer = _Printer(logging.WARNING if quiet else logging.DEBUG if verbose else logging.INFO)
    token = progress_display.set(None if quiet else _bar if sys.stderr.isatty() else _plain_lines)
    level = logger.level
    logger.setLevel(printer.level)
    logger.addHandler(printer)
    try:
        yield
    finally:
        logger.removeHandler(printer)
        logger.setLevel(level)
        progress_display.reset(token)
