"""Tell what a file is by its content."""

import re
from pathlib import Path

from seisml.formats.files import read_start
from seisml.formats.text.decoding import read_first_lines
from seisml.formats.text.safe_yaml import read_yaml
from seisml.formats.volumes.opening import volume_format

_SIGNS = {
    "well log": r"^\s*~[VW]",
    # After any comments: a list item with a key, a bracket, or a key that opens a block.
    "yaml": r"\A(\s*(#[^\n]*|---)\n)*\s*"
    r"(-\s+\{?\s*\"?\w+\"?\s*:|-\n|[\[{]\s*[\]{\"]|\w+:(\n|\s+[\[{]|\s+\w+\n\w+:))",
    "map polygons": r"^\s*-?999(\.0*)?[\s,]+-?999(\.0*)?[\s,]+-?999(\.0*)?\s*$",
}


def file_kind(path: Path) -> str:
    """``volume``, ``model``, ``well log``, ``yaml``, ``map polygons``, or ``text`` for the rest."""
    if volume_format(path):
        return "volume"
    if read_start(path, 2) == b"PK" and path.suffix.lower() not in (".xlsx", ".zip", ".ods"):
        return "model"
    if path.suffix.lower() in (".yaml", ".yml", ".json"):
        return "yaml"
    top = "\n".join(line[:300] for line in read_first_lines(path) if line.strip())
    found = next(
        (
            kind
            for kind, sign in _SIGNS.items()
            if re.search(sign, top, re.MULTILINE | re.IGNORECASE)
        ),
        "text",
    )
    return "map polygons" if found == "text" and path.suffix.lower() in (".pol", ".ply") else found


def is_well_list(path: Path) -> bool:
    content = read_yaml(path) if file_kind(path) == "yaml" else None
    first = content[0] if isinstance(content, list) and content else content
    return isinstance(first, dict) and bool(first.keys() & {"well", "wells"})
