"""Run ``seisml facies`` on the saved labels, as a process of its own."""

import os
import re
import shlex
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path
from typing import Any

from seisml.engine.staging import discard_unfinished
from seisml.errors import InputError, SeismlError, describe_failure
from seisml.formats.files import replace_text
from seisml.formats.logs import is_completed_log
from seisml.messages import PROGRESS_SECONDS
from seisml.options.declare import flag_of
from seisml.options.facies import FaciesOptions
from seisml.options.groups import WindowOptions
from seisml.options.viewer import ViewOptions
from seisml.viewer.label_file import Version
from seisml.viewer.runs import FinishedRun, RunFolder

_PROGRESS = re.compile(r"(.+): (?:(\d+)%, about \d+ s left|done in [\d.]+ s)")
_LAST_LINES = 12
_GRACE_SECONDS = 20


class SurveyRun:
    """Everything in the command comes from the viewer's own options, but for the effort."""

    def __init__(self, options: ViewOptions, folder: RunFolder) -> None:
        self._options, self._folder = options, folder
        self._lock = threading.Lock()
        self._process: subprocess.Popen[str] | None = None
        self._watcher: threading.Thread | None = None
        self._state: dict[str, Any] = {"status": "idle", "result": None}
        self._is_cancelled = False

    def state(self) -> dict[str, Any]:
        return dict(self._state)

    def train(self, effort: Any, labels: Version) -> None:
        if effort not in FaciesOptions.parameters()["effort"].kind.choices:
            raise InputError("The effort must be quick, normal or thorough.")
        self._start(["--effort", effort], labels)

    def correct(self, run: FinishedRun, labels: Version) -> None:
        self._start(["--update", _unmistakable(run.model)], labels)

    def cancel(self) -> None:
        with self._lock:
            process, watcher = self._process, self._watcher
            if process is None or watcher is None or process.poll() is not None:
                return
            self._is_cancelled = True
            process.terminate()
        try:
            process.wait(_GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
        watcher.join()

    def _start(self, flags: list[str], labels: Version) -> None:
        with self._lock:
            if self._state["status"] == "running":
                raise InputError("A run is already in progress.")
            if labels.is_missing:
                raise InputError(f"{self._options.polygons} is gone. Save the labels again first.")
            number = self._folder.free_number()
            words = command_words(
                "facies", "--labels", self._options, "weights", "out_dir", "project"
            )
            words += ["--suffix", self._folder.suffix(number), *flags]
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "seisml", *words],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
                env=os.environ | {PROGRESS_SECONDS: "0.3", "PYTHONIOENCODING": "utf-8"},
            )
            self._is_cancelled = False
            self._state |= {"status": "running", "command": shlex.join(["seisml", *words])}
            self._state |= {"number": number, "step": "Starting", "percent": None, "lines": []}
            self._watcher = threading.Thread(
                target=self._watch, args=(self._process, number, labels), daemon=True
            )
            self._watcher.start()

    def _watch(self, process: subprocess.Popen[str], number: int, labels: Version) -> None:
        assert process.stderr
        with process:
            for line in map(str.rstrip, process.stderr):
                if found := _PROGRESS.fullmatch(line):
                    self._state |= {"step": found[1], "percent": int(found[2] or 100)}
                else:
                    self._state["lines"] = [*self._state["lines"], line[:600]][-_LAST_LINES:]
        status = "cancelled" if self._is_cancelled else "failed"
        try:
            if is_completed_log(self._folder.log(number)):
                replace_text(self._folder.labels(number), labels.text())
                for run in (run for run in self._folder.finished() if run.number == number):
                    self._state["result"] = run.summary | {"revision": labels.revision}
                status = "done"
            elif self._folder.path.is_dir():
                self._tidy(number)
        except (SeismlError, OSError) as error:
            self._state["lines"] = [describe_failure(error)]
        finally:
            self._state["status"] = status

    def _tidy(self, number: int) -> None:
        """The viewer never resumes a run, so nothing of it is kept but the log of a failure."""
        tag = f"{self._options.project}_{self._folder.suffix(number)}"
        discard_unfinished(self._folder.path, f"facies_model_{tag}.npz")
        if self._is_cancelled:
            self._folder.log(number).unlink(missing_ok=True)


def command_words(command: str, label_flag: str, options: ViewOptions, *keys: str) -> list[str]:
    """Return a command on the viewer's amplitude and label file, with its window and resources."""
    amplitude, parameters = options.inputs[0], ViewOptions.parameters()
    stated = options.sample_format_of(amplitude)
    options = replace(options, sample_format={"": stated} if stated else None)
    words = [command, _unmistakable(amplitude), label_flag, _unmistakable(options.polygons)]
    for key in [*WindowOptions.parameters(), "threads", "memory", *keys]:
        value, parameter = getattr(options, key), parameters[key]
        if value is True:
            words.append(flag_of(key))
        elif value != parameter.default:
            plain = value if isinstance(value, Path) else parameter.kind.dump(value)
            text = ",".join(map(str, plain)) if isinstance(plain, list) else str(plain)
            words += [flag_of(key), text]
    return words


def _unmistakable(path: Path) -> str:
    """A name must not pass for a flag or a list file."""
    return str(path.absolute() if str(path).startswith(("-", "@")) else path)
