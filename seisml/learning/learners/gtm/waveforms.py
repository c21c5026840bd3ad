"""GTM of the waveforms around a horizon: each trace is one sample, and the result is a map."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from seisml.engine.ranges import Cells
from seisml.engine.sampling import draw_sample
from seisml.engine.slices import map_section, values_at
from seisml.engine.stack import Block, Stack
from seisml.engine.tasks import scan
from seisml.errors import InputError
from seisml.formats.colorbars import colorbar_names
from seisml.formats.models import Provenance, SavedModel
from seisml.formats.text.number_rows import Column
from seisml.kernels.threads import chunks
from seisml.learning.domains import Domain, own_files, volumes_for_model
from seisml.learning.examples import Examples
from seisml.learning.learners.gtm.learner import Gtm
from seisml.learning.provenance import provenance_of, warn_of_drift
from seisml.options.learners import LearningOptions, SampledOptions
from seisml.options.tools import ApplyOptions
from seisml.reports.page import Page
from seisml.running.color_keys import write_cell_colors
from seisml.running.lifetime import Run
from seisml.running.outputs import Outputs
from seisml.survey.grid import Grid
from seisml.survey.trace_map import FACIES, FRACTION, LEVEL, TraceMap
from seisml.survey.window import Window

_CELLS = Cells(((0.0, 1.0), (0.0, 1.0)), (15, 17))


@dataclass(frozen=True, eq=False)
class _Cutter:
    """Extracts the waveform around the horizon from each trace."""

    positions: np.ndarray  # the horizon's fractional sample on each trace of the window's box
    offsets: np.ndarray
    first: tuple[int, ...]

    @classmethod
    def about_horizon(cls, stack: Stack, count: int) -> "_Cutter":
        if stack.window.upper is None or len(stack.volumes) != 1:
            raise InputError("Waveforms need one amplitude volume and --upper-horizon.")
        if count > stack.grid.z.count:
            raise InputError(
                f"--waveform-samples {count} is more than the volume's "
                f"{stack.grid.z.count} samples."
            )
        return cls(stack.window.upper, np.arange(count) - count // 2, stack.window.box.start)

    def cut(
        self, traces: np.ndarray, valid: np.ndarray, rows: np.ndarray, columns: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return each trace's waveform, and whether all of its samples have data."""
        centers = self.positions[rows - self.first[0], columns - self.first[1]]
        values, has_data = values_at(
            traces, valid, centers[..., None] + self.offsets, nearest=False
        )
        return values, np.asarray(has_data.all(axis=-1))


@dataclass(frozen=True, eq=False)
class _Projector:
    cutter: _Cutter
    learner: Gtm
    model: SavedModel

    def __call__(self, block: Block) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rows, columns = block.box.traces()
        values, whole = self.cutter.cut(block.values[0], block.valid, rows, columns)
        posterior = self.learner.map_rows(values[whole], self.model)
        return rows[whole], columns[whole], np.c_[posterior.mean, posterior.confidence]


def _output_names(tag: str) -> list[str]:
    stem = f"gtm_waveform_map_{tag}"
    return [f"{stem}.txt", f"{stem}.png", f"gtm_waveforms_{tag}.png", *colorbar_names(stem)]


class WaveformGtm(Gtm):
    name, domain = "gtm3d waveforms", "waveforms"


class Waveforms(Domain[WaveformGtm]):
    name = "waveforms"

    def __init__(self, stack: Stack, count: int) -> None:
        self.stack, self.cutter = stack, _Cutter.about_horizon(stack, count)

    @classmethod
    def for_model(cls, run: Run, options: ApplyOptions, model: SavedModel) -> Self:
        stack, interval = (
            volumes_for_model(run.inputs, options),
            model.setting("sample_interval", float),
        )
        if abs(interval - stack.grid.z.step) > 1e-3 * interval:
            raise InputError(
                f"The model's waveforms are sampled every {interval:g}, and this volume every "
                f"{stack.grid.z.step:g} {stack.grid.z_unit}."
            )
        model.array("nodes", None, 2)
        return cls(stack, len(model.attributes))

    def claim(self, outputs: Outputs, options: LearningOptions) -> None:
        outputs.claim([*own_files(options), *_output_names(options.tag)])

    def examples(self, run: Run, options: SampledOptions) -> Examples:
        stack, cutter = self.stack, self.cutter
        # A window one sample thick makes the usual sampler choose traces.
        top = (
            np.nan_to_num(np.rint(cutter.positions), nan=-1)
            .clip(-1, stack.grid.z.count)
            .astype(np.int32)
        )
        thin = replace(
            stack,
            window=Window(stack.window.box._replace(samples=stack.grid.box.samples), top, top + 1),
        )
        voxels = draw_sample(
            run.executor, thin, (*options.decimate[:2], 1), options.max_samples, options.seed
        ).voxels
        rows, columns, _ = np.unravel_index(voxels, stack.grid.shape)
        samples = []
        for part in chunks(len(rows), stack.traces_at_once):
            traces, valid = stack.read_traces(rows[part], columns[part])
            values, whole = cutter.cut(traces[0], valid, rows[part], columns[part])
            samples.append(values[whole])
        if sum(map(len, samples)) < 10:
            raise InputError(
                "Hardly any trace has live samples all through its waveform. Lower "
                "--waveform-samples, or set --upper-shift."
            )
        step, unit = stack.grid.z.step, stack.grid.z_unit
        names = [f"{offset * step:+g} {unit}" for offset in cutter.offsets]
        return Examples.scaled(names, np.vstack(samples))

    def settings(self) -> dict[str, Any]:
        return {"rows": self.name, "sample_interval": float(self.stack.grid.z.step)}

    def provenance(self) -> Provenance:
        return provenance_of(self.stack)

    def compare(self, model: SavedModel) -> None:
        if names := list(model.provenance.percentiles):
            warn_of_drift(self.stack, replace(model, attributes=names[:1]))

    def map_and_write(self, run: Run, learner: WaveformGtm, model: SavedModel) -> None:
        stack, cutter, names = self.stack, self.cutter, _output_names(run.outputs.tag)
        run.outputs.claim_maps(names, stack.output_grid)
        maps = np.full((*stack.window.box.shape[:2], 3), np.nan, np.float32)
        projector = _Projector(cutter, learner, model)
        for rows, columns, results in scan(run.executor, stack, projector, "Projecting"):
            maps[rows - cutter.first[0], columns - cutter.first[1]] = results
        run.log.results["traces"] = int(np.isfinite(maps[..., 0]).sum())
        if not run.log.results["traces"]:
            raise InputError(
                "No trace has live samples all through its waveform. Check the horizon and "
                "--upper-shift."
            )
        levels = stack.grid.z.value(cutter.positions)
        _write_maps(run.outputs, names[0], stack.output_grid, levels, maps)
        _draw(run.outputs, run.report, stack, maps, learner.centers(model))


def _write_maps(
    outputs: Outputs, name: str, grid: Grid, levels: np.ndarray, maps: np.ndarray
) -> None:
    """Write the results as extra columns of the horizon, or as one file each in other formats."""
    index = _CELLS.index(np.nan_to_num(maps[..., :2]).reshape(-1, 2).T).reshape(levels.shape)
    is_known = np.isfinite(maps[..., 0])
    columns = {
        "axis1": Column(maps[..., 0], 5),
        "axis2": Column(maps[..., 1], 5),
        "confidence": Column(maps[..., 2], 4),
        "index": Column(np.where(is_known, index, np.nan)),
    }
    title = "Horizon of the waveform classes"
    outputs.write_map(
        name, TraceMap(grid, np.where(is_known, levels, np.nan), title, LEVEL, grid.z_unit), columns
    )
    for key, column in columns.items() if outputs.surface_format != "columns" else ():
        own = TraceMap(
            grid, column.values, f"Waveform {key}", FACIES if key == "index" else FRACTION
        )
        outputs.write_map(f"gtm_waveform_map_{key}_{outputs.tag}.txt", own)


def _draw(
    outputs: Outputs, page: Page, stack: Stack, maps: np.ndarray, centers: np.ndarray
) -> None:
    from seisml.learning.learners.gtm.figures import latent_paint, waveforms_figure
    from seisml.reports.colors import plane_colors
    from seisml.reports.figures import figure_bytes
    from seisml.reports.slices import Layer, Panel, panel_rows

    _, map_name, key_name, *_ = _output_names(outputs.tag)
    colors = plane_colors(*((_CELLS.places() + 0.5) / _CELLS.counts).T)
    write_cell_colors(outputs, map_name.removesuffix(".png"), _CELLS, colors, ["axis1", "axis2"])
    sections = [map_section(stack, maps[..., n], "Waveform classes") for n in (0, 1)]
    figures = panel_rows([[Panel([Layer(sections, latent_paint(2))])]]), waveforms_figure(centers)
    captions = (
        "Each trace is colored by its waveform's place in the latent space.",
        "The waveform at each place, with time or depth downward.",
    )
    page.heading("Waveforms")
    for name, figure, caption in zip((map_name, key_name), figures, captions, strict=True):
        image = figure_bytes(figure)
        outputs.path(name).write_bytes(image)
        page.picture(image, caption)
