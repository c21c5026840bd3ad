"""``map``: reduce each trace of a window to its thickness, dominant facies or a statistic."""

from dataclasses import dataclass, replace

import numpy as np

from seisml.engine.mapping import Traces, between_samples, reduce_to_maps, window_levels
from seisml.engine.sampling import no_live_voxels
from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.formats.colorbars import colorbar_beside
from seisml.messages import warn
from seisml.methods.mapping.statistics import trace_statistics
from seisml.options.maps import VALUE_STATISTICS, MapOptions
from seisml.reports.surfaces import map_panel
from seisml.reports.titles import horizon_in_words, in_sentence, in_words
from seisml.running import mapping
from seisml.running.deriving import with_requested_attributes
from seisml.running.lifetime import Run
from seisml.survey.depth_conversion import DepthConversion
from seisml.survey.grid import Axis
from seisml.survey.trace_map import FACIES, FRACTION, LEVEL, THICKNESS, VALUE, TraceMap
from seisml.units import LENGTH_UNITS, is_time

_STATISTIC_TITLES = {"mean": "Mean", "rms": "RMS", "min": "Minimum", "max": "Maximum"}
_UNCOVERED = 0.01  # warn if more than this fraction of the window has no data


@dataclass(frozen=True, eq=False)
class _Thickness:
    """Converts fractional samples to the unit in which thicknesses are given."""

    z: Axis
    conversion: DepthConversion | None

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        levels = self.z.first + self.z.step * samples.astype(float)
        if self.conversion is None:
            return np.asarray(levels)
        return self.conversion.to_depth(levels) / LENGTH_UNITS[self.conversion.unit]


@dataclass(frozen=True, eq=False)
class _Reduction:
    statistics: tuple[str, ...]
    facies: tuple[int, ...]
    convert: _Thickness

    def __call__(self, traces: Traces) -> dict[str, np.ndarray]:
        count, found = len(traces.top), {}
        if self.facies or "mode" in self.statistics:
            intervals = traces.intervals()
            found["live_top"], found["live_base"] = intervals.ends(count)
            found["live"] = intervals.thickness(count)
            if "mode" in self.statistics:
                found["mode"] = intervals.thickest_facies(count)
            if self.facies:
                chosen = intervals.of_facies(self.facies)
                found["net"] = chosen.thickness(count, self.convert)
                found["top"], found["base"] = chosen.ends(count)
        if not found or set(self.statistics) & set(VALUE_STATISTICS):
            own = trace_statistics(traces.values[0], traces.valid, traces.top, traces.base)
            found |= {"live": own.thickness, "live_top": own.top, "live_base": own.base}
            found |= {
                name: getattr(own, name) for name in VALUE_STATISTICS if name in self.statistics
            }
        found["has_trace"] = np.asarray(traces.valid.any(axis=1))
        return found


def execute(run: Run, options: MapOptions) -> None:
    stack = with_requested_attributes(
        run.inputs.open(options.inputs), options, run.executor, run.outputs.scratch
    )
    grid, volume = stack.output_grid, stack.volumes[0]
    mapping.require_area(grid, "map")
    if volume.is_categorical and (odd := [n for n in options.statistic if n in ("mean", "rms")]):
        raise InputError(
            f"{volume.path.name} holds facies numbers, so their {odd[0]} has no meaning. Use "
            "--statistic mode, or --statistic share with --facies."
        )
    conversion = mapping.depth_conversion(grid, options)
    chosen, names = mapping.chosen_facies(volume, options.facies or ()), options.surface_names()
    style = mapping.map_style(run, options, grid)
    run.outputs.claim_maps(names, grid)
    run.outputs.claim([mapping.picture_of(name) for name in names])
    reduction = _Reduction(options.statistic, tuple(chosen), _Thickness(stack.grid.z, conversion))
    with run.log.timed("mapping"):
        found = reduce_to_maps(run.executor, stack, reduction, "Mapping")
        maps = _Maps(stack, options, reduction.convert, chosen, found)
    bar = colorbar_beside(volume.path) if "mode" in options.statistic else None
    run.log.results["maps"] = {}
    for name in names:
        key = name.removeprefix("map_").removesuffix(f"_{options.tag}.txt")
        surface = maps.named(key)
        with run.log.timed("writing"):
            run.outputs.write_map(name, surface)
        run.log.results["maps"][key] = summary = {"file": name} | surface.summary()
        run.log.summary.append(_sentence(surface, summary))
        with run.log.timed("drawing"):
            panel = map_panel(surface, style, bar.colors if bar else None)
            mapping.save_picture(run, mapping.picture_of(name), panel, f"{name}. Gray has no data.")


def _sentence(surface: TraceMap, summary: dict[str, object]) -> str:
    if not summary["traces"] or surface.quantity == FACIES:
        return f"{surface.title}: {summary['traces']:,} traces."
    digits = 5 if surface.quantity == LEVEL else 3
    low, high = (f"{float(f'{summary[end]:.{digits}g}'):.10g}" for end in ("min", "max"))
    span = f"{low} to {high} {surface.unit}".rstrip()
    return f"{surface.title}: {span}, on {summary['traces']:,} traces."


class _Maps:
    """Builds the final maps from the per-trace results of the pass over the survey."""

    def __init__(
        self,
        stack: Stack,
        options: MapOptions,
        convert: _Thickness,
        chosen: dict[int, str],
        found: dict[str, np.ndarray],
    ) -> None:
        self.stack, self.options, self.convert, self.found = stack, options, convert, found
        self.top, self.base = self._gross_interval()
        self.gross = convert(self.base) - convert(self.top)
        self.thickness, self.subject = self.gross, ""
        if chosen:
            self.subject = mapping.facies_title(chosen)
            self._keep_to_facies()

    def _gross_interval(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the interval's top and base: the horizons, or else the ends of the data."""
        stack, found, options = self.stack, self.found, self.options
        if not np.isfinite(found["live_top"]).any():
            raise no_live_voxels(stack)
        window, (top, base) = stack.window, window_levels(stack)
        # An isochron is clipped only by --start and --end, and not by the volume's top or bottom.
        upper = (
            found["live_top"] if window.upper is None else top if options.start else window.upper
        )
        lower = (
            found["live_base"] if window.lower is None else base if options.end else window.lower
        )
        is_known = (upper <= lower) & (found["has_trace"] > 0)
        missing = np.where(is_known, lower - upper - np.nan_to_num(found["live"]), 0)
        is_measured = options.facies or not set(options.statistic) <= {"thickness", "top", "base"}
        whole = np.where(is_known, lower - upper, 0).sum(dtype=float)
        if is_measured and missing.sum(dtype=float) > _UNCOVERED * whole > 0:
            warn(
                f"{missing.sum(dtype=float) / whole:.0%} of the window lies where "
                f"{stack.volumes[0].path.name} has no data. The maps hold only what was found in "
                "the rest."
            )
        return np.where(is_known, upper, np.nan), np.where(is_known, lower, np.nan)

    def _keep_to_facies(self) -> None:
        found = self.found
        top, base, net = found["top"], found["base"], found["net"].astype(float)
        if not np.isfinite(top).any():
            raise InputError(f"There is no {self.subject} in the window.")
        if self.options.smooth and not set(self.options.statistic) <= {"mode"}:
            smooth_top, smooth_base = between_samples(self.stack, top, base)
            moved = (
                self.convert(top)
                - self.convert(smooth_top)
                + self.convert(smooth_base)
                - self.convert(base)
            )
            top, base, net = smooth_top, smooth_base, np.maximum(net + np.nan_to_num(moved), 0)
        self.top, self.base = top, base
        self.thickness = np.where(np.isfinite(found["live_top"]), net, np.nan)

    def named(self, name: str) -> TraceMap:
        stack, conversion = self.stack, self.convert.conversion
        grid, window = stack.output_grid, self._window_words()
        of_subject = f"of {self.subject}{window}" if self.subject else f"of the interval{window}"
        converted = f", {conversion.description}" if conversion and conversion.description else ""
        unit = conversion.unit if conversion else grid.z_unit
        if name == "thickness":
            kind = "Net thickness" if self.subject else "Isochron" if is_time(unit) else "Thickness"
            return TraceMap(
                grid, self.thickness, f"{kind} {of_subject}{converted}", THICKNESS, unit
            )
        if name == "share":
            ratio = self.thickness / np.where(self.gross > 0, self.gross, np.nan)
            return TraceMap(grid, ratio.clip(0, 1), f"Net over gross {of_subject}", FRACTION)
        if name == "mode":
            names = mapping.facies_names(stack.volumes[0])
            return TraceMap(
                grid, self.found[name], f"Dominant facies{window}", FACIES, facies=names
            )
        if name in VALUE_STATISTICS:
            title = f"{_STATISTIC_TITLES[name]} {in_sentence(in_words(stack.names[0]))}{window}"
            return TraceMap(grid, self.found[name], title, VALUE)
        end = name.removesuffix("_depth")
        samples, title = self.top if end == "top" else self.base, f"{end.capitalize()} {of_subject}"
        if name != end:
            return TraceMap(
                grid, self.convert(samples), f"{title}, in depth{converted[1:]}", LEVEL, unit
            )
        return TraceMap(
            grid, replace(self.convert, conversion=None)(samples), title, LEVEL, grid.z_unit
        )

    def _window_words(self) -> str:
        options, unit = self.options, self.stack.grid.z_unit
        names = options.horizon_name or (None,)
        upper, lower = (
            (name or horizon_in_words(path.stem, options.tag))
            + (f" {shift.to(unit):+g} {unit}" if shift else "")
            if path
            else level and f"{level.to(unit):g} {unit}"
            for path, name, shift, level in (
                (options.upper_horizon, names[0], options.upper_shift, options.start),
                (options.lower_horizon, names[-1], options.lower_shift, options.end),
            )
        )
        zone = " (zone {:g} to {:g})".format(*options.zone_fractions) if options.zone else ""
        if upper and lower:
            return f" along {upper}" if upper == lower else f" from {upper} to {lower}{zone}"
        return f" below {upper}" if upper else f" above {lower}" if lower else ""
