"""Label propagation of format 2: straight across lines, from the two nearest labelled lines."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.ndimage import distance_transform_edt

from seisml.engine.resources import Resources
from seisml.engine.stack import Stack
from seisml.formats.models import SavedModel, damaged
from seisml.kernels.compiled import kernel
from seisml.learning.facies.reflector_paths import ReflectorPaths, follow_reflectors
from seisml.learning.facies.sections import Sections, oriented
from seisml.learning.scaling import Scaling
from seisml.methods.propagation.paths import PathSettings, path_at

WIDEST = 60.0  # signed distances are clipped to this many samples
_PATHS = PathSettings(halo=48, traces_in_cell=2, detour_lines=0, dip_cost=0, cost_smoothing=0)
_ANOTHER_LINE = 100.0  # the distance from the labels given to an unlabelled independent 2D line


@dataclass(frozen=True, eq=False)
class Carry:
    lattice: np.ndarray  # the survey's axes: first, step and count
    lines: np.ndarray  # the axis, index, first trace and width of each labelled line
    maps: np.ndarray  # signed distances in quarter samples, then the distance to a label
    signatures: np.ndarray  # a few traces of each line, to recognize the training survey
    paths: dict[int, ReflectorPaths] = field(default_factory=dict)

    @classmethod
    def from_arrays(cls, model: SavedModel) -> "Carry":
        lattice, lines = (
            model.array("carry_lattice", 3, 3),
            model.array("carry_lines", None, 4, whole=True),
        )
        shape, facies, rows = (
            (int(lines[:, 3].sum()), int(lattice[2, 2])),
            len(model.facies),
            lines.tolist(),
        )
        classes, gaps = (model.array(f"carry_{n}", *shape, whole=True) for n in ("classes", "gaps"))
        is_inside = all(
            a in (0, 1) and 0 <= i < lattice[a, 2] and 0 <= f < f + w <= lattice[1 - a, 2]
            for a, i, f, w in rows
        )
        is_in_range = 0 <= classes.min() <= classes.max() < facies and gaps.min() >= 0
        if not (is_inside and is_in_range and rows == sorted(rows)):
            raise damaged("its labelled lines are malformed")
        signed = [
            _signed_distances(one, facies) for one in np.split(classes, np.cumsum(lines[:-1, 3]))
        ]
        maps = np.concatenate([np.concatenate(signed), gaps[..., None].astype(np.int16)], 2)
        return cls(lattice, lines, maps, model.array("carry_signatures", len(lines), 8, shape[1]))

    def polarity_of(self, stack: Stack) -> int:
        """Return 1 for the training survey at any gain, -1 if its polarity is reversed, else 0."""
        lattice = [[axis.first, axis.step, axis.count] for axis in stack.grid.axes]
        if not np.allclose(lattice, self.lattice, rtol=1e-4, atol=1e-3):
            return 0
        sections, ours = (
            Sections.of(stack.select([0]), Scaling.none(1)),
            self.signatures.astype(float),
        )
        theirs = [
            sections.read(
                axis, np.array(index), first + np.linspace(0, width - 1, 10)[1:-1].astype(int)
            )
            for axis, index, first, width in self.lines.tolist()
        ]
        product = np.vdot(ours, theirs)
        is_alike = abs(product) >= 0.8 * np.linalg.norm(ours) * np.linalg.norm(theirs)
        return 0 if not is_alike else -1 if product < 0 else 1

    def prepared(self, sections: Sections, resources: Resources) -> "Carry":
        paths, box = {}, sections.stack.grid.box
        for axis in () if sections.has_separate_lines else np.unique(self.lines[:, 0]).tolist():
            lines, wanted = (
                self.lines[self.lines[:, 0] == axis, 1].tolist(),
                (box[axis], box[1 - axis]),
            )
            paths[axis] = follow_reflectors(
                sections.amplitude, axis, lines, wanted, _PATHS, resources
            )
        return replace(self, paths=paths)

    def at(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return (traces, facies, samples) signed distances, and the distance to the labels."""
        totals = np.zeros((len(rows), *self.maps.shape[:0:-1]), np.float32)
        for axis in np.unique(self.lines[:, 0]).tolist():
            (lines, traces), own = (
                oriented(axis, rows, columns),
                np.flatnonzero(self.lines[:, 0] == axis),
            )
            before, after = (
                np.searchsorted(self.lines[own, 1], lines, s) for s in ("left", "right")
            )
            sources = {1: before - 1, -1: after} if self.paths else {}
            for direction, numbers in (sources | {0: np.where(after > before, before, -1)}).items():
                exists = (numbers >= 0) & (numbers < len(own))
                _, _, first, width = self.lines[own[numbers * exists]].T
                start = (np.cumsum(self.lines[:, 3]) - self.lines[:, 3])[own[numbers * exists]]
                place, paths = (
                    (traces - first).clip(0, width - 1),
                    np.zeros((len(rows), 3, 1), np.float32),
                )
                if direction:
                    paths = self.paths[axis].read(lines, traces, direction)
                beyond = 3 * np.abs(traces - first - place)
                _add_carried(self.maps, np.where(exists, start + place, -1), beyond, paths, totals)
        square = 1 / np.maximum(totals[:, -1], np.float32(1e-12))
        distance = np.minimum(np.sqrt(square), np.float32(np.inf if self.paths else _ANOTHER_LINE))
        return totals[:, :-1] * square[:, None], distance


def _signed_distances(classes: np.ndarray, facies: int) -> np.ndarray:
    maps = np.full((*classes.shape, facies), -4 * WIDEST, np.int16)
    for number in np.unique(classes):
        inside = classes == number
        inward, outward = (distance_transform_edt(mask, (0.5, 1)) for mask in (inside, ~inside))
        signed = np.where(inside, np.maximum(inward - 0.5, 0.25), np.minimum(0.5 - outward, -0.25))
        maps[..., number] = np.rint(4 * (WIDEST if inside.all() else signed.clip(-WIDEST, WIDEST)))
    return maps


@kernel
def _add_carried(
    maps: np.ndarray, sources: np.ndarray, beyond: np.ndarray, paths: np.ndarray, totals: np.ndarray
) -> None:
    """Add each source trace's signed distances to ``totals``, weighted by 1 / distance^2.

    A negative entry of ``sources`` means that the trace has no source.
    """
    last, facies = maps.shape[1] - 1, maps.shape[2] - 1
    for t in range(len(sources)):
        for k in range(last + 1 if sources[t] >= 0 else 0):
            offset, length, _ = path_at(paths[t], np.float32((k - 0.5) / 2))
            level = min(max(k + offset, 0), last)
            above, below = maps[sources[t], int(level)], maps[sources[t], min(int(level) + 1, last)]
            weight = (
                1 / (above[facies] + 3 * abs(k + offset - level) + beyond[t] + 0.05 + length) ** 2
            )
            for c in range(facies):
                totals[t, c, k] += weight / 4 * (above[c] + level % 1 * (below[c] - above[c]))
            totals[t, facies, k] += weight
