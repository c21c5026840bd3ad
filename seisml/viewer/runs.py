"""The finished runs of ``facies`` that a viewer made, as they lie in the output folder."""

import re
import shutil
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seisml.errors import SeismlError
from seisml.formats.labels.polygons import read_polygons
from seisml.formats.logs import COMPLETED
from seisml.formats.text.safe_yaml import read_yaml
from seisml.formats.volumes.opening import volume_format
from seisml.options.viewer import ViewOptions
from seisml.viewer.label_file import labels_digest


@dataclass(frozen=True, eq=False)
class FinishedRun:
    number: int
    files: list[Path]  # all that it wrote
    volumes: list[Path]  # the facies and the confidence
    model: Path
    report: Path | None
    summary: dict[str, Any]  # for the page


class RunFolder:
    """Run 1 has the suffix ``view``, run 2 ``view2``, and so on. None is ever replaced."""

    def __init__(self, options: ViewOptions, z_unit: str) -> None:
        self._options, self._z_unit, self.path = options, z_unit, options.out_dir
        tag = rf"{re.escape(options.project)}_view([2-9]|[1-9]\d{{1,5}})?"
        self._any_file = re.compile(rf"(?:aaspi_|legend_)?facies_(?:.*_)?{tag}[._].*")
        self._known: dict[tuple[int, int, int], FinishedRun | None] = {}
        self._lock = threading.Lock()

    def suffix(self, number: int) -> str:
        return "view" if number == 1 else f"view{number}"

    def log(self, number: int) -> Path:
        return self.path / f"aaspi_facies_{self._options.project}_{self.suffix(number)}.out"

    def labels(self, number: int) -> Path:
        """Return where a copy of the labels that a run was given is kept."""
        return self.path / f"facies_labels_{self._options.project}_{self.suffix(number)}.yaml"

    def free_number(self) -> int:
        return max((number for number, _ in self._files()), default=0) + 1

    def finished(self) -> list[FinishedRun]:
        """Return the runs on this amplitude whose volumes are still there, the oldest first."""
        with self._lock:
            known, self._known = self._known, {}
            for number, path in sorted(self._files()):
                with suppress(OSError):
                    if path == self.log(number):
                        key = number, path.stat().st_mtime_ns, self.labels(number).exists()
                        self._known[key] = known[key] if key in known else self._read(number)
            return [r for r in self._known.values() if r and all(v.exists() for v in r.volumes)]

    def delete(self, run: FinishedRun) -> None:
        for path in (*run.files, self.labels(run.number), self.log(run.number)):
            if path.is_dir() and volume_format(path):
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)

    def _files(self) -> list[tuple[int, Path]]:
        paths = list(self.path.iterdir()) if self.path.is_dir() else []
        matches = ((self._any_file.fullmatch(path.name), path) for path in paths)
        return [(int(found[1] or 1), path) for found, path in matches if found]

    def _read(self, number: int) -> FinishedRun | None:
        try:
            log = read_yaml(self.log(number))
            amplitude = Path(log["parameters"]["inputs"][0]).name
            if log["status"] != COMPLETED or amplitude != self._options.inputs[0].name:
                return None
            # A log may say anything, so only files with this run's own tag count as its outputs.
            listed = {Path(name).name for name in log["outputs"]}
            files = [p for n, p in sorted(self._files()) if n == number and p.name in listed]
            volumes = [
                next(p for p in files if p.name.startswith(start) and volume_format(p))
                for start in ("facies_classification", "facies_confidence")
            ]
            model = next(path for path in files if path.suffix == ".npz")
            report = next((path for path in files if path.suffix == ".html"), None)
            summary = self._summary(number, log) | {"files": list(map(str, volumes))}
        except (SeismlError, KeyError, TypeError, ValueError, StopIteration):
            return None
        return FinishedRun(number, files, volumes, model, report, summary)

    def _summary(self, number: int, log: dict[str, Any]) -> dict[str, Any]:
        results, parameters, digest = log["results"], log["parameters"], None
        with suppress(SeismlError, OSError):
            digest = labels_digest(read_polygons(self.labels(number), self._z_unit))
        base = self._any_file.fullmatch(Path(parameters.get("update") or "").name)
        ious = results.get("expected_iou") or {}
        return {
            "number": number,
            "started": log["timing"]["started"],
            "effort": parameters["effort"],
            "corrects": base and int(base[1] or 1),
            "changedShare": _number(results.get("changed_share")),
            "digest": digest,
            "expectedAccuracy": _number(results.get("expected_accuracy")),
            "expectedIou": {name: _number(value) for name, value in ious.items()},
            "nextLines": results.get("next_lines") or [],
            "caveats": [
                *(results.get("warnings") or []),
                *(note for note in results.get("notes") or [] if "accepted predictions" in note),
            ],
        }


def _number(text: Any) -> float | None:
    return None if text is None else float(text)
