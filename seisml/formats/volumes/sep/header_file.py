"""SEP3D trace headers: the ``.H@@`` list of keys and the binary that it names."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisml.errors import InputError
from seisml.formats.volumes.records import RecordFile
from seisml.formats.volumes.segy.words import scaled
from seisml.formats.volumes.sep.history import History, read_history
from seisml.messages import warn

# AASPI's names, which we write, and then the ones that other converters use.
INLINE_KEYS = ("line_no", "iline", "inline")
CROSSLINE_KEYS = ("cdp_no", "xline", "crossline")
_COORDINATE_KEYS = (("cdp_x", "cdp_y"), ("cdpx", "cdpy"), ("cmp_x", "cmp_y"), ("sx", "sy"))
OWN_KEYS = ("cdp_no", "line_no", "cdp_x", "cdp_y", "scalco", "trid")
RECORD_NUMBER_KEY = "data_record_number"


@dataclass(frozen=True, eq=False)
class HeaderFile:
    path: Path
    records: RecordFile
    dtype: np.dtype

    @property
    def names(self) -> tuple[str, ...]:
        return self.dtype.names or ()

    @property
    def other_keys(self) -> dict[str, np.dtype]:
        """Return the types of the keys that seisml only copies to its outputs, by name."""
        known = (*OWN_KEYS, RECORD_NUMBER_KEY)
        return {name: self.dtype[name] for name in self.names if name not in known}

    def read(self, numbers: np.ndarray) -> np.ndarray:
        """Read header records into a structured array."""
        return self.records.heads(numbers, self.dtype.itemsize).view(self.dtype)[:, 0]

    def whole_column(self, *names: str) -> np.ndarray | None:
        """Return every trace's value for the first key in ``names`` that the file has, or None."""
        name = next((name for name in names if name in self.names), None)
        if name is None:
            return None
        parts = self.records.all_heads(self.dtype.itemsize)
        with np.errstate(invalid="ignore"):
            return np.concatenate(
                [part.view(self.dtype)[name][:, 0].astype(np.int32) for part in parts]
            )

    def coordinates(self, records: np.ndarray) -> np.ndarray:
        for x, y in _COORDINATE_KEYS:
            if x in self.names and y in self.names:
                with np.errstate(invalid="ignore"):
                    xy = np.c_[records[x].astype(float), records[y].astype(float)]
                    if "scalco" in self.names:
                        return scaled(xy, records["scalco"].astype(float)[:, None])
                return xy
        return np.zeros((len(records), 2))


def open_header_file(history: History) -> HeaderFile | None:
    """Open a volume's trace headers. Return None if it has none or their files are missing."""
    if history.text("hff", "-1") == "-1":
        return None
    try:
        listing = read_history(history.find("hff", "@@"))
        embedded = listing.text("in") == "stdin" and listing.data_offset is not None
        binary = listing.path if embedded else listing.find("in", "@")
    except InputError as error:
        warn(f"{error} Continuing without trace headers, so there are no coordinates.")
        return None
    key_count = listing.count("n1")
    names = [listing.text(f"hdrkey{n}") for n in range(1, min(key_count, len(listing.keys)) + 1)]
    if len(set(names) - {""}) != key_count:
        raise InputError(
            f"{listing.path}: n1={key_count}, but the file does not name that many different "
            "header keys."
        )
    formats = []
    for number in range(1, key_count + 1):
        stored = listing.text(f"hdrfmt{number}") or listing.text(f"hdrtype{number}", "xdr_int")
        formats.append(("<" if "native" in stored else ">") + ("f4" if "float" in stored else "i4"))
    count = listing.count("n2") * listing.count("n3")
    offset = (listing.data_offset or 0) if embedded else 0
    needed, size = offset + 4 * key_count * count, binary.stat().st_size
    if size < needed:
        raise InputError(
            f"{binary} is truncated: {count:,} trace headers of {key_count} keys need "
            f"{needed:,} bytes, and it has {size:,}."
        )
    records = RecordFile(binary, offset, 4 * key_count, count)
    return HeaderFile(listing.path, records, np.dtype({"names": names, "formats": formats}))
