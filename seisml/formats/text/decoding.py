"""Decode users' text files into lines. Every text reader goes through here."""

import codecs
import re
import unicodedata
from contextvars import ContextVar
from pathlib import Path

from seisml import limits
from seisml.errors import InputError, shorten
from seisml.formats.files import read_start, require_file
from seisml.formats.signatures import unread_format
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
_FIXED_SPACES = "\xa0\u2007\u2009\u200a\u202f"
_LOOKALIKES = dict.fromkeys(map(ord, _FIXED_SPACES), " ") | {0x2212: "-", 0xFEFF: "", 0x200B: ""}
_THOUSANDS = re.compile(rf"(?<!\S)[-+\u2212]?[1-9]\d{{0,2}}([{_FIXED_SPACES}]\d{{3}}){{1,4}}(?!\d)")
# Bytes that are not UTF-8 arrive as lone surrogates. Latin-1 fills the gaps in Windows-1252.
_UNDECODED = re.compile("[\udc80-\udcff]")
_WINDOWS = {0xDC00 + n: bytes([n]).decode("cp1252", "ignore") or chr(n) for n in range(128, 256)}

# The code page of files that are not Unicode, when the user has named it.
legacy_encoding: ContextVar[str | None] = ContextVar("legacy_encoding", default=None)


def read_text(path: Path, limit: int = limits.TEXT_BYTES) -> str:
    """Return a file's text with ``\\n`` line ends, whatever its encoding."""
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
    encoding = _encoding(path, read_start(path, 4096))
    try:
        if encoding == "utf-8" and legacy_encoding.get() and not _is_utf8(path):
            encoding = legacy_encoding.get() or encoding
        return _decoded_lines(path, encoding, longest)
    except UnicodeError:
        raise InputError(f"{path} is damaged: it is not valid {encoding} throughout.") from None


def _is_utf8(path: Path) -> bool:
    with path.open(encoding="utf-8", errors="surrogateescape") as file:
        return not any(_UNDECODED.search(part) for part in iter(lambda: file.read(1 << 20), ""))


def read_first_lines(path: Path) -> list[str]:
    """Read enough of a file to tell what it is. Characters that do not decode are replaced."""
    start = read_start(path, 200_000)
    return start.decode(_encoding(path, start[:4096]), "replace").splitlines()


def _decoded_lines(path: Path, encoding: str, longest: int) -> list[str]:
    """Decode a file line by line, so that a large table is in memory only once."""
    lines, guessed = [], None
    with path.open(
        encoding=encoding, errors="surrogateescape" if "utf-8" in encoding else "strict"
    ) as file:
        while line := file.readline(longest + 2):
            if len(line) > longest + 1:
                raise InputError(f"{path} has a line of over {longest:,} characters.")
            line = line[:-1] if line[-1] == "\n" else line.rstrip("\0\x1a")
            if "\0" in line:
                raise InputError(f"{path} is not a text file, or is damaged: it holds zero bytes.")
            if not line.isascii():
                guessed = guessed or next(
                    filter(_UNDECODED.search, re.split(r"[ \t,;]", line)), None
                )
                line = _join_thousands(line.translate(_WINDOWS))
                line = unicodedata.normalize("NFC", line.translate(_LOOKALIKES))
            lines.append(line)
    if guessed:
        warn(
            f"{path.name} is not UTF-8, so it is read as Windows-1252. If "
            f"'{shorten(guessed.translate(_WINDOWS))}' is not what it says, set --encoding, as in "
            "cp1251 or gbk."
        )
    return lines


def _join_thousands(line: str) -> str:
    """Remove no-break spaces that separate thousands, if ordinary blanks separate the columns."""
    if " " not in line.strip() and "\t" not in line:
        return line
    joined = _THOUSANDS.sub(lambda match: "".join(match[0].split()), line)
    return line if re.search(rf"\d[{_FIXED_SPACES}]+[-\d]", joined) else joined


def _encoding(path: Path, start: bytes) -> str:
    if message := unread_format(path, start):
        raise InputError(message)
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
        hint = " Give the header file, not its binary." * path.name.endswith("@")
        raise InputError(
            f"{path} has zero bytes in it, so it is not text; nor is it a volume that seisml "
            f"recognizes.{hint}"
        )
    return "utf-8"
