"""``info``: what a file is, and what was detected in it."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from seisml.errors import InputError
from seisml.formats.files import read_start
from seisml.formats.horizons.reader import read_horizon
from seisml.formats.logs import plain
from seisml.formats.models import read_model
from seisml.formats.volume import Volume
from seisml.formats.volumes import volume_format
from seisml.messages import collecting
from seisml.options.volumes import InfoOptions
from seisml.programs.common.overrides import horizon_overrides, open_input
from seisml.survey.horizon import Horizon
from seisml.units import plain_number

Facts = dict[str, Any]
_AXES = ("inlines", "crosslines", "z")


def describe(options: InfoOptions) -> Iterator[str]:
    """A file that cannot be read does not hide the others."""
    failures = []
    for path in options.inputs:
        try:
            with collecting() as messages:
                facts = plain({"path": path} | _facts(path, options))
        except InputError as error:
            failures.append(str(error))
            continue
        if options.json:
            yield json.dumps(facts | {"warnings": messages.warnings})
        else:
            yield from _readable(facts)
    if failures:
        raise InputError("\nError: ".join(failures))


def _readable(facts: Facts) -> Iterator[str]:
    yield facts.pop("path")
    detected = facts.pop("detected", {})
    for key, value in (facts | detected).items():
        if key in _AXES and len(value) == 3:
            value = "{} to {} by {}".format(*value)
        elif isinstance(value, dict):
            value = ", ".join(f"{name}: {item}" for name, item in value.items())
        elif isinstance(value, list):
            is_range = key.endswith("range") or key in (*_AXES, "x", "y")
            value = (" to " if is_range else " x " if key == "shape" else ", ").join(
                map(str, value)
            )
        text = "".join(
            c if c.isprintable() else "?" for c in str("unknown" if value is None else value)
        )
        yield f"  {key.replace('_', ' '):20} {text}"


def _facts(path: Path, options: InfoOptions) -> Facts:
    if volume_format(path) or options.sample_format:
        return _volume_facts(open_input(path, options))
    if read_start(path, 2) == b"PK" and path.suffix.lower() != ".xlsx":
        model = read_model(path)
        facts: Facts = {"kind": "model", "command": model.command, "attributes": model.attributes}
        return facts | ({"facies": model.facies} if model.facies else {}) | model.settings
    return _horizon_facts(read_horizon(path, horizon_overrides(options)))


def _span(values: np.ndarray) -> list[float] | None:
    values = values[np.abs(values) < 1e29]
    return (
        [plain_number(float(f"{v:.9g}")) for v in (values.min(), values.max())]
        if len(values)
        else None
    )


def _volume_facts(volume: Volume) -> Facts:
    grid = volume.grid
    facts: Facts = {"kind": "volume", "format": volume.format, "shape": grid.shape}
    facts |= {name: axis.summary() for name, axis in zip(_AXES, grid.axes, strict=True)}
    facts |= {"z_unit": grid.z_unit, "live_traces": volume.index.live_count}
    facts["missing_or_dead"] = grid.shape[0] * grid.shape[1] - volume.index.live_count
    rows, columns = volume.index.spread(500)
    every = slice(None, None, max(len(rows) * grid.z.count // 5_000_000, 1))
    facts["sampled_value_range"] = _span(
        volume.read_traces(rows[every], columns[every], grid.box.samples)
    )
    if grid.geometry is not None:
        ends = [(axis.first, axis.last) for axis in (grid.inlines, grid.crosslines)]
        corners = grid.geometry.to_map(np.array([(a, b) for a in ends[0] for b in ends[1]])).round(
            2
        )
        names = "to next inline", "to next crossline"
        facts |= {
            "x": _span(corners[:, 0]),
            "y": _span(corners[:, 1]),
            "map_unit": grid.geometry.unit,
        }
        for key, pair in (("bin_size", grid.bin_size()), ("azimuth", grid.geometry.azimuths())):
            pairs = zip(names, np.round(pair or (), 2), grid.shape, strict=False)
            facts[key] = {name: value for name, value, count in pairs if count > 1}
    return facts | {"detected": volume.detected}


def _horizon_facts(horizon: Horizon) -> Facts:
    facts: Facts = {"kind": "horizon", "format": horizon.format, "picks": len(horizon.z)}
    for names, points in ((("inlines", "crosslines"), horizon.lines), (("x", "y"), horizon.xy)):
        if points is not None:
            facts |= {name: _span(column) for name, column in zip(names, points.T, strict=True)}
    positive = horizon.positive or ("up" if np.median(horizon.z) < 0 else "down")
    return facts | {"z": _span(horizon.z), "z_unit": horizon.unit, "positive": positive}
