"""Turn a step into options, given what the earlier steps made or will make."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from seisml.errors import InputError, unknown_name
from seisml.options import kinds
from seisml.options.groups import RunOptions
from seisml.workflow.definition import Reference, Step, sources_of

# A placeholder for volumes whose names or count are known only once an earlier step has run.
UNKNOWN = Path("@volumes of an earlier step")
SURFACE_KEYS = ("upper_horizon", "lower_horizon", "horizon", "picks")
_SURFACE_NAME = re.compile(
    r"(facies_top|map|horizon|volumetrics|gtm_waveform_map)[_*].*\.txt", re.DOTALL
)
_NOT_VOLUMES = {
    "training": "training_*.csv",
    "model": "*_model_*.npz",
    "table": "gtm_projection_*.csv",
}


@dataclass(frozen=True)
class Products:
    """The files that a step has written or will write."""

    volumes: list[Path]
    files: list[Path]  # everything, volumes included
    is_complete: bool = True


def options_for(step: Step, earlier: Mapping[str, Products]) -> RunOptions:
    """Build a step's options, resolving its references to the outputs of earlier steps."""
    parameters = step.declared.parameters()
    values: dict[str, Any] = {}
    for key, setting in step.settings.items():
        parameter = parameters.get(key)
        if parameter and setting.value in (None, []):
            continue
        if parameter and parameter.kind is kinds.FILE and key != "output":
            paths = [
                path
                for source in sources_of(step, key)
                for path in _paths(step, key, source, earlier)
            ]
            if not parameter.many and len(paths) > 1:
                raise step.error(
                    f"{key} takes one file, and this gives "
                    f"{', '.join(p.name for p in paths)}. Add a match.",
                    key,
                )
            values[key] = tuple(paths) if parameter.many else paths[0]
            continue
        try:
            values[key] = step.declared.parse(key, _flattened(setting.value), setting.folder)
        except InputError as error:
            raise step.error(error, key) from None
    try:
        return step.declared.from_values(values)
    except InputError as error:
        raise step.error(error) from None


def _flattened(value: Any) -> Any:
    """Convert YAML dicts and nested lists to flag text: ``inline=1,z=3``, ``300,400:500,600``."""
    if isinstance(value, dict) and all(isinstance(item, str) for item in value.values()):
        return [f"{key}={item}" for key, item in value.items()]
    if isinstance(value, list) and all(isinstance(item, list) for item in value):
        return [":".join(map(str, item)) for item in value]
    return value


def _paths(
    step: Step, key: str, source: Path | Reference, earlier: Mapping[str, Products]
) -> list[Path]:
    if isinstance(source, Path):
        return [source]
    if source.step not in earlier:
        problem = (
            unknown_name("earlier step", source.step, earlier)
            if earlier
            else "no step comes before this one."
        )
        raise step.error(problem, key)
    products = earlier[source.step]
    lists = [path for path in products.files if path.name.startswith("selected_attributes_")]
    if key == "inputs" and lists:
        return [Path(f"@{lists[0]}")]
    if key in SURFACE_KEYS or (
        key == "inputs"
        and step.declared.command == "plot"
        and (not products.volumes or _surfaces(products, source.pattern or "/"))
    ):
        return _chosen_surfaces(step, key, source, products)
    if key in _NOT_VOLUMES:
        pool = [
            p
            for p in products.files
            if fnmatchcase(p.name, _NOT_VOLUMES[key])
            and not any(p.stem == v.stem for v in products.volumes)
        ]
    else:
        pool = products.volumes
    chosen = [
        p
        for p in pool
        if any(fnmatchcase(name, source.pattern or "*") for name in (p.name, p.stem))
    ]
    if not products.is_complete and key not in _NOT_VOLUMES:
        return [*chosen, UNKNOWN] if step.declared.parameters()[key].many else [UNKNOWN]
    if not chosen:
        wanted = f"matches {source.pattern}" if source.pattern else f"can serve as {key}"
        raise step.error(
            f"no output of {source.step} {wanted}. It makes "
            f"{', '.join(p.name for p in pool or products.files)}.",
            key,
        )
    return chosen


def _surfaces(products: Products, pattern: str) -> list[Path]:
    """Return the surfaces that match a pattern, or that could match once their names are known."""
    pattern = pattern.replace(" ", "_")  # as in the file of a horizon called "top chalk"

    def matches(path: Path) -> bool:
        if path.name.startswith("horizon_confidence_") and "confidence" not in pattern:
            return False  # a confidence map must be asked for by name
        if "*" not in path.name:
            return fnmatchcase(path.name, pattern) or fnmatchcase(path.stem, pattern)
        ours, theirs = path.name.partition("*")[0], re.split(r"[*?\[]", pattern)[0]
        return ours.startswith(theirs) or theirs.startswith(ours)

    return [path for path in products.files if _SURFACE_NAME.fullmatch(path.name) and matches(path)]


def _chosen_surfaces(step: Step, key: str, source: Reference, products: Products) -> list[Path]:
    if chosen := _surfaces(products, source.pattern or "*"):
        return chosen
    names = ", ".join(path.name for path in _surfaces(products, "*"))
    if not names:
        hint = "It writes no surface or map. A facies step needs write_surfaces: true."
    else:
        hint = f"Its surfaces are {names}."
    raise step.error(
        f"no output of {source.step} can serve as {key}"
        + f" and matches {source.pattern}" * bool(source.pattern)
        + f". {hint}",
        key,
    )
