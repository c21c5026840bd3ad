"""The training set: labels gathered onto sections, with their strokes grown into units."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from seisml.engine.column_file import ColumnFile
from seisml.engine.resources import Resources
from seisml.kernels.threads import ordered_map
from seisml.learning.facies.config import LabelConfig
from seisml.learning.facies.context import Survey
from seisml.learning.facies.label_runs import AXIS, FACIES, LabelRuns, Line
from seisml.learning.facies.sections import Sections, oriented
from seisml.methods.propagation.shifts import dips_of
from seisml.methods.propagation.signed_distance import label_map, labels_of
from seisml.methods.propagation.strokes import grow_strokes, usual_contacts
from seisml.survey.grid import Box

_ORDER_TRACES = 1500  # traces sampled to find which facies usually touch
_CUTTING_LINES = 3  # a label that continues over this many lines was drawn on a crossing slice
_SAMPLES_AT_ONCE = 4_000_000  # limit on the total size of the sections filled in parallel


@dataclass(frozen=True, eq=False)
class TrainingSection:
    """A labelled line, filled in and stored as a label map."""

    line: Line
    first: int  # the trace that the file starts on
    file: ColumnFile  # (1, traces, samples, facies + 2)
    labels: LabelRuns  # as they were drawn on it
    reach: float  # the distance up to which filled-in labels count as labels
    is_complete: bool  # whether every sample is within ``reach`` of a label

    @cached_property
    def labelled_traces(self) -> np.ndarray:
        return np.unique(self.labels.table[:, 1 - self.line[0]]).astype(np.int64)

    def label_map(self, traces: np.ndarray) -> np.ndarray:
        return self.file.columns((traces - self.first).clip(0, self.file.shape[1] - 1))

    def classes(self, traces: np.ndarray, most_uncertainty: float) -> np.ndarray:
        """Return (traces, samples) of drawn and grown labels, with -1 where there is none."""
        return labels_of(self.label_map(traces), self.reach, most_uncertainty)

    def draw(
        self, traces: np.ndarray, most_uncertainty: float, rows: int, random: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the trace, sample and facies of random labels, with rare facies favored."""
        classes = self.classes(traces, most_uncertainty)
        places = np.flatnonzero(classes >= 0)
        found = classes.ravel()[places]
        chance = np.bincount(found).clip(1)[found] ** -0.5
        kept = random.random(len(found)) < rows * chance / max(chance.sum(), 1e-9)
        across, down = np.divmod(places[kept], classes.shape[1])
        return traces[across], down, found[kept]


@dataclass(frozen=True, eq=False)
class FaciesTrainingSet:
    labels: LabelRuns
    lines: dict[Line, slice]  # every labelled line and its traces; the same in every fold
    sections: list[TrainingSection]  # only for the lines that have labels in this set
    _by_content: dict[Hashable, TrainingSection] = field(repr=False, default_factory=dict)

    @classmethod
    def of(
        cls,
        labels: LabelRuns,
        survey: Survey,
        resources: Resources,
        *,
        grows: bool = True,
        earlier: "FaciesTrainingSet | None" = None,
    ) -> "FaciesTrainingSet":
        """Gather labels onto sections. Those that an ``earlier`` set has filled are reused."""
        config, lines = survey.config.labels, dict[Line, slice]()
        chosen = chosen_lines(labels, config)
        for axis in sorted({axis for axis, _ in chosen}):
            traces = labels[labels.table[:, AXIS] == axis].box[1 - axis]
            width = survey.sections.shape(axis)[1]
            extent = slice(
                max(traces.start - config.margin, 0), min(traces.stop + config.margin, width)
            )
            lines |= {line: extent for line in chosen if line[0] == axis}
        known = {}
        if earlier:
            known = {
                key: one for key, one in earlier._by_content.items() if one in earlier.sections
            }
        return cls(labels, lines, [], known).with_labels(labels, survey, resources, grows=grows)

    def with_labels(
        self, labels: LabelRuns, survey: Survey, resources: Resources, *, grows: bool = True
    ) -> "FaciesTrainingSet":
        """Return the training set for a subset of the labels, with no leakage from the rest."""
        contacts = _contacts(labels, survey)
        on_lines, content = {}, {}
        for line, extent in self.lines.items():
            own = labels.on_line(line)
            if len(own := own[_in_span(own, line[0], extent)]):
                strokes = own[_drawn_on(line, own, labels) & grows]
                on_lines[line] = own, strokes
                tables = own.table.tobytes(), strokes.table.tobytes()
                content[line] = (
                    line,
                    extent.start,
                    extent.stop,
                    *tables,
                    _contacts_among(contacts, own),
                )
        new = [line for line, key in content.items() if key not in self._by_content]
        shapes = [
            (1, _length(self.lines[n]), survey.sections.samples, survey.facies + 2) for n in new
        ]
        files = {n: resources.file("labels", s, "i1") for n, s in zip(new, shapes, strict=True)}

        def fill(line: Line) -> TrainingSection:
            return _filled(line, self.lines[line], *on_lines[line], contacts, survey, files[line])

        room = _SAMPLES_AT_ONCE // max([shape[1] * shape[2] for shape in shapes] or [1])
        filled = ordered_map(fill, new, max(min(resources.executor.threads, room), 1))
        known = self._by_content | {content[section.line]: section for section in filled}
        return FaciesTrainingSet(
            labels, self.lines, [known[key] for key in content.values()], known
        )

    def spread(self, sections: Sections) -> float:
        """Return the width of the narrowest strip of the map that holds all the labels."""
        if sections.has_separate_lines:
            return np.inf if np.ptp(self.labels.table[:, 0]) else 0.0
        positions = np.unique(self.labels.table[:, :2], axis=0) * sections.spacing
        angles = np.linspace(0, np.pi, 36, endpoint=False)
        return min(float(np.ptp(positions @ [np.cos(a), np.sin(a)])) for a in angles)


def main_axis(labels: LabelRuns) -> int:
    """Return the axis of the lines that hold most of the labels."""
    return int(np.bincount(labels.table[:, AXIS], labels.lengths).argmax())


def working_classes(
    labels: LabelRuns, line: Line, traces: np.ndarray, sections: Sections
) -> np.ndarray:
    """Return a line's labels at the working sampling. A label thinner than a sample is kept."""
    rows, columns = oriented(line[0], np.full(len(traces), line[1]), traces)
    step = sections.decimation
    groups = labels.on_traces(rows, columns, step * sections.samples).reshape(len(traces), -1, step)
    return np.where(groups[..., step // 2] >= 0, groups[..., step // 2], groups.max(axis=2))


def evenly_spread(items: Sequence[int], count: int) -> list[int]:
    places = (np.arange(min(count, len(items))) + 0.5) * len(items) / min(count, len(items) or 1)
    return [items[int(place)] for place in places]


def _length(span: slice) -> int:
    return int(span.stop - span.start)


def _in_span(labels: LabelRuns, axis: int, span: slice) -> np.ndarray:
    traces = labels.table[:, 1 - axis]
    return np.asarray((traces >= span.start) & (traces < span.stop))


def chosen_lines(labels: LabelRuns, config: LabelConfig) -> list[Line]:
    """Return the labelled lines to train on.

    If there are too many, keep an even spread, the lines with far more labels than their neighbors,
    and at least one line for each facies.
    """
    counts = labels.line_counts()
    lines = list(counts)
    if len(lines) <= config.most_sections:
        return lines
    chosen = {lines[n] for n in evenly_spread(range(len(lines)), config.dense_sections)}
    for axis in {axis for axis, _ in lines}:
        own = [index for a, index in lines if a == axis]
        profile = np.bincount(own, [counts[axis, index] for index in own])
        stands_out = profile > 2 * median_filter(profile, 7, mode="constant")
        chosen |= {(axis, index) for index in own if stands_out[index]}
    for facies in np.unique(labels.table[:, FACIES]):
        own_counts = labels[labels.table[:, FACIES] == facies].line_counts()
        if not chosen & own_counts.keys():
            chosen.add(max(own_counts, key=own_counts.__getitem__))
    return sorted(chosen)


def _drawn_on(line: Line, own: LabelRuns, labels: LabelRuns) -> np.ndarray:
    """Mark the runs that may be strokes on this line, rather than labels of a crossing slice."""
    is_cut, step = own.table[:, AXIS] != line[0], np.eye(3, dtype=int)[line[0]]
    for side in (step, -step):
        beside = [labels.at(own.table[:, :3] + n * side) >= 0 for n in range(1, _CUTTING_LINES + 1)]
        is_cut |= np.all(beside, axis=0)
    return np.asarray(~is_cut)


def _contacts(labels: LabelRuns, survey: Survey) -> np.ndarray:
    traces = np.split(labels.table[:, FACIES], np.flatnonzero(np.diff(labels.keys)) + 1)
    some = [traces[n] for n in evenly_spread(range(len(traces)), _ORDER_TRACES)]
    return usual_contacts(some, survey.facies, survey.config.strokes.least_contact_share)


def _contacts_among(contacts: np.ndarray, labels: LabelRuns) -> bytes:
    """Return the contacts between the facies of these labels, as part of a cache key."""
    present = np.r_[np.unique(labels.table[:, FACIES]), -1]
    return contacts[np.ix_(present, present)].tobytes()


def _filled(
    line: Line,
    extent: slice,
    labels: LabelRuns,
    strokes: LabelRuns,
    contacts: np.ndarray,
    survey: Survey,
    file: ColumnFile,
) -> TrainingSection:
    """Grow a line's strokes, fill in the rest of the section, and write its label map."""
    sections, config, traces = survey.sections, survey.config, np.arange(extent.start, extent.stop)
    section = sections.amplitude.without_holes(*line, traces)[..., 0]
    classes = working_classes(labels, line, traces, sections)
    dips = dips_of(section) if (classes < 0).any() else np.zeros(section.shape, np.float32)
    uncertainty = np.zeros(section.shape, np.float32)
    if len(strokes):
        drawn = working_classes(strokes, line, traces, sections)
        faults = None
        if config.has_faults:
            faults = sections.faults.read(line[0], np.array(line[1]), traces)[..., 0]
        grown, uncertainty = grow_strokes(section, drawn, dips, contacts, config.strokes, faults)
        classes, uncertainty = np.where(classes < 0, grown, classes), uncertainty * (classes < 0)
    spacing = sections.spacing[1 - line[0]]
    stored = label_map(classes, uncertainty, dips, survey.facies, spacing, config.distances)
    file.create()
    file.write(Box.of_shape(file.shape[:3]), stored[None])
    reach = spacing * config.strokes.trace_step / 2
    is_complete = bool((labels_of(stored[..., -3:], reach, 1) >= 0).all())
    return TrainingSection(line, extent.start, file, labels, reach, is_complete)
