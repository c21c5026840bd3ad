"""``attributes``: several attributes from one pass over an amplitude volume."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seisml.attributes.catalog import ATTRIBUTES, SETS
from seisml.attributes.formulas import FORMULAS, volumes_of
from seisml.attributes.scale import rescaled, typical_size
from seisml.attributes.spectra import Balance, frequency_bank
from seisml.attributes.workspace import Settings, Workspace
from seisml.engine.sampling import survey_traces
from seisml.engine.stack import Block, Stack
from seisml.engine.tasks import Task
from seisml.errors import InputError
from seisml.messages import warn
from seisml.options.attributes import AttributesOptions
from seisml.run.lifetime import Run
from seisml.run.log import Log
from seisml.survey.grid import Grid
from seisml.survey.window import require_fit


@dataclass(frozen=True)
class AttributeTask(Task):
    names: tuple[str, ...]
    settings: Settings

    @property
    def halo(self) -> tuple[int, int]:
        return self.settings.half(
            2 * max(FORMULAS[name].halo(self.settings) for name in self.names)
        )

    @property
    def voxel_bytes(self) -> float:
        return (130 if any(self.halo) else 64) + 4 * len(self.settings.frequencies)

    def __call__(self, block: Block) -> Iterator[np.ndarray]:
        levels = block.live_levels()
        workspace = Workspace(
            block.values[0], block.valid, block.core._replace(samples=levels), self.settings
        )
        for name in self.names:
            for result in volumes_of(name, workspace):
                yield block.extended(result, levels)


def describe(options: AttributesOptions) -> Iterator[str]:
    for name, entry in ATTRIBUTES.items():
        yield f"{name:24} {entry.unit:18} {entry.meaning}"
    for name, members in SETS.items():
        yield f"\n{name}: {', '.join(members)}"
    yield "\nOn a depth volume, read m or ft for ms, and cycles per km or kft for Hz."


def execute(run: Run, options: AttributesOptions) -> None:
    stack = run.inputs.open(options.inputs)
    _check(stack.grid, options)
    stems = options.volume_stems(stack.names)
    run.outputs.claim(stack=stack, volumes=stems)
    task = AttributeTask(options.names, _settings(run.log, stack, options))
    written = run.outputs.write(stack, task, stems, "Computing attributes")
    if run.report.is_wanted:
        from seisml.run.pictures import show_written

        entries = [ATTRIBUTES[name] for name in options.names for _ in options.volume_names(name)]
        run.report.heading("Attributes")
        show_written(
            run.report, written, [f"{entry.meaning} Unit: {entry.unit}." for entry in entries]
        )


def _check(grid: Grid, options: AttributesOptions) -> None:
    names = options.names
    require_fit(grid, "--window-samples", (1, 1, options.window_samples))
    if "coherence" in names:
        require_fit(grid, "--coherence-traces", (options.coherence_traces,) * 2 + (1,))
    if any(word in name for name in names for word in ("glcm", "deviation", "covariance")):
        require_fit(grid, "--texture-traces", (options.texture_traces,) * 2 + (1,))
    inlines, crosslines, _ = grid.shape
    possible = {
        "inline_dip": inlines > 1,
        "crossline_dip": crosslines > 1,
        "dip_azimuth": not grid.is_line,
    }
    plain = Settings(grid.shape, 0, 1)
    for name in names:
        if not possible.get(name, inlines * crosslines > 1 or not FORMULAS[name].halo(plain)):
            raise InputError(
                f"{name} has no meaning on a volume of {inlines} by {crosslines} traces: it needs "
                "neighbors that are not there."
            )
    nyquist, highest = 500 / grid.z.step, max(options.frequencies or [0])
    if highest >= nyquist:
        unit = {"ms": "Hz", "m": "cycles per km", "ft": "cycles per kft"}[grid.z_unit]
        raise InputError(
            f"--frequencies {highest:g} is not below the Nyquist frequency, which is {nyquist:.4g} "
            f"{unit} for samples {grid.z.step:g} {grid.z_unit} apart."
        )


def _settings(log: Log, stack: Stack, options: AttributesOptions) -> Settings:
    grid = stack.grid
    traces, valid = survey_traces(stack)
    scale = typical_size(traces)
    settings = Settings(
        grid.shape,
        grid.z.first,
        grid.z.step,
        options.window_samples,
        options.coherence_traces,
        options.texture_traces,
        options.glcm_levels,
        frequencies=options.frequencies or (),
        amplitude_scale=scale,
    )
    if any(name.startswith("glcm") for name in options.names):
        low, high = options.glcm_range or np.percentile(
            traces[valid] if valid.any() else 0, [0.5, 99.5]
        )
        low, high = float(low or 0), float(high or 0)
        settings = replace(
            settings, glcm_range=(low, high) if high > low else (low - scale, high + scale)
        )
        log.results["glcm_range"] = settings.glcm_range
    if options.balance_spectrum and valid.any():
        scaled = rescaled(traces, scale)
        settings = replace(
            settings, balance=Balance.of(scaled, valid, frequency_bank(settings.rate))
        )
    if grid.geometry is not None:
        per_bin = grid.geometry.steps * [[grid.inlines.step], [grid.crosslines.step]]
        settings = replace(settings, dips_to_map=np.linalg.inv(per_bin))
    elif "dip_azimuth" in options.names:
        warn(
            "The volume has no coordinates, so dip_azimuth takes rising inline numbers as north "
            "and rising crosslines as east."
        )
    return settings
