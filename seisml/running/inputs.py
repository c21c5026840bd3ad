"""The files that a run reads."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from seisml.engine.line_set import LineSet
from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.formats.files import fingerprint
from seisml.formats.user_cache import identity_of
from seisml.formats.volumes.base_reader import Volume
from seisml.options.groups import LayoutOptions, RunOptions, WindowOptions
from seisml.running.overrides import open_input
from seisml.running.windows import open_stack
from seisml.survey.grid import Grid


def _identity(path: Path) -> tuple[int, ...] | None:
    try:
        return identity_of(path)
    except OSError:
        return None


class Inputs:
    """Opens a run's volumes, and records every file that is read so that none is overwritten."""

    def __init__(self, options: RunOptions) -> None:
        self._options = options
        self._volumes: dict[Path, Volume] = {}
        self.paths = options.paths()
        # Record file identities before reading anything. Only volumes are checked for changes
        # later, since small files are read at once.
        self._identities = {path: _identity(path) for path in self.paths}
        self._watched: set[Path] = set()
        self.first: Stack | None = None  # sets the outputs' format and the report's subtitle

    @property
    def null(self) -> float | None:
        return getattr(self._options, "input_null", None)

    def open(self, paths: Sequence[Path], over: Grid | None = None) -> Stack:
        """Open volumes as a stack, limited to the run's window."""
        assert isinstance(self._options, WindowOptions)
        stack = open_stack(paths, self._options, over)
        for volume in stack.volumes:
            self._record_volume(volume)
        self.first = self.first or stack
        return stack

    def open_whole(self, path: Path) -> Stack:
        """Open one whole volume, ignoring the run's window."""
        assert isinstance(self._options, LayoutOptions)
        volume = open_input(path, self._options)
        self._record_volume(volume)
        return Stack.of([volume], self.null)

    def record(self, paths: Sequence[Path]) -> None:
        """Record input files that the options name only indirectly."""
        self.paths += paths

    def _record_volume(self, volume: Volume) -> None:
        for one in volume.members if isinstance(volume, LineSet) else [volume]:
            self._volumes[one.path] = one
        self.record(volume.files)
        self._watched |= {*volume.files}
        self._identities = {path: _identity(path) for path in volume.files} | self._identities

    def require_unchanged(self) -> None:
        """Raise an error if a volume changed during the run, since results may mix two versions."""
        for path in sorted(self._watched):
            if _identity(path) != self._identities[path]:
                raise InputError(
                    f"{path} was changed, replaced or removed during the run, so nothing was "
                    "written. Wait until it is complete, and run the command again."
                )

    def fingerprints(self) -> list[list[Any]]:
        paths = map(Path.absolute, self.paths)
        return [[str(path), *fingerprint(path)] for path in paths if path.exists()]

    def described(self) -> list[dict[str, Any]]:
        """Return each input's path, size and grid, for the log."""
        return [
            {"path": path.absolute(), "bytes": fingerprint(path)[0] if path.exists() else None}
            | ({"grid": str(self._volumes[path].grid)} if path in self._volumes else {})
            for path in dict.fromkeys(self.paths)
        ]
