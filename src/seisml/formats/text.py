"""The one place where bytes of a user's text file become lines."""

import codecs
import re
import unicodedata
from pathlib import Path

from seisml import limits
from seisml.errors import InputError, shorten
from seisml.formats.files import require_file
from seisml.messages import warn
from seisml.units import format_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; save it as CSV or text",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
}
# Word processors and spreadsheets put these where a space, a minus or nothing belongs.
_LOOKALIKES = {0xA0: " ", 0x202F: " ", 0x2212: "-", 0xFEFF: None, 0x200B: None}


def read_text(path: Path, limit: int = limits.TEXT_BYTES) -> str:
    """A file's text with ``\\n`` line ends, whatever its encoding."""
    return "\n".join(read_lines(path, limit, longest=limit))


def read_lines(
    path: Path, limit: int = limits.TEXT_BYTES, longest: int = limits.TEXT_LINE_CHARACTERS
) -> list[str]:
    size = require_file(path)
    if size > limit:
        raise InputError(
            f"{path} has {format_bytes(size)}; the limit for this kind of file is "
            f"{format_bytes(limit)}."
        )
    with path.open("rb") as file:
        encoding = _encoding(path, file.read(4096))
    try:
        return _decoded_lines(path, encoding, longest, {})
    except UnicodeError:
        if encoding != "utf-8":
            raise InputError(f"{path} is damaged: it is not valid {encoding} throughout.") from None
    # Latin-1 supplies the five codes that Windows-1252 leaves undefined.
    windows = {n: bytes([n]).decode("cp1252", "ignore") or chr(n) for n in range(128, 160)}
    lines = _decoded_lines(path, "latin-1", longest, windows)
    words = (word for line in lines if not line.isascii() for word in re.split(r"[ \t,;]", line))
    if word := next((word for word in words if not word.isascii()), None):
        warn(
            f"{path.name} is not UTF-8, so it is read as Windows-1252. If '{shorten(word)}' is not "
            "what it says, save the file as UTF-8."
        )
    return lines


def _decoded_lines(path: Path, encoding: str, longest: int, table: dict[int, str]) -> list[str]:
    """Line by line, so that a large table is in memory only once."""
    lines, replacements = [], _LOOKALIKES | table
    with path.open(encoding=encoding) as file:
        while line := file.readline(longest + 2):
            if len(line) > longest + 1:
                raise InputError(f"{path} has a line of over {longest:,} characters.")
            line = line[:-1] if line[-1] == "\n" else line.rstrip("\0\x1a")
            if "\0" in line:
                raise InputError(f"{path} is not a text file, or is damaged: it holds zero bytes.")
            lines.append(
                line
                if line.isascii()
                else unicodedata.normalize("NFC", line.translate(replacements))
            )
    return lines


def _encoding(path: Path, start: bytes) -> str:
    for signature, kind in _NOT_TEXT.items():
        if start.startswith(signature):
            raise InputError(f"{path} is not a text file. It is {kind}.")
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    if b"\0" in start.rstrip(b"\0"):
        raise InputError(f"{path} is not a text file.")
    return "utf-8"
