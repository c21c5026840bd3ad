"""``convert``: copy a volume to another format, or crop it."""

from collections.abc import Iterable

import numpy as np

from seisml.engine.stack import Block
from seisml.engine.tasks import Task
from seisml.formats.volumes.opening import format_for_name
from seisml.options.convert import ConvertOptions
from seisml.running.color_keys import copy_colorbars
from seisml.running.lifetime import Run


class _Copy(Task):
    needs_live_voxels = False

    def __call__(self, block: Block) -> Iterable[np.ndarray]:
        return [block.values[0][block.core]]


def execute(run: Run, options: ConvertOptions) -> None:
    run.outputs.format, run.outputs.extension = (
        format_for_name(options.output),
        options.output.suffix,
    )
    stack = run.inputs.open(options.inputs)
    stems = [options.output.stem]
    [source] = stack.volumes
    copy_colorbars(run.outputs, source, stems[0])
    written = run.outputs.write(
        stack, _Copy(), stems, "Copying", stems if source.is_categorical else (), [source.recipe]
    )
    if run.report.is_wanted:
        from seisml.reports.appearance import paint_for
        from seisml.reports.slices import Layer, Panel, cut_rows, panel_rows
        from seisml.running.pictures import values_of

        cuts = written.sections()
        paint = paint_for(source, values_of(cuts, 0))
        rows = cut_rows([Panel([Layer(cut, paint)]) for cut in cuts])
        run.report.figure(panel_rows(rows), "Read back from the copy.")
