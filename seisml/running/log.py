"""What a run found and how long it took: the content of its ``.out`` log."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from seisml import __version__
from seisml.formats.logs import log_text, plain
from seisml.messages import Collected
from seisml.options.groups import RunOptions


class Log:
    def __init__(self, options: RunOptions, messages: Collected, threads: int) -> None:
        self.results: dict[str, Any] = {}
        self.summary: list[str] = []  # headline results, for the terminal and the report
        self.messages = messages
        self.is_wanted = True
        self._options, self._threads = options, threads
        self._started, self._clock = datetime.now().astimezone(), time.monotonic()
        self._seconds: dict[str, float] = {}

    @contextmanager
    def timed(self, step: str) -> Iterator[None]:
        start = time.monotonic()
        yield
        self._seconds[step] = self._seconds.get(step, 0) + time.monotonic() - start

    def findings(self) -> dict[str, Any]:
        """Return the ``results`` section of the log, including the warnings and notes."""
        messages = {"warnings": self.messages.warnings, "notes": self.messages.notes}
        return plain(self.results | messages)

    def text(self, inputs: list[dict[str, Any]], outputs: Sequence[Path], status: str) -> str:
        seconds = {**self._seconds, "total": time.monotonic() - self._clock}
        timing = {"started": self._started.isoformat(timespec="seconds"), "threads": self._threads}
        return log_text(
            {
                "command": self._options.command,
                "version": __version__,
                "parameters": self._options.to_plain(),
                "inputs": inputs,
                "results": self.findings(),
                "outputs": [path.absolute() for path in outputs],
                "timing": timing | {f"{step}_seconds": round(s, 2) for step, s in seconds.items()},
                "status": status,
            }
        )
