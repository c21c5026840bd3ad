import struct
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisml.errors import InputError
from seisml.formats.horizons.reader import read_horizon

LEVELS = 1000 + 10.0 * np.arange(4) + np.arange(3)[:, None]  # rows from the south
LEVELS[2, 1] = np.nan
EAST, NORTH = np.meshgrid(20.0 * np.arange(4), 50.0 * np.arange(3))


def blanked(null, kind):
    return np.nan_to_num(LEVELS, nan=null).astype(kind).tobytes()


def irap(rotation=0):
    values = blanked(1e30, ">f4")
    records = [
        struct.pack(">2i6f", -996, 3, 5000, 5060, 7000, 7100, 20, 50),
        struct.pack(">i3f", 4, rotation, 5000, 7000),
        bytes(28), values[:20], values[20:],
    ]  # fmt: skip
    return b"".join(struct.pack(">i", len(r)) + r + struct.pack(">i", len(r)) for r in records)


FILES = {
    "irap": irap(),
    "surfer text": b"DSAA\r\n4 3\r\n5000 5060\r\n7000 7100\r\n1000 1032\r\n"
    + "\r\n\r\n".join(
        " ".join(map(str, r)) for r in np.nan_to_num(LEVELS, nan=1.70141e38)
    ).encode(),
    "surfer 6": b"DSBB"
    + struct.pack("<2h6d", 4, 3, 5000, 5060, 7000, 7100, 0, 0)
    + blanked(1.70141e38, "<f4"),
    "surfer 7": struct.pack(
        "<4s2i4s3i8d4si",
        b"DSRB",
        4,
        2,
        b"GRID",
        72,
        3,
        4,
        5000,
        7000,
        20,
        50,
        0,
        0,
        0,
        7,
        b"DATA",
        96,
    )
    + blanked(7, "<f8"),
}


@pytest.mark.parametrize("name", FILES)
def test_every_node_is_in_its_place(name):
    Path("h").write_bytes(FILES[name])
    found = read_horizon(Path("h")).lattice.at(np.stack([5000 + EAST, 7000 + NORTH], -1))
    np.testing.assert_allclose(found, LEVELS)


def test_irap_turns_anticlockwise_about_its_origin():
    Path("h").write_bytes(irap(90))
    found = read_horizon(Path("h")).lattice.at(np.stack([5000 - NORTH, 7000 + EAST], -1))
    np.testing.assert_allclose(found, LEVELS)


@pytest.mark.parametrize("name", FILES)
@given(place=st.integers(8, 90), byte=st.integers(0, 255))
def test_damage_gives_a_message_and_never_a_crash(name, place, byte):
    content = FILES[name]
    Path("h").write_bytes(content[:place])
    with pytest.raises(InputError):
        read_horizon(Path("h"))
    Path("h").write_bytes(content[:place] + bytes([byte]) + content[place + 1 :])
    with suppress(InputError):
        assert len(read_horizon(Path("h")).z) <= LEVELS.size
