"""Apply new labels to an earlier result, outward along the reflectors for a limited distance."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from seisml.engine.resources import Resources
from seisml.formats.models import SavedModel
from seisml.learning.facies.config import CorrectionConfig
from seisml.learning.facies.context import Survey
from seisml.learning.facies.dataset import FaciesTrainingSet
from seisml.learning.facies.ensemble import Classified
from seisml.learning.facies.label_runs import AXIS, BOTTOM, FACIES, TOP, LabelRuns
from seisml.learning.facies.propagation import Passes, PropagatedLabels
from seisml.survey.grid import Box

# Takes rows and columns, and returns (traces, samples) of facies, with -1 where there is no result.
FaciesReader = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Correction:
    """The labels of one ``--update``."""

    drawn: LabelRuns
    extended: LabelRuns  # the drawn labels, extended to join nearby bodies of the same facies

    @classmethod
    def of(cls, drawn: LabelRuns, earlier: FaciesReader, survey: Survey) -> "Correction":
        parts, step = [], survey.sections.decimation
        samples = survey.sections.stack.grid.z.count
        for axis, index in drawn.line_counts():
            own = drawn[(drawn.table[:, AXIS] == axis) & (drawn.table[:, axis] == index)]
            traces, trace_of = np.unique(
                own.table[:, :2].astype(np.int64), axis=0, return_inverse=True
            )
            rows, columns = traces.T
            classes, before = own.on_traces(rows, columns, samples), earlier(rows, columns)
            for run, trace in zip(own.table.tolist(), trace_of.ravel(), strict=True):
                _extend(run, classes[trace], before[trace], survey.config.corrections, step)
            parts.append(LabelRuns.of_traces(rows, columns, classes, axis))
        return cls(drawn, LabelRuns.joined(parts))

    def within(self, box: Box) -> "Correction":
        return Correction(self.drawn.within(box), self.extended.within(box))

    def to_arrays(self, number: int) -> dict[str, np.ndarray]:
        name = f"correction_{number}"
        return self.drawn.to_arrays(f"{name}_drawn") | self.extended.to_arrays(f"{name}_extended")

    @classmethod
    def from_arrays(cls, model: SavedModel, number: int, shape: tuple[int, ...]) -> "Correction":
        names = (f"correction_{number}_{part}" for part in ("drawn", "extended"))
        return cls(*(LabelRuns.from_model(model, name, shape) for name in names))

    def map(
        self, earlier: Sequence[LabelRuns], survey: Survey, resources: Resources
    ) -> "MappedCorrection":
        """Propagate these labels along the reflectors, without changing the ``earlier`` labels."""
        grid, reach = survey.sections.stack.grid, survey.config.corrections.reach
        margins = [int(np.ceil(reach / spacing)) for spacing in survey.sections.spacing]
        margins[0] *= not grid.has_separate_lines
        patches = []
        for labels in _clusters(self.extended, margins):
            box = labels.box.grown((*margins, grid.z.count), grid.shape)
            box = _short_of_labelled_lines(box, labels, earlier)
            training = FaciesTrainingSet.of(labels, survey, resources, grows=False)
            patches.append((box, PropagatedLabels.of(training, Passes(survey, box, resources))))
        return MappedCorrection(
            self.drawn, list(earlier), patches, reach, survey.sections.decimation
        )


def _extend(
    run: list[int], classes: np.ndarray, before: np.ndarray, config: CorrectionConfig, step: int
) -> None:
    """Extend a run of labels that changes the result, in place in the trace's ``classes``.

    A stroke near a misplaced boundary is meant to move it, so the stroke is joined to the nearest
    body of its own facies. If there is none nearby, a thin stroke is thickened a little.
    """
    top, bottom, facies = run[TOP], run[BOTTOM], run[FACIES]
    if not ((before[top:bottom] != facies) & (before[top:bottom] >= 0)).any():
        return
    padding, sides = step * config.padding, []
    for levels in (np.arange(top - 1, -1, -1), np.arange(bottom, len(classes))):
        free = levels[: np.argmax(np.r_[classes[levels] >= 0, True])]
        own = np.flatnonzero(before[free[: step * config.most_gap]] == facies)
        sides.append((own[0] if len(own) else np.inf, free))
    gap, free = min(sides, key=lambda side: side[0])
    if np.isfinite(gap):
        # Extending into that body keeps the two joined on the neighboring lines too.
        inside = np.r_[before[free[gap : gap + 2 * padding]] == facies, False]
        classes[free[: gap + np.argmin(inside)]] = facies
    elif bottom - top <= 2 * padding:
        for _, free in sides:
            classes[free[:padding]] = facies


def _clusters(labels: LabelRuns, margins: list[int]) -> Iterator[LabelRuns]:
    """Yield the groups of parallel lines whose corrections can overlap."""
    for axis in (0, 1):
        own = labels[labels.table[:, AXIS] == axis]
        lines = np.unique(own.table[:, axis])
        for group in np.split(lines, np.flatnonzero(np.diff(lines) > 2 * margins[axis]) + 1):
            if len(group):
                yield own[np.isin(own.table[:, axis], group)]


def _short_of_labelled_lines(box: Box, labels: LabelRuns, earlier: Sequence[LabelRuns]) -> Box:
    """Stop a correction at the nearest parallel line that was labelled at the same place."""
    axis, own = int(labels.table[0, AXIS]), labels.box
    parts, (low, high) = list(box), (box[axis].start, box[axis].stop)
    across = Box(*(box[n] if n == axis else own[n] for n in range(3)))
    for others in earlier:
        for other_axis, offset in others.within(across).line_counts():
            line = box[axis].start + offset
            if other_axis == axis and line < own[axis].start:
                low = max(low, line + 1)
            elif other_axis == axis and line >= own[axis].stop:
                high = min(high, line)
    parts[axis] = slice(low, high)
    return Box(*parts)


@dataclass(frozen=True, eq=False)
class MappedCorrection:
    drawn: LabelRuns
    protected: list[LabelRuns]
    patches: list[tuple[Box, PropagatedLabels]]  # nothing changes outside these boxes
    reach: float
    decimation: int

    def apply(self, rows: np.ndarray, columns: np.ndarray, result: Classified) -> None:
        """Correct the result of some traces, in place."""
        samples = result.facies.shape[1]
        for box, labels in self.patches:
            inside = np.flatnonzero(box.holds_traces(rows, columns))
            if not len(inside):
                continue
            traces, levels = (rows[inside], columns[inside]), np.arange(samples) // self.decimation
            signed, distance, _ = labels.read(*traces)
            facies = signed.argmax(axis=1)[:, levels]
            weight = np.maximum(1 - (distance / np.float32(self.reach)) ** 4, 0)[:, levels]
            for earlier in self.protected:
                weight[earlier.on_traces(*traces, samples) >= 0] = 0
            drawn = self.drawn.on_traces(*traces, samples)
            facies, weight = np.where(drawn >= 0, drawn, facies), np.where(drawn >= 0, 1, weight)
            trace, sample = np.nonzero(weight)
            _mix(result, (inside[trace], sample), facies[trace, sample], weight[trace, sample])


def _mix(
    result: Classified, at: tuple[np.ndarray, np.ndarray], facies: np.ndarray, weight: np.ndarray
) -> None:
    """Move a fraction ``weight`` of some voxels' probability to a facies, if it then wins.

    Only the earlier winner and its probability are needed, so an earlier result can be corrected
    from its two main volumes.
    """
    winner, kept = result.facies[at], (1 - weight) * result.confidence[at]
    agrees, flips = winner == facies, (winner != facies) & (weight > kept)
    confidence = np.where(agrees, kept + weight, np.where(flips, 1 - kept, result.confidence[at]))
    result.facies[at], result.confidence[at] = np.where(flips, facies, winner), confidence
    if result.probabilities is not None:
        trace, sample = at
        scale = np.where(agrees, 1 - weight, ~flips).astype(np.float32)
        result.probabilities[trace, :, sample] *= scale[:, None]
        result.probabilities[trace[flips], winner[flips], sample[flips]] = kept[flips]
        result.probabilities[trace, result.facies[at], sample] = confidence
