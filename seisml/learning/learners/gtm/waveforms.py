"""GTM of the waveforms about a horizon: each trace is one sample, and the result is a map."""

from dataclasses import dataclass, replace

import numpy as np

from seisml.engine.ranges import Cells, write_cell_colors
from seisml.engine.sampling import draw_sample
from seisml.engine.slices import map_section, values_at
from seisml.engine.stack import Block, Stack
from seisml.engine.tasks import scan
from seisml.errors import InputError
from seisml.formats.colorbars import colorbar_names
from seisml.formats.models import SavedModel
from seisml.kernels.threads import chunks
from seisml.learning.learners.gtm import training
from seisml.learning.naming import Scaling, save_model
from seisml.methods.gtm.manifold import Manifold
from seisml.options.gtm import GtmOptions
from seisml.run.lifetime import Run
from seisml.survey.grid import Grid
from seisml.survey.window import Window

_CELLS = Cells(((0.0, 1.0), (0.0, 1.0)), (15, 17))


@dataclass(frozen=True, eq=False)
class _Waveforms:
    positions: np.ndarray  # the horizon's fractional sample on each trace of the window's box
    offsets: np.ndarray
    first: tuple[int, ...]

    @classmethod
    def about_horizon(cls, stack: Stack, count: int) -> "_Waveforms":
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
        """The traces' waveforms, and which of them are whole."""
        centers = self.positions[rows - self.first[0], columns - self.first[1]]
        values, has_data = values_at(
            traces, valid, centers[..., None] + self.offsets, nearest=False
        )
        return values, np.asarray(has_data.all(axis=-1))


@dataclass(frozen=True, eq=False)
class _Projector:
    waveforms: _Waveforms
    manifold: Manifold
    scaling: Scaling

    def __call__(self, block: Block) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rows, columns = block.box.traces()
        values, whole = self.waveforms.cut(block.values[0], block.valid, rows, columns)
        posterior = self.manifold.posterior(self.scaling.columns(values[whole].T))
        return rows[whole], columns[whole], np.c_[posterior.mean, posterior.confidence]


def _output_names(tag: str) -> list[str]:
    stem = f"gtm_waveform_map_{tag}"
    return [f"{stem}.txt", f"{stem}.png", f"gtm_waveforms_{tag}.png", *colorbar_names(stem)]


def execute(run: Run, options: GtmOptions) -> None:
    assert options.waveform_samples is not None
    stack = run.open(options.inputs)
    waveforms = _Waveforms.about_horizon(stack, options.waveform_samples)
    run.claim(
        [options.model_name, *_output_names(options.tag), *training.projection_names(options)]
    )
    # A window one sample thick makes the usual sampler choose traces.
    top = (
        np.nan_to_num(np.rint(waveforms.positions), nan=-1)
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
        values, whole = waveforms.cut(traces[0], valid, rows[part], columns[part])
        samples.append(values[whole])
    if sum(map(len, samples)) < 10:
        raise InputError(
            "Hardly any trace has live samples all through its waveform. Lower "
            "--waveform-samples, or set --upper-shift."
        )
    step, unit = stack.grid.z.step, stack.grid.z_unit
    trained = training.train(
        run,
        options,
        [f"{offset * step:+g} {unit}" for offset in waveforms.offsets],
        np.vstack(samples),
    )
    model = replace(trained.model, settings={"rows": "waveforms", "sample_interval": float(step)})
    save_model(run, model)
    apply_model(run, stack, model)
    if run.wants_report:
        training.report_training(run, trained)


def apply_model(run: Run, stack: Stack, model: SavedModel) -> None:
    interval, grid = model.setting("sample_interval", float), stack.grid
    if abs(interval - grid.z.step) > 1e-3 * interval:
        raise InputError(
            f"The model's waveforms are sampled every {interval:g}, and this volume every "
            f"{grid.z.step:g} {grid.z_unit}."
        )
    waveforms, manifold = (
        _Waveforms.about_horizon(stack, len(model.attributes)),
        training.manifold_of(model),
    )
    model.array("nodes", None, 2)
    run.claim(_output_names(run.options.tag))
    maps = np.full((*stack.window.box.shape[:2], 3), np.nan, np.float32)
    for rows, columns, results in scan(
        run.executor, stack, _Projector(waveforms, manifold, Scaling.of(model)), "Projecting"
    ):
        maps[rows - waveforms.first[0], columns - waveforms.first[1]] = results
    run.results["traces"] = int(np.isfinite(maps[..., 0]).sum())
    if not run.results["traces"]:
        raise InputError(
            "No trace has live samples all through its waveform. Check the horizon and "
            "--upper-shift."
        )
    _write_map(run, stack.output_grid, stack.grid.z.value(waveforms.positions), maps)
    _draw(run, stack, maps, manifold.centers * model.scale + model.mean)


def _write_map(run: Run, grid: Grid, levels: np.ndarray, maps: np.ndarray) -> None:
    """A horizon with attribute columns, which workstations import by column number."""
    with run.path(_output_names(run.options.tag)[0]).open("w") as file:
        file.write("# inline crossline x y z axis1 axis2 confidence index\n")
        for inline, results, z in zip(grid.inlines.values, maps, levels, strict=True):
            has = np.isfinite(results[:, 0])
            lines = np.c_[np.full(has.sum(), inline), grid.crosslines.values[has]]
            xy = grid.geometry.to_map(lines) if grid.geometry else 0.0 * lines
            rows = np.c_[lines, xy, z[has], results[has], _CELLS.index(results[has, :2].T)[0]]
            np.savetxt(file, rows, fmt="%d %d %.2f %.2f %.3f %.5f %.5f %.4f %d")


def _draw(run: Run, stack: Stack, maps: np.ndarray, centers: np.ndarray) -> None:
    from seisml.learning.learners.gtm.figures import latent_paint, waveforms_figure
    from seisml.reports.colors import plane_colors
    from seisml.reports.figures import figure_bytes
    from seisml.reports.slices import Layer, Panel, panel_rows

    _, map_name, key_name, *_ = _output_names(run.options.tag)
    colors = plane_colors(*((_CELLS.places() + 0.5) / _CELLS.counts).T)
    write_cell_colors(run, map_name.removesuffix(".png"), _CELLS, colors, ["axis1", "axis2"])
    sections = [map_section(stack, maps[..., n], "Waveform classes") for n in (0, 1)]
    figures = panel_rows([[Panel([Layer(sections, latent_paint(2))])]]), waveforms_figure(centers)
    captions = (
        "Each trace is colored by its waveform's place in the latent space.",
        "The waveform at each place, with time or depth downward.",
    )
    run.page.heading("Waveforms")
    for name, figure, caption in zip((map_name, key_name), figures, captions, strict=True):
        image = figure_bytes(figure)
        run.path(name).write_bytes(image)
        run.page.picture(image, caption)
