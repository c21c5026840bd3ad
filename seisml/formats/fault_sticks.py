"""Fault sticks in Charisma's format, which Petrel imports and exports."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisml.errors import InputError, shorten
from seisml.formats.text.decoding import read_lines
from seisml.formats.text.table_layout import is_filler

_NUMBER = r"([-+]?\d{1,12}(?:\.\d*)?(?:[eE][-+]?\d{1,2})?)[\s,;]+"
_ROW = re.compile(
    rf'[\s"]*INLINE\s*-?[\s",;]*{_NUMBER * 5}(\S.*?)[\s,;]+(\d+)[\s",;]*', re.IGNORECASE
)


class Stick(NamedTuple):
    fault: str
    points: np.ndarray  # rows of inline, crossline, x, y and level


def read_sticks(path: Path) -> list[Stick]:
    points: dict[tuple[str, str], list[list[float]]] = {}
    for number, line in enumerate(read_lines(path), 1):
        if is_filler(line):
            continue
        if not (row := _ROW.fullmatch(line[:400])):
            raise InputError(
                f"{path}, line {number}: '{shorten(line.strip())}' is not a row of Charisma fault "
                "sticks. A row holds INLINE-, then the inline, crossline, x, y, level, fault name "
                "and stick number."
            )
        points.setdefault((row[6], row[7]), []).append([float(row[n]) for n in range(1, 6)])
    if not points:
        raise InputError(f"{path} holds no fault sticks.")
    return [Stick(fault, np.array(own)) for (fault, _), own in points.items()]


def write_sticks(path: Path, sticks: Iterable[Stick]) -> None:
    with path.open("w", encoding="utf-8", errors="replace") as file:
        previous, number = "", 0
        for fault, points in sticks:
            previous, number = fault, number + 1 if fault == previous else 1
            file.writelines(
                f"INLINE- {i:7.0f} {j:6.0f} {x:15.5f} {y:15.5f} {z:15.5f} {fault} {number}\n"
                for i, j, x, y, z in points
            )
