"""Decide whether a SEG-Y file is in time or in depth, from the evidence in its headers."""

import math

from seisml.errors import shorten
from seisml.formats.volumes.segy import statements, words
from seisml.formats.volumes.segy.probe import Probe
from seisml.formats.volumes.segy.structure import Structure
from seisml.messages import note, warn
from seisml.units import is_time

_COARSEST_MS, _LATEST_MS = 8, 20_000
# The factors by which a step in each unit may be multiplied when the headers store it.
_SCALES = {"ms": (1000,), "s": (1e6,), "m": (1000, 1), "ft": (1000, 1)}
_USUAL_MS = (0.125, 0.25, 0.5, 1, 2, 3, 4, 6, 8)


def vertical_unit(structure: Structure, probe: Probe, stored: float, first: float) -> str:
    """Return ``ms``, ``m`` or ``ft``, given the ``stored`` sample interval and the first level."""
    name, text = probe.name, structure.text
    # The strongest evidence comes first. A header may also give the field tapes' interval.
    evidence = []
    if (probe.read(words.TRACE_KIND) == words.IN_DEPTH).mean() > 0.5:
        evidence.append(("depth", "trace code 25 at byte 29"))
    declared = statements.declared_domains(text)
    evidence += [(domain, f"'{shorten(declared[domain], 50)}'") for domain in sorted(declared)]
    by_step = {
        "time" if is_time(unit) else "depth": f"a step of {value:g} {unit} in its text header"
        for value, unit in statements.stated_steps(text)
        if any(math.isclose(stored, value * scale) for scale in _SCALES[unit])
    }
    evidence += sorted(by_step.items())
    depth, time = ([why for d, why in evidence if d == domain] for domain in ("depth", "time"))
    step = stored / 1000
    last = first + step * (structure.sample_count - 1)
    is_odd = step > _COARSEST_MS or stored < 100 or last > _LATEST_MS
    if depth and (not time or is_odd or _favors_depth(evidence, by_step, step)):
        unit = _length_unit(structure, name)
        if time:
            warn(
                f"{name} is read as depth in {unit}, from {depth[0]}, though {time[0]} says time. "
                "--z-unit overrides."
            )
        else:
            note(f"{name} is in depth ({unit}), from {depth[0]}.")
        return unit
    advice = "If it is in depth, set --z-unit m or ft."
    if depth:
        warn(f"{name} is read as time, from {time[0]}, though {depth[0]} says depth. {advice}")
    elif is_odd and "time" not in by_step:  # Petrel's header says "Time" of depth cubes too
        warn(
            f"{name} is read as time, but {first:g} to {last:g} ms in steps of {step:g} is "
            f"unlikely for that. {advice}"
        )
    elif not time and statements.speaks_of_depth_imaging(text):
        warn(f"{name} is read as time, but its text header mentions depth. {advice}")
    elif not time and step in (5, 7.5):
        warn(f"{name} is read as time, but a step of {step:g} is more usual in depth. {advice}")
    return "ms"


def _favors_depth(evidence: list[tuple[str, str]], by_step: dict[str, str], step: float) -> bool:
    if evidence[0][1].startswith("trace code"):
        return True
    if len(by_step) == 1:
        return "depth" in by_step
    return step not in _USUAL_MS


def _length_unit(structure: Structure, name: str) -> str:
    """Return the unit of depth, preferring the text header.

    The binary header has only one unit for both map coordinates and depths.
    """
    unit = statements.depth_unit(structure.text)
    unit = unit or {1: "m", 2: "ft"}.get(structure.binary.whole(3255, "h"))
    if unit is None:
        warn(f"{name} does not give the unit of its depths; taken as m. --z-unit ft overrides.")
    return unit or "m"
