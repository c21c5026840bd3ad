"""The ``key=value`` text of SEP history files, and the files that it points to."""

import math
import os
import re
import socket
from dataclasses import dataclass
from pathlib import Path

from seisml import limits
from seisml.errors import InputError, shorten
from seisml.formats.files import read_start
from seisml.messages import note

END_OF_TEXT = b"\x04"
_ASSIGNMENT = re.compile(
    r"""(?<![^ \t\n])([A-Za-z][\w-]*)=("(?:[^"\n]|"")*+"?|'(?:[^'\n]|'')*+'?|\S*)""", re.ASCII
)


@dataclass(frozen=True)
class History:
    path: Path
    keys: dict[str, str]
    data_offset: int | None  # where the samples begin, if they follow the text in this file

    def text(self, key: str, default: str = "") -> str:
        return self.keys.get(key) or default

    def number(self, key: str, default: float) -> float:
        try:
            value = float(self.keys.get(key) or default)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or abs(value) > 1e15:
            raise InputError(
                f"{self.path}: {key}={shorten(self.keys[key])} is not a usable number."
            )
        return value

    def count(self, key: str) -> int:
        value = self.number(key, 1)
        if value < 1 or not value.is_integer():
            raise InputError(f"{self.path}: {key}={self.keys[key]} must be a whole number above 0.")
        return int(value)

    def find(self, key: str, default_suffix: str) -> Path:
        """Find the file that a key names, also looking where it would be if the project moved."""
        stated = os.path.expandvars(self.text(key))
        if ";" in stated.rstrip(";") or "\0" in stated:
            raise InputError(
                f"{self.path}: {key}= lists a data set split over several files. Join the parts "
                f"with cat and point {key}= at the result."
            )
        stated, folder = stated.rstrip(";"), self.path.resolve().parent
        name = stated.replace("\\", "/").rpartition("/")[2]
        places = [
            folder / stated,
            folder / name,
            *(folder / (p + name) for p in _datapaths(folder)),
        ]
        # A volume's files are often renamed together.
        places.append(self.path.with_name(self.path.name + default_suffix))
        found = next((place for place in places if os.path.isfile(place)), None)  # noqa: PTH113
        if found is None:
            raise InputError(
                f"{self.path}: its {key}= names {shorten(stated, 200) or 'no file'}, which is not "
                "there, beside the header, or under DATAPATH. Put the file beside the header."
            )
        if found != places[0]:
            note(f"{self.path.name}: {stated} is not there; using {found}.")
        return found


def parse_keys(text: str) -> list[tuple[str, str]]:
    """Return every ``key=value`` assignment in the text, in order."""
    lines = [line for line in text.replace("\r", "\n").split("\n") if not line.startswith("#")]
    return [(key, _unquoted(value)) for key, value in _ASSIGNMENT.findall("\n".join(lines))]


def _unquoted(value: str) -> str:
    if value[:1] not in ("'", '"'):
        return value
    mark, inner = value[0], value[1:]
    is_closed = (len(inner) - len(inner.rstrip(mark))) % 2 == 1
    return (inner[:-1] if is_closed else inner).replace(mark * 2, mark)


def quoted(value: str) -> str:
    """Quote a value so that it is parsed as a single value, whatever characters it holds."""
    return '"' + "".join(c if c >= " " else " " for c in value).replace('"', '""') + '"'


def looks_like_history(start: bytes) -> bool:
    text = start.partition(END_OF_TEXT)[0]
    return b"\0" not in text and all(re.search(rb"(^|\s)" + k, text) for k in (b"n1=", b"in="))


def read_history(path: Path) -> History:
    text, offset = _read_text(path)
    keys: dict[str, str] = {}
    pending, includes = parse_keys(text)[::-1], 0
    while pending:
        key, value = pending.pop()
        keys[key] = value
        # A history records the par= files of earlier programs, and those files may no longer exist.
        if key == "par" and "\0" not in value and os.path.isfile(path.parent / value):  # noqa: PTH113
            includes += 1
            if includes > limits.HISTORY_INCLUDES:
                raise InputError(
                    f"{path}: more than {limits.HISTORY_INCLUDES} par= files, or a loop of them."
                )
            pending += parse_keys(_read_text(path.parent / value)[0])[::-1]
    return History(path, keys, offset)


def _read_text(path: Path) -> tuple[str, int | None]:
    text, end, _ = read_start(path, limits.HISTORY_BYTES + 1).partition(END_OF_TEXT)
    if len(text) > limits.HISTORY_BYTES:
        raise InputError(
            f"{path} is not a SEP history file: its text is over {limits.HISTORY_BYTES:,} bytes."
        )
    return os.fsdecode(text.removeprefix(b"\xef\xbb\xbf")), len(text) + 1 if end else None


def _datapaths(folder: Path) -> list[str]:
    """Return the path prefixes under which SEPlib and Madagascar put binary files."""
    prefixes = [os.environ.get("DATAPATH", "")]
    host = socket.gethostname()
    for place in (folder, ".", os.path.expanduser("~")):  # noqa: PTH111
        try:
            with Path(place, ".datapath").open("rb") as file:
                lines = os.fsdecode(file.read(65536)).splitlines()
        except OSError:
            continue
        for line in lines:
            if line.split("datapath=")[0].strip() in ("", host, host.partition(".")[0]):
                prefixes += [value for key, value in parse_keys(line) if key == "datapath"]
    return [prefix for prefix in prefixes if prefix]
