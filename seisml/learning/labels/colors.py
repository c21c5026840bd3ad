"""Pass the colors and numbers of the facies from the label files on to every result."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from seisml.formats.colorbars import read_colorbar
from seisml.formats.kinds import file_kind, is_well_list
from seisml.formats.labels.polygons import Drawing, read_drawing
from seisml.reports.colors import drawn_colors, to_bytes


def _drawings(paths: Sequence[Path], z_unit: str) -> list[Drawing]:
    return [
        read_drawing(path, z_unit)
        for path in paths
        if file_kind(path) == "yaml" and not is_well_list(path)
    ]


def painted_colors(paths: Sequence[Path], z_unit: str) -> dict[str, str]:
    """Return the facies' colors as the viewer shows them. The first file to color one decides."""
    drawings = _drawings(paths, z_unit)
    stated = {name: color for one in reversed(drawings) for name, color in one.colors.items()}
    return drawn_colors(stated, (polygon.facies for one in drawings for polygon in one.polygons))


def stated_numbers(paths: Sequence[Path], z_unit: str) -> dict[str, int]:
    """Return the numbers that label files give their facies. In a conflict, the first one wins."""
    numbers: dict[str, int] = {}
    for drawing in _drawings(paths, z_unit):
        for name, number in (drawing.numbers or {}).items():
            if number not in numbers.values():
                numbers.setdefault(name, number)
    return numbers


def numbered_colors(painted: Mapping[str, str], facies: Mapping[int, str]) -> dict[int, str]:
    """Return each facies' #rrggbb by its number, or nothing if none was painted."""
    colors = drawn_colors(painted, facies.values())
    return {number: colors[name] for number, name in facies.items() if painted}


def colors_of_table(table: Path | None, facies: Mapping[int, str]) -> dict[int, str]:
    """Return the colors of the mask that was written with a training table, if it is beside it."""
    bar = table and read_colorbar(
        table.with_name(table.name.replace("training_", "training_mask_", 1))
    )
    if not bar or any(bar.names.get(number) != name for number, name in facies.items()):
        return {}
    return {number: f"#{bytes(to_bytes(bar.colors[number - 1])).hex()}" for number in facies}
