"""Read any file of labels, whichever option named it, and say what was read."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from seisml.engine.executors import Executor
from seisml.engine.stack import Stack
from seisml.errors import InputError, shorten
from seisml.formats.kinds import file_kind, is_well_list, wrong_kind
from seisml.formats.labels.label_table import POINTS, POLYGONS, LabelTable, read_label_table
from seisml.formats.labels.mask_files import read_mask_file
from seisml.formats.labels.mask_placing import placed_on
from seisml.formats.labels.placing import LineNames, polygons_on, positions_on
from seisml.formats.labels.polygons import read_drawing
from seisml.learning.labels.masks import Mask, MaskSampling, on_grid_nodes
from seisml.learning.labels.sources import polygon_file_labels, well_labels
from seisml.messages import note
from seisml.options.declare import options as declare
from seisml.options.labels import MaskOptions, WellLabelOptions
from seisml.running.lifetime import Run
from seisml.running.wells import read_wells
from seisml.survey.labels import Labels, Names, nearest_voxels, positions_of, slice_groups
from seisml.survey.lines import with_set_numbering
from seisml.survey.well import Well

_EXPECTED = {"points": POINTS, "polygons": POLYGONS}  # by the key of the option
_MOST_LISTED = 24


@declare
class _WellList(WellLabelOptions):
    command = "a list of wells"


@dataclass(frozen=True, eq=False)
class LabelSource:
    """The labels of one file or well, and the details that are reported to the user."""

    name: str
    kind: str
    labels: Labels
    left_out: dict[str, int] = field(default_factory=dict)  # counts, by the reason
    counts: dict[str, int] | None = None  # the full counts, if the labels are only a sample
    unnamed_column: int | None = None  # the column read as the facies, if there is no header

    def summary(self) -> dict[str, Any]:
        is_inside = self.labels.voxels.min(axis=1) >= 0
        left_out = self.left_out | {"outside the survey": int((~is_inside).sum())}
        return {
            "source": self.name,
            "kind": self.kind,
            "facies": self.counts or self.labels.facies[is_inside].counts(),
            "left_out": {reason: count for reason, count in left_out.items() if count},
        }


def summary_text(summary: dict[str, Any]) -> str:
    counts = [f"{shorten(name)} ({count:,})" for name, count in summary["facies"].items()]
    listed = ", ".join(counts[:_MOST_LISTED] + ["..."] * (len(counts) > _MOST_LISTED))
    left_out = "; ".join(f"{count:,} {reason}" for reason, count in summary["left_out"].items())
    return (
        f"{summary['source']}: read as {summary['kind']}. Labels by facies: {listed or 'none'}."
        + f" Left out: {left_out}." * bool(left_out)
    )


@dataclass(frozen=True, eq=False)
class LabelReader:
    run: Run
    options: MaskOptions
    stack: Stack  # the survey that the labels are placed on
    sampling: MaskSampling

    def read(self, *keys: str, log_key: str = "labels") -> Labels:
        """Read the files of the options with these keys. ``wells`` stands for the well options."""
        sources = []
        for key in keys:
            if key == "wells":
                assert isinstance(self.options, WellLabelOptions)
                sources += self._wells(self.options)
                continue
            for path in getattr(self.options, key):
                sources += self._file(path, _EXPECTED.get(key))
        self.run.log.results[log_key] = summaries = [source.summary() for source in sources]
        for summary in summaries:
            note(summary_text(summary))
        _refuse_one_shared_code(sources)
        return Labels.joined([source.labels for source in sources])

    def read_file(self, path: Path) -> Labels:
        return Labels.joined([source.labels for source in self._file(path, None)])

    def _file(self, path: Path, expected: str | None) -> list[LabelSource]:
        kind, grid = file_kind(path), self.stack.grid
        if kind in ("volume", "array", "image"):
            return [self._mask(path, is_volume=kind == "volume")]
        if kind == "yaml" and is_well_list(path):
            shared: Any = (
                self.options if isinstance(self.options, WellLabelOptions) else _WellList()
            )
            return self._wells(replace(shared, well=None, wells=path))
        if kind == "yaml":
            drawing = read_drawing(path, grid.z_unit)
            if drawing.picks and path not in getattr(self.options, "horizon", ()):
                note(
                    f"{path.name}: its horizon picks are not used as labels. To use them, give the "
                    "file to seisml facies --horizon."
                )
            polygons = with_set_numbering(grid, drawing.polygons, path.name)
            what = f"{len(polygons):,} polygons and strokes"
            return [LabelSource(path.name, what, polygon_file_labels(path, polygons, grid))]
        if kind not in ("text", "map polygons"):
            raise wrong_kind(path, kind, "a file of labels")
        null = getattr(self.options, "horizon_null", None)
        return [self._table(read_label_table(path, expected, grid.z_unit, null))]

    def _table(self, found: LabelTable) -> LabelSource:
        table, grid = found.table, self.stack.grid
        if found.rings is not None:
            polygons = polygons_on(found, grid, self._line_names)
            labels = polygon_file_labels(table.path, polygons, grid)
        else:
            voxels = nearest_voxels(grid, positions_on(found, grid, self._line_names))
            column = table.find("group")
            groups = (
                slice_groups(positions_of(grid, voxels))
                if column is None
                else Names.of(table.text(column))
            )
            labels = Labels(voxels, found.facies, groups)
        unnamed = found.columns.facies if table.names is None else None
        return LabelSource(
            table.path.name, found.description, labels, found.left_out, None, unnamed
        )

    @property
    def _line_names(self) -> LineNames:
        grid, volumes = self.stack.grid, self.stack.stored.volumes
        if lines := self.stack.line_set:
            return {
                int(lines.grid.inlines.value(line.box.start[0])): (line.name, member.name)
                for line, member in zip(lines.lines, lines.members, strict=True)
            }
        if grid.is_line:
            names = [volume.name for volume in volumes]
            return {int(grid.inlines.first): [names[0], *names]}
        return {}

    def _mask(self, path: Path, *, is_volume: bool) -> LabelSource:
        grid, executor, colors = self.stack.grid, self.run.executor, None
        if is_volume:
            stack, kind = on_grid_nodes(self.run.inputs.open_whole(path), grid), "a mask volume"
        else:
            file, line_set = read_mask_file(path), self.stack.line_set
            boxes = [line.box for line in line_set.lines] if line_set else []
            lines = dict(zip(self._line_names, boxes, strict=False))
            volume = placed_on(file, grid, lines, self._line_names, self.options.mask_axes)
            stack, colors = Stack.of([volume], self.run.inputs.null), file.names
            # The array is in this process, so it is not sent to a cluster.
            executor, kind = (
                Executor(self.run.threads, executor.memory),
                f"a {volume.detected['layout']}",
            )
        mask = Mask.of(executor, stack, self.options.mask_null, colors)
        labels = mask.labels(executor, grid, self.sampling)
        return LabelSource(path.name, kind, labels, mask.left_out, mask.counts)

    def _wells(self, options: WellLabelOptions) -> list[LabelSource]:
        def source(well: Well) -> LabelSource:
            labels = well_labels(well, self.stack.grid, options.cutoffs, options.facies_names)
            return LabelSource(well.source, f"the {well.curve} log of well {well.name}", labels)

        return [source(well) for well in read_wells(self.run.inputs, options)]


def _refuse_one_shared_code(sources: Sequence[LabelSource]) -> None:
    """Refuse several files whose unnamed facies column holds one and the same value.

    That column is probably a flag, and each file holds the facies that it is named for.
    """
    names = {name for source in sources for name in source.labels.facies.distinct}
    columns = [source.unnamed_column for source in sources]
    if len(sources) > 1 and len(names) == 1 and np.all([n is not None for n in columns]):
        raise InputError(
            f"Column {(columns[0] or 0) + 1} is read as the facies, and is {names.pop()} in all of "
            f"{shorten(', '.join(source.name for source in sources), 200)}. If each file's name "
            "gives its facies, remove that column."
        )
