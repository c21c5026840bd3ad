"""SEG-Y as vendors, archives and scripts really write it."""

import os
import struct
from pathlib import Path

import numpy as np
import pytest
import segyio
from support import SAMPLE_TYPES, cube, map_position, noise, refuse, run, write_segy

from seisml import open_volume
from seisml.formats.volumes.segy import scan

VALUES = np.abs(noise(6, 9, 20) * 30).round() + 1
INLINE, CROSSLINE = (index.ravel() for index in np.mgrid[100:106, 200:209])


def reads_right(path="a.sgy", **overrides):
    volume = open_volume(path, **overrides)
    np.testing.assert_array_equal(volume[:], VALUES)
    assert (volume.inlines[[0, -1]].tolist(), volume.crosslines[[0, -1]].tolist()) == (
        [100, 105],
        [200, 208],
    )
    return volume


def is_placed(volume):
    return np.allclose(
        volume.grid.geometry.to_map(np.array([103, 207])), map_position(103, 207), rtol=0, atol=0.5
    )


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize("code", [1, *SAMPLE_TYPES])
def test_sample_formats_in_both_byte_orders(code, order):
    write_segy(
        "a.sgy",
        VALUES,
        sample_format=code,
        order=order,
        encoding="ascii" if order == "<" else "cp037",
    )
    assert reads_right().detected["text header"] == ("ASCII" if order == "<" else "EBCDIC")
    run("convert a.sgy b.sgy")
    np.testing.assert_array_equal(cube("b.sgy"), VALUES)
    assert is_placed(reads_right("b.sgy"))


@pytest.mark.parametrize(
    ("lines", "xy"),
    [
        ((9, 21), (73, 77)),
        ((5, 21), (73, 77)),
        ((17, 25), (73, 77)),
        ((221, 21), (73, 77)),
        ((9, 13), (81, 85)),
        ((17, 13), (181, 185)),
        ((181, 185), (73, 77)),
    ],
)
def test_vendor_bytes_are_detected_reported_and_made_standard(lines, xy):
    write_segy("a.sgy", VALUES, line_bytes=lines, xy_bytes=xy, words={(1, "i4"): np.arange(54) + 1})
    assert f"byte {lines[0]}, crosslines from {lines[1]}" in run("convert a.sgy b.sgy")
    assert is_placed(reads_right()) and is_placed(reads_right("b.sgy"))
    with segyio.open("b.sgy") as file:
        assert file.ilines[0] == 100


def test_any_byte_of_two_or_four_by_flag_or_text_header():
    words = {(203, "i2"): INLINE, (205, "i2"): CROSSLINE}
    write_segy("a.sgy", VALUES, line_bytes=(), words=words)
    refuse("info a.sgy", "--inline-byte", "byte 189: always 0", "byte 201: 100 to 105, 6 values")
    reads_right(inline_byte=203, crossline_byte=205)
    assert "100 to 105" in run("info a.sgy --inline-byte 203:2 --crossline-byte 205:2")
    write_segy(
        "a.sgy",
        VALUES,
        line_bytes=(225, 229),
        text="C 5 INLINE NUMBER: BYTES 225-228   C 6 XLINE: BYTE 229",
    )
    reads_right()


def test_a_3d_grid_without_coordinates_is_not_mistaken_for_a_line():
    write_segy("a.sgy", VALUES, line_bytes=(225, 229), xy_bytes=())
    refuse("info a.sgy", "--inline-byte", "byte 229: 200 to 208")


def test_float_coordinates_and_every_sign_of_scalar():
    x, y = map_position(INLINE, CROSSLINE)
    assert is_placed(
        open_volume(write_segy("a.sgy", VALUES, xy_bytes=(), words={(81, "f4"): x, (85, "f4"): y}))
    )
    for scalar, factor in ((0, 1), (-10, 10), (1, 1)):
        words = {
            (71, "i2"): scalar,
            (181, "i4"): np.rint(x * factor),
            (185, "i4"): np.rint(y * factor),
        }
        assert is_placed(open_volume(write_segy("a.sgy", VALUES, words=words)))


def test_crossline_sorted_descending_negative_and_decimated_lines():
    traces = np.arange(54).reshape(6, 9).T.ravel()
    volume = open_volume(
        write_segy(
            "a.sgy",
            VALUES,
            inlines=10 - 4 * np.arange(6),
            crosslines=-3 * np.arange(9),
            traces=traces,
        )
    )
    np.testing.assert_array_equal(volume[:], VALUES[::-1, ::-1])
    assert (volume.inlines[0], volume.crosslines[0]) == (-10, -24)


def test_ragged_outline_and_padding_traces_without_numbers():
    keep = np.flatnonzero(CROSSLINE - 200 >= 103 - INLINE)
    write_segy("a.sgy", VALUES, traces=keep)
    assert "6 traces within its inline and crossline ranges are missing" in run("info a.sgy")
    is_kept = np.isin(np.arange(54), keep)
    words = {
        (29, "i2"): 2 - is_kept,
        (189, "i4"): INLINE * is_kept,
        (193, "i4"): CROSSLINE * is_kept,
    }
    padded = open_volume(write_segy("b.sgy", VALUES, words=words))
    np.testing.assert_array_equal(padded[:], open_volume("a.sgy")[:])
    np.testing.assert_array_equal(padded[:], VALUES * is_kept.reshape(6, 9, 1))


def test_varying_offset_word_on_a_stack():
    reads_right(write_segy("a.sgy", VALUES, words={(37, "i4"): np.arange(54) % 7}))
    reads_right(
        write_segy(
            "a.sgy",
            VALUES,
            line_bytes=(9, 21),
            xy_bytes=(73, 77),
            words={(37, "i4"): np.arange(54) % 7},
        )
    )


def test_prestack_and_duplicates_are_refused_by_name():
    twice = np.repeat(np.arange(54), 2)
    write_segy("a.sgy", VALUES, traces=twice, words={(37, "i4"): np.tile([100, 200], 54)})
    refuse("info a.sgy", "pre-stack")
    write_segy("a.sgy", VALUES, words={(189, "i4"): INLINE // 2})
    refuse("info a.sgy", "duplicate traces", "traces 1 and 10", "inline 50, crossline 200")
    write_segy(
        "a.sgy", VALUES, line_bytes=(9, 13), xy_bytes=(81, 85), words={(37, "i4"): CROSSLINE}
    )
    refuse("info a.sgy", "pre-stack")


@pytest.mark.parametrize(
    ("binary", "trace", "step"),
    [(0, 2500, 2.5), (40000, 40000, 40), (65534, 4000, 4), (65535, 40000, 40), (333, 0, 0.333)],
)
def test_sample_interval(binary, trace, step):
    write_segy("a.sgy", VALUES, interval=trace, binary={(3217, "H"): binary})
    assert reads_right().grid.z.step == step
    assert ("two sample intervals" in run("info a.sgy")) == (binary > 60000)


@pytest.mark.parametrize(("binary", "trace"), [(0, 0), (2000, 4000)])
def test_an_unknown_interval_is_never_assumed(binary, trace):
    write_segy("a.sgy", VALUES, interval=trace, binary={(3217, "H"): binary})
    refuse("info a.sgy", "--sample-interval")
    assert "1000 to 1057 by 3" in run("info a.sgy --sample-interval 0.003s")


def test_time_scalar():
    assert (
        open_volume(write_segy("a.sgy", VALUES, start=10005, words={(215, "i2"): -10})).z[0]
        == 1000.5
    )
    write_segy("a.sgy", VALUES, start=100, words={(215, "i2"): 7})
    output = run("info a.sgy")
    assert "not a power of ten" in output and "700 to 776" in output
    assert "100 to 176" in run("info a.sgy --first-level 100")


def test_traces_with_different_delays_are_aligned():
    shifts = np.arange(54) % 4
    write_segy("a.sgy", VALUES, start=1000 + 4 * shifts)
    expected = [
        np.pad(trace, (shift, 3 - shift))
        for trace, shift in zip(VALUES.reshape(54, -1), shifts, strict=True)
    ]
    run("convert a.sgy b.sgy --start 1008")
    np.testing.assert_array_equal(cube("b.sgy").reshape(54, -1), np.array(expected)[:, 2:])


@pytest.mark.parametrize(("stored", "unit"), [(5000, "m"), (5, "m"), (5000, "ft")])
def test_depth_volumes_remember_their_unit(stored, unit):
    write_segy("a.sgy", VALUES, interval=stored, text="C 1 DOMAIN: DEPTH")
    assert "does not give the unit of its depths" in run("info a.sgy")
    run(f"convert a.sgy b.H --z-unit {unit} --start 1010{unit}")
    run("convert b.H c.sgy")
    assert (open_volume("c.sgy").z_unit, open_volume("c.sgy").z[:2].tolist()) == (
        unit,
        [1010, 1015],
    )


@pytest.mark.parametrize(("words", "first"), [({(21, "i4"): np.arange(501, 519, 2)}, 501), ({}, 1)])
def test_2d_line_without_line_numbers(words, first):
    write_segy("a.sgy", VALUES[:1], line_bytes=(), words=words)
    assert "2D line" in run("attributes a.sgy --attribute coherence")
    np.testing.assert_array_equal(open_volume("a.sgy")[:], VALUES[:1])
    assert open_volume("coherence_seisml.sgy").crosslines[0] == first


def test_arbitrary_line_through_a_3d_survey_is_a_line():
    line = noise(1, 60, 10)
    words = {(189, "i4"): 100 + np.arange(60) * 2 // 3, (193, "i4"): 200 + np.arange(60)}
    np.testing.assert_array_equal(open_volume(write_segy("a.sgy", line, words=words))[:], line)


def test_ieee_labelled_as_ibm():
    values = noise(6, 9, 20)
    write_segy("a.sgy", values, binary={(3225, "H"): 1})
    assert "look like IEEE" in run("info a.sgy")
    run("convert a.sgy b.sgy --sample-format ieee")
    np.testing.assert_array_equal(cube("b.sgy"), values)
    assert "IEEE floats" not in run(f"info {write_segy('c.sgy', values, sample_format=1)}")
    refuse(f"info {write_segy('d.sgy', values, binary={(3225, 'H'): 0})}", "--sample-format")


@pytest.mark.parametrize(("stated", "present"), [(2, 2), (-1, 2), (7, 0), (0, 1)])
def test_extended_text_headers_whatever_their_count_says(stated, present):
    stanzas = ["C 1 MORE", "((SEG: EndText))"][2 - present :]
    reads_right(
        write_segy(
            "a.sgy",
            VALUES,
            binary={(3505, "h"): stated},
            extra_text="".join(s.ljust(3200) for s in stanzas).encode("cp037"),
        )
    )


def test_sample_counts_unsigned_or_only_in_the_traces_and_padding_at_the_end():
    long = noise(1, 2, 60_000)
    np.testing.assert_array_equal(open_volume(write_segy("long.sgy", long))[:], long)
    reads_right(write_segy("a.sgy", VALUES, binary={(3221, "H"): 0}))
    Path("a.sgy").write_bytes(Path("a.sgy").read_bytes() + b"\x1a")
    reads_right()


def test_traces_of_varying_length_are_refused():
    first, second = (write_segy("a.sgy", VALUES[..., :n]).read_bytes() for n in (20, 15))
    Path("a.sgy").write_bytes(first[: 3600 + 320] + second[3600 + 300 :])
    refuse("info a.sgy", "differ in length")


def test_index_is_kept_until_the_file_changes(monkeypatch):
    scans, scanning = [], scan._scan
    monkeypatch.setattr(scan, "_CACHE_FROM_BYTES", 0)
    monkeypatch.setattr(scan, "_scan", lambda *given: scans.append(1) or scanning(*given))
    path = write_segy("a.sgy", VALUES, traces=np.arange(53, 0, -1))
    np.testing.assert_array_equal(open_volume(path)[:], open_volume(path)[:])
    assert len(scans) == 1
    before = path.stat()
    with path.open(
        "r+b"
    ) as file:  # the same size and modification time, but another trace is missing
        file.seek(3600 + 188)
        file.write(struct.pack(">ii", 100, 200))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert open_volume(path)[0, 0].any() and not open_volume(path)[-1, -1].any()
