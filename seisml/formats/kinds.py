"""Identify the kind of a file from its content."""

import re
import zipfile
from contextlib import suppress
from pathlib import Path

from seisml.errors import InputError
from seisml.formats.files import read_start
from seisml.formats.signatures import binary_kind
from seisml.formats.text.decoding import read_first_lines
from seisml.formats.text.safe_yaml import read_yaml
from seisml.formats.volumes.opening import volume_format

_PATTERNS = {
    "well log": r"^\s*~[VW]",
    # After any comments: a list item with a key, a bracket, or a key that opens a block.
    "yaml": r"\A(\s*(#[^\n]*|---)\n)*\s*"
    r"(-\s+\{?\s*\"?\w+\"?\s*:|-\n|[\[{]\s*[\]{\"]|\w+:(\n|\s+[\[{]|\s+\w+\n\w+:))",
    "map polygons": r"^\s*-?999(\.0*)?[\s,]+-?999(\.0*)?[\s,]+-?999(\.0*)?\s*$",
}
_AS_HORIZON = "Give it to an option that takes one, such as --horizon or --upper-horizon"
_AS_LABELS = "If it holds labels, give it to --labels"
_USES = {
    "volume": ("a seismic volume", "Give it as an input, without an option before it"),
    "model": ("a model", "Give it to seisml apply"),
    "well log": ("a well log", "Give it to --well, with --curve"),
    "yaml": ("a YAML file", _AS_LABELS),
    "array": ("a NumPy array, which has no line numbers or levels", _AS_LABELS),
    "image": ("a picture", _AS_LABELS),
    "map polygons": ("a file of polygons", _AS_LABELS),
    "binary grid": ("a horizon", _AS_HORIZON),
    "horizon": ("a horizon", _AS_HORIZON),
}


def file_kind(path: Path) -> str:
    """Return a file's kind, which is ``text`` for a table or a horizon in text.

    The others are ``volume``, ``model``, ``array``, ``image``, ``binary grid``, ``well log``,
    ``yaml`` and ``map polygons``.
    """
    if volume_format(path):
        return "volume"
    start = read_start(path, 16)
    if found := binary_kind(start):
        return found
    if start.startswith(b"PK\x03\x04") and path.suffix.lower() not in (".xlsx", ".zip", ".ods"):
        return "array" if _holds_plain_arrays(path) else "model"
    if path.suffix.lower() in (".yaml", ".yml", ".json"):
        return "yaml"
    top = "\n".join(line[:300] for line in read_first_lines(path) if line.strip())
    found = next(
        (
            kind
            for kind, sign in _PATTERNS.items()
            if re.search(sign, top, re.MULTILINE | re.IGNORECASE)
        ),
        "text",
    )
    return "map polygons" if found == "text" and path.suffix.lower() in (".pol", ".ply") else found


def _holds_plain_arrays(path: Path) -> bool:
    """Say whether this is a file from ``numpy.savez`` that is not one of our models."""
    with (
        suppress(zipfile.BadZipFile, ValueError, NotImplementedError),
        zipfile.ZipFile(path) as file,
    ):
        names = file.namelist()
        is_model = {"metadata.npy", "mean.npy"} & {*names}
        return not is_model and any(name.endswith(".npy") for name in names)
    return False


def wrong_kind(path: Path, kind: str, wanted: str) -> InputError:
    """Return the error for a file that is valid, but was given to the wrong option."""
    what, advice = _USES[kind]
    return InputError(f"{path} is {what}, where {wanted} is needed. {advice}.")


def is_well_list(path: Path) -> bool:
    content = read_yaml(path) if file_kind(path) == "yaml" else None
    first = content[0] if isinstance(content, list) and content else content
    return isinstance(first, dict) and bool(first.keys() & {"well", "wells", "tops"})


def is_surface_file(path: Path) -> bool:
    """Say whether a file that must be either a volume or a surface is a surface."""
    if volume_format(path):
        return False
    start = read_start(path, 4096)
    return (
        binary_kind(start) == "binary grid"
        or b"\0" not in start
        or start[:2] in (b"\xff\xfe", b"\xfe\xff")
    )
