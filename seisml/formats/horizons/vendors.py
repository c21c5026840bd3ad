"""Lists of picks in vendors' own row layouts: Charisma, IESX, OpendTect and Petrel points."""

import re
from dataclasses import replace
from pathlib import Path

from seisml.errors import InputError, shorten
from seisml.formats.horizons.columns import horizons_from_table
from seisml.formats.horizons.overrides import HorizonOverrides
from seisml.formats.text.table_layout import is_filler
from seisml.formats.text.tables import Table, parse_table
from seisml.survey.horizon import Horizon
from seisml.units import unit_named

CHARISMA_ROW = re.compile(
    r"(.*?)\bINLINE\s*(?::|-\s)?\s*(\S+)\s+XLINE\s*(?::|-\s)?\s*(\S+)\s+(\S+)\s+(\S+)\s+(\S+)\s*",
    re.IGNORECASE,
)
_IESX_NUMBER = r"[-+]?\d+\.?\d*(?:E[-+]?\d\d)?"


def _table(path: Path, names: list[str], rows: dict[int, list[str]]) -> Table:
    """Build a table from cells keyed by line number, to reuse its number parsing and errors."""
    if not rows:
        raise InputError(f"{path} holds no picks.")
    lines = [
        "\t".join(cell.replace('"', "").replace("\t", " ") for cell in cells)
        for cells in rows.values()
    ]
    return Table(path, names, len(names), lines, list(rows), "\t", [])


def read_charisma(path: Path, lines: list[str], overrides: HorizonOverrides) -> list[Horizon]:
    rows = {}
    for number, line in enumerate(lines[overrides.skip_lines :], overrides.skip_lines + 1):
        if match := CHARISMA_ROW.fullmatch(line[:1000]):
            rows[number] = [cell.strip() for cell in match.groups()]
        elif rows and not is_filler(line):
            raise InputError(f"{path}, line {number}: '{shorten(line)}' is not a Charisma pick.")
    table = _table(path, ["horizon", "inline", "crossline", "x", "y", "z"], rows)
    return horizons_from_table(table, overrides, "Charisma")


def read_iesx(path: Path, lines: list[str], overrides: HorizonOverrides) -> list[Horizon]:
    """Read picks in IESX card image 7 format.

    Fields may touch, so each row is cut at fixed columns. The inline number follows a lone I.
    """
    rows, name, unit = {}, "", ""
    for number, line in enumerate(lines, 1):
        line = line.removeprefix("EOD")  # OpendTect writes no line break after it
        if line.startswith("PROFILE"):
            name, unit = line[8:].partition(" TYPE ")[0].strip(), line.split()[-1]
        elif len(line.split()) > 1 and not line.startswith("SNAPPING") and not is_filler(line):
            inline = re.search(r" I\s*(-?\d+)\b", line[72:])
            cells = [
                name,
                line[:16],
                line[16:32],
                line[38:47],
                inline[1] if inline else "0",
                line[47:57] if inline else "0",
            ]
            if not all(re.fullmatch(rf"\s*{_IESX_NUMBER}\s*", cell) for cell in cells[1:]):
                cells[3] = (
                    "nan" if "E+38" in line[38:62] else cells[3]
                )  # a null overflows its field
                if cells[3] != "nan":
                    raise InputError(
                        f"{path}, line {number}: '{shorten(line)}' does not fit the IESX columns."
                    )
                continue
            rows[number] = [cell.strip() for cell in cells]
    table = _table(path, ["horizon", "x", "y", "z", "inline", "crossline"], rows)
    return [
        replace(h, unit=unit_named(unit)) for h in horizons_from_table(table, overrides, "IESX")
    ]


def read_opendtect(path: Path, lines: list[str], overrides: HorizonOverrides) -> list[Horizon]:
    table = parse_table(path, lines, overrides.skip_lines)
    comments = [line for line in table.preamble if line.startswith("#")]
    listed = [match[1].strip() for line in comments if (match := re.match(r"#\s*\d+:(.*)", line))]
    names = listed or re.findall(r'"([^"]*)"', "".join(comments))
    # In a file of several horizons each row starts with a name, which the header may not list.
    if len(names) == table.width - 1 and 0 not in table.numeric_columns():
        names = ["horizon", *names]
    table = replace(table, names=names) if len(names) == table.width else table
    return horizons_from_table(table, overrides, "OpendTect")


def read_petrel_points(path: Path, lines: list[str], overrides: HorizonOverrides) -> list[Horizon]:
    return horizons_from_table(
        parse_table(path, lines, overrides.skip_lines), overrides, "Petrel points"
    )
