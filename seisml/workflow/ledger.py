"""A workflow's record of what each step read and made."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from seisml import __version__
from seisml.formats.files import fingerprint, replace_text
from seisml.options.groups import RunOptions
from seisml.running.lifetime import Outcome
from seisml.workflow.linking import Products


class Ledger:
    """A record of files by size and modification time, with paths relative to the ledger's file.

    With no ``path`` it remembers nothing, so every step runs and no file is replaced.
    """

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.steps: dict[str, Any] = {}
        self.made: dict[str, list[list[int]]] = {}
        try:
            stored = json.loads(path.read_bytes()) if path else {}
            self.steps, self.made = dict(stored["steps"]), dict(stored["made"])
        except (OSError, ValueError, KeyError, TypeError):
            pass

    def _key(self, path: Path) -> str:
        return os.path.relpath(path.parent.resolve() / path.name, self._folder.resolve())

    @property
    def _folder(self) -> Path:
        return self.path.parent if self.path else Path()

    def _place(self, key: str) -> Path:
        return Path(os.path.relpath(self._folder.resolve() / key))

    def owns(self, path: Path) -> bool:
        """Say whether this workflow made the file, and nobody has changed it since."""
        return path.exists() and fingerprint(path) in self.made.get(self._key(path), [])

    def adopt(self, staged: Mapping[Path, Path]) -> None:
        """Record files as this workflow's just before they are published.

        The previous version stays on record too, so whichever one a crash leaves is recognized.
        """
        for final, current in staged.items():
            key = self._key(final)
            self.made[key] = [*self.made.get(key, [])[-1:], fingerprint(current)]
        self._save()

    def record(self, name: str, options: RunOptions, outcome: Outcome) -> None:
        self.steps[name] = {
            "identity": _identity(options),
            "files": {
                self._key(path): fingerprint(path) for path in [*outcome.sources, *outcome.files]
            },
            "outputs": [self._key(path) for path in outcome.files],
            "volumes": [self._key(path) for path in outcome.volumes],
            "summary": outcome.summary,
            "warnings": outcome.results["warnings"],
        }
        self._save()

    def current_products(self, name: str, options: RunOptions) -> Products | None:
        """Return a step's outputs if its parameters and files are all unchanged, or else None."""
        entry = self.steps.get(name)
        if entry is None or entry["identity"] != _identity(options):
            return None
        for key, expected in entry["files"].items():
            if not self._place(key).exists() or fingerprint(self._place(key)) != expected:
                return None
        volumes, files = (
            [self._place(key) for key in entry[kind]] for kind in ("volumes", "outputs")
        )
        return Products(volumes, files)

    def summary(self, name: str) -> list[str]:
        return list(self.steps[name]["summary"])

    def warnings(self, name: str) -> list[str]:
        return list(self.steps[name].get("warnings", ()))

    def _save(self) -> None:
        if self.path:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            replace_text(self.path, json.dumps({"steps": self.steps, "made": self.made}))


def _identity(options: RunOptions) -> str:
    return json.dumps([__version__, options.command, options.deciding()])
