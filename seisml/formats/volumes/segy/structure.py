"""The file headers of a SEG-Y file: byte order, sample format, and where the traces are."""

import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from seisml import limits
from seisml.errors import InputError
from seisml.formats.files import require_file
from seisml.formats.volumes.records import RecordFile
from seisml.formats.volumes.samples import SampleFormat
from seisml.formats.volumes.segy.words import HEADER_BYTES, SAMPLE_COUNT
from seisml.messages import warn

TEXT_BYTES = 3200
FILE_HEADER_BYTES = 3600
SAMPLE_KINDS = {
    1: "ibm", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "i3", 8: "i1",
    9: "i8", 10: "u4", 11: "u2", 12: "u8", 15: "u3", 16: "u1",
}  # fmt: skip
STATED_KINDS = {
    "ibm": "ibm", "ieee": "f4", "ieee-swapped": "f4", "int8": "i1", "uint8": "u1",
    "int16": "i2", "uint16": "u2", "int32": "i4",
}  # fmt: skip
_STATED_BY_SIZE = {1: "int8 or uint8", 2: "int16 or uint16", 4: "ibm, ieee or int32"}


@dataclass(frozen=True)
class BinaryHeader:
    data: bytes
    byte_order: str

    def number(self, byte: int, code: str) -> float:
        return struct.unpack_from(self.byte_order + code, self.data, byte - 1)[0]

    def whole(self, byte: int, code: str) -> int:
        return int(self.number(byte, code))

    @property
    def revision(self) -> int:
        # Files store it as one byte each for major and minor, or as a 16-bit word in either order.
        major, minor = self.data[3500:3502]
        swapped = self.byte_order == "<" and minor == 2
        return minor if major == 0 or swapped else major


@dataclass(frozen=True)
class Structure:
    """A SEG-Y file's text and binary headers, sample format and trace records."""

    text: str
    text_encoding: str
    binary: BinaryHeader
    sample_format: SampleFormat
    sample_count: int
    header_bytes: int  # of each trace, revision 2 extensions included
    records: RecordFile


def byte_order_of(start: bytes) -> str | None:
    codes = {order: BinaryHeader(start, order).whole(3225, "H") for order in "><"}
    return next((order for order, code in codes.items() if 1 <= code <= 16), None)


def looks_like_segy(start: bytes) -> bool:
    if len(start) < FILE_HEADER_BYTES:
        return False
    # UTF-16 text has a zero in every other byte, so a tab or line end can pass for a format code.
    return byte_order_of(start) is not None and b"\0\0" in start[TEXT_BYTES:FILE_HEADER_BYTES]


def decode_text(raw: bytes) -> tuple[str, str]:
    """Decode a text header, and return the text and the name of its encoding."""
    readings = {"EBCDIC": raw.decode("cp037"), "ASCII": raw.decode("latin-1")}
    name = max(readings, key=lambda key: len(re.findall(r"[A-Za-z0-9 ]", readings[key])))
    return readings[name], name


def read_structure(path: Path, stated_format: str | None) -> Structure:
    size = require_file(path)
    if size < FILE_HEADER_BYTES + HEADER_BYTES:
        raise InputError(
            f"{path} is truncated or not SEG-Y: it has {size:,} bytes, and the file headers and "
            f"one trace header take {FILE_HEADER_BYTES + HEADER_BYTES:,}."
        )
    with path.open("rb") as file:
        start = file.read(FILE_HEADER_BYTES)
        binary = BinaryHeader(start, byte_order_of(start) or ">")
        code = binary.whole(3225, "h")
        kind = STATED_KINDS[stated_format] if stated_format else SAMPLE_KINDS.get(code)
        if kind is None:
            raise InputError(
                f"{path}: the sample format code at byte 3225 is {code}, which seisml cannot read. "
                f"If the file is SEG-Y, set --sample-format to one of {', '.join(STATED_KINDS)}."
            )
        order = binary.byte_order
        if stated_format == "ieee-swapped":
            order = "<" if order == ">" else ">"
        sample_format = SampleFormat(kind, order)
        count, header_bytes, records = _find_traces(path, file, size, binary, sample_format.size)
    text, encoding = decode_text(start[:TEXT_BYTES])
    return Structure(text, encoding, binary, sample_format, count, header_bytes, records)


def _extension_counts(binary: BinaryHeader) -> list[int]:
    """Return the possible counts of extra trace headers, likeliest first.

    Revision 2.0 stores the count in four bytes, and revision 2.1 in the first two of them.
    """
    if binary.revision != 2:
        return [0]
    narrow, wide = binary.whole(3507, "H"), binary.whole(3507, "I")
    is_narrow = narrow or sorted(binary.data[3500:3502]) == [1, 2]
    return list(dict.fromkeys([narrow, wide] if is_narrow else [wide, narrow]))


def _find_traces(
    path: Path, file: BinaryIO, size: int, binary: BinaryHeader, sample_size: int
) -> tuple[int, int, RecordFile]:
    """Return the sample count, the size of each trace's headers in bytes, and the records."""
    failures = []
    lengths = [HEADER_BYTES * (1 + count) for count in _extension_counts(binary)]
    for header_bytes in lengths:
        try:
            count, records = _locate_traces(path, file, size, binary, header_bytes, sample_size)
            return count, header_bytes, records
        except InputError as error:
            failures.append(error)
    for other, names in _STATED_BY_SIZE.items():
        count = binary.whole(3221, "H")
        record = lengths[0] + count * other
        file.seek(FILE_HEADER_BYTES + record)
        second = BinaryHeader(file.read(HEADER_BYTES).ljust(HEADER_BYTES), binary.byte_order)
        fits = (size - FILE_HEADER_BYTES) % record == 0
        if count and fits and second.whole(SAMPLE_COUNT.byte, "H") == count:
            raise InputError(
                f"{path}: its traces have {other}-byte samples, not the {sample_size}-byte ones "
                f"of its stated format. Set --sample-format {names}; {path.name}=FORMAT sets it "
                "for this file alone."
            )
    raise failures[0]


def _trace_starts(file: BinaryIO, size: int, binary: BinaryHeader) -> list[int]:
    """Return the possible offsets of the first trace, likeliest first.

    There may be several, because the stated count of extended text headers is often wrong.
    """
    stated = binary.whole(3505, "h")
    found = 0
    file.seek(FILE_HEADER_BYTES)
    while found < limits.SEGY_TEXT_HEADERS and len(raw := file.read(TEXT_BYTES)) == TEXT_BYTES:
        text = decode_text(raw)[0]
        if (
            stated >= 0
            and not text[:HEADER_BYTES].replace("\r", "").replace("\n", "").isprintable()
        ):
            break
        found += 1
        if re.match(r"\(\(\s*seg\s*:\s*endtext", text, re.IGNORECASE):
            break
    counts = [stated, found, 0] if stated > 0 else [found, 0]
    starts = [FILE_HEADER_BYTES + TEXT_BYTES * count for count in counts]
    if binary.revision == 2 and binary.whole(3521, "Q") >= FILE_HEADER_BYTES:
        starts.insert(0, binary.whole(3521, "Q"))
    usable = [start for start in dict.fromkeys(starts) if start + HEADER_BYTES <= size]
    return usable or [FILE_HEADER_BYTES]


def _locate_traces(
    path: Path, file: BinaryIO, size: int, binary: BinaryHeader, header_bytes: int, sample_size: int
) -> tuple[int, RecordFile]:
    """Find the sample count and trace records that account exactly for the file's size."""

    def count_in_trace(offset: int) -> int:
        file.seek(offset)
        return BinaryHeader(file.read(HEADER_BYTES), binary.byte_order).whole(
            SAMPLE_COUNT.byte, "H"
        )

    is_revision_2 = binary.revision == 2
    stated = (binary.whole(3269, "I") if is_revision_2 else 0) or binary.whole(3221, "H")
    end = size - (TEXT_BYTES * max(binary.whole(3529, "i"), 0) if is_revision_2 else 0)
    candidates = [
        (count, RecordFile(path, start, record, (end - start) // record))
        for start in _trace_starts(file, size, binary)
        for count in dict.fromkeys([stated, count_in_trace(start)])
        if 0 < count <= limits.TRACE_SAMPLES
        for record in [header_bytes + count * sample_size]
    ]
    if not candidates:
        raise InputError(
            f"{path}: neither the binary header (byte 3221) nor the first trace (byte 115) gives "
            f"a sample count from 1 to {limits.TRACE_SAMPLES:,}."
        )

    def stop(records: RecordFile) -> int:
        return records.offset + records.count * records.record_bytes

    def is_in_step(records: RecordFile) -> bool:
        """Say whether the first headers agree on the sample count.

        With a wrong record length, samples are found where the next header should be.
        """
        places = [records.offset + n * records.record_bytes for n in range(min(records.count, 4))]
        return len({count_in_trace(place) for place in places} - {0}) <= 1

    exact = [
        (n, records) for n, records in candidates if records.count > 0 and stop(records) == end
    ]
    for count, records in exact:
        if is_in_step(records):
            if stated and count != stated:
                warn(
                    f"{path.name}: the binary header says {stated} samples; the "
                    f"traces have {count}."
                )
            return count, records
    count, records = (exact or candidates)[0]
    if not is_in_step(records):
        raise InputError(
            f"{path}: its traces differ in length (byte 115), or the binary header's {count} "
            f"samples of {sample_size} bytes are wrong. Export it with a fixed trace length."
        )
    if records.count > 0:
        file.seek(stop(records))
        stray = file.read(end - stop(records))
        if len(set(stray)) == 1 and (len(stray) < 8 or len(stray) >= HEADER_BYTES or stray[0]):
            warn(f"{path.name}: {len(stray):,} bytes of padding after the last trace are ignored.")
            return count, records
    whole = max(records.count, 0)
    raise InputError(
        f"{path} is truncated or has stray bytes at its end: it has {size:,} bytes, but traces of "
        f"{count} samples take {records.record_bytes:,} bytes each, so {whole:,} of them need "
        f"{records.offset + whole * records.record_bytes:,} and {whole + 1:,} need "
        f"{records.offset + (whole + 1) * records.record_bytes:,}. Copy or export it again."
    )
