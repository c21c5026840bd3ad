"""Pass the user's options on file layout to the volume and horizon readers as overrides."""

from pathlib import Path

from seisml.formats.horizons.overrides import HorizonOverrides
from seisml.formats.volumes.base_reader import HeaderWord, LayoutOverrides, Volume
from seisml.formats.volumes.opening import open_with
from seisml.options.groups import HorizonOptions, LayoutOptions


def open_input(path: Path, options: LayoutOptions) -> Volume:
    interval, unit = options.sample_interval, options.z_unit
    if interval and interval.unit and not unit:
        unit = {"s": "ms", "km": "m", "kft": "ft"}.get(interval.unit, interval.unit)
    inline, crossline = (
        HeaderWord(*w) if w else None for w in (options.inline_byte, options.crossline_byte)
    )
    step = interval.to(unit or "ms") if interval else None
    overrides = LayoutOverrides(
        inline,
        crossline,
        options.x_byte,
        options.y_byte,
        step,
        unit,
        options.sample_format_of(path),
        options.first_level,
        options.coordinate_scalar,
        options.ignore_dead_flags,
        options.input_null,
        options.map_unit,
    )
    return open_with(path, overrides)


def horizon_overrides(options: HorizonOptions) -> HorizonOverrides:
    return HorizonOverrides(
        format=options.horizon_format,
        skip_lines=options.horizon_skip_lines,
        columns=options.horizon_columns,
        null=options.horizon_null,
        unit=options.horizon_unit,
        positive=options.horizon_positive,
    )
