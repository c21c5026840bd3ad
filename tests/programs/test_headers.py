import json
from pathlib import Path

import numpy as np
import pytest
import segyio
from support import invoke, noise, refuse, run, write_segy


def facts(path):
    return json.loads(invoke(f"info --headers --json {path}", False).stdout)


@pytest.mark.parametrize("order", "><")
def test_headers_are_those_that_segyio_reads(order):
    words = {(103, "i2"): np.arange(20) - 7, (41, "i4"): -70_000}
    write_segy(
        "a.sgy",
        noise(4, 5, 6),
        order=order,
        words=words,
        text="C 1 MY SURVEY",
        binary={(3205, "i"): 123_456},
    )
    found = facts("a.sgy")
    assert found["text_header"][0] == "C 1 MY SURVEY" and len(found["text_header"]) == 40
    with segyio.open(
        "a.sgy", ignore_geometry=True, endian={">": "big", "<": "little"}[order]
    ) as file:
        for field, value in file.bin.items():
            assert found["binary_header"][str(field)]["value"] == value
        columns = {name: file.attributes(byte)[:] for name, byte in segyio.tracefield.keys.items()}
    expected = {name: [c.min(), c.max()] for name, c in columns.items() if c.any()}
    assert {name: word["range"] for name, word in found["trace_headers"].items()} == expected
    assert expected["TotalStaticApplied"] == [-7, 12]


def test_a_layout_that_is_not_detected_points_to_the_headers_which_solve_it():
    write_segy("odd one.sgy", noise(9, 12, 6), line_bytes=(233, 237), xy_bytes=())
    refuse("info 'odd one.sgy'", "seisml info --headers 'odd one.sgy'")
    rows = [line.split() for line in run("info --headers 'odd one.sgy'").splitlines()]
    assert ["233", "UnassignedInt1", "100", "to", "108"] in rows
    assert ["237", "UnassignedInt2", "200", "to", "211"] in rows
    assert ["109:2", "DelayRecordingTime", "1000"] in rows
    assert "9 x 12 x 6" in run("info 'odd one.sgy' --inline-byte 233 --crossline-byte 237")


def test_a_truncated_file_shows_what_it_has():
    whole = write_segy("a.sgy", noise(4, 5, 6)).read_bytes()
    Path("a.sgy").write_bytes(whole[:-10])
    found = facts("a.sgy")
    assert "truncated" in found["warnings"][0]
    assert (found["traces"], found["trace_headers"]["INLINE_3D"]["range"]) == (1, [100, 100])
    Path("a.sgy").write_bytes(whole[:3700])
    assert facts("a.sgy")["binary_header"]["Samples"]["value"] == 6
    Path("a.txt").write_text("1 2 3")
    refuse("info --headers a.txt", "does not look like one")
