"""The one place where bytes of a user's text file become lines."""

import codecs
import re
import unicodedata
from pathlib import Path

from seisml import limits
from seisml.errors import InputError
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
    size = require_file(path)
    if size > limit:
        raise InputError(
            f"{path} has {format_bytes(size)}; the limit for this kind of file is "
            f"{format_bytes(limit)}."
        )
    with path.open("rb") as file:
        encoding = _encoding(path, file.read(4096))
    text = _decode(path, path.read_bytes(), encoding).rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not a text file, or is damaged: it holds zero bytes.")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_LOOKALIKES))
    return re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text


def read_lines(path: Path) -> list[str]:
    lines = read_text(path).split("\n")
    if max(map(len, lines)) > limits.TEXT_LINE_CHARACTERS:
        raise InputError(f"{path} has a line of over {limits.TEXT_LINE_CHARACTERS:,} characters.")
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


def _decode(path: Path, raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(
                f"{path} is damaged: byte {error.start:,} is not valid {encoding}."
            ) from None
        around = raw[max(error.start - 20, 0) : error.start + 20].decode("cp1252", "replace")
        word = next(word for word in re.split(r"[ \t\r\n,;]", around) if not word.isascii())
        warn(
            f"{path.name} is not UTF-8, so it is read as Windows-1252. If '{word}' is not what it "
            "says, save the file as UTF-8."
        )
        # Latin-1 supplies the five codes that Windows-1252 leaves undefined.
        table = {n: bytes([n]).decode("cp1252", "ignore") or chr(n) for n in range(128, 160)}
        return raw.decode("latin-1").translate(table)
