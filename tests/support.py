"""Files built without seisml's own writers, and a way to run its commands."""

import csv
import shlex
import signal
import struct
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import segyio
import yaml
from click.testing import CliRunner

from seisml.cli.main import cli
from seisml.formats.labels.label_table import POINTS, read_label_table
from seisml.formats.labels.placing import positions_on
from seisml.options.commands import COMMANDS

SAMPLE_TYPES = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 16: "u1"}


def invoke(line, report):
    words = shlex.split(line)
    declared = COMMANDS.get(words[0])
    if declared and not report and "report" in declared.parameters():
        words.append("--no-report")
    return CliRunner().invoke(cli, words, catch_exceptions=False)


def run(line, report=False):
    """Run a command that must succeed, and return all that it printed."""
    result = invoke(line + " --debug", report)
    assert result.exit_code == 0, result.output
    return result.output


def refuse(line, *phrases):
    """Run a command that must be refused as bad input, leaving nothing but perhaps its log."""
    before = set(Path().rglob("*"))
    result = invoke(line, report=False)
    assert result.exit_code == 2, result.output
    for phrase in phrases:
        assert phrase in result.stderr, result.stderr
    assert [path for path in set(Path().rglob("*")) - before if path.suffix != ".out"] == []
    return result.stderr


def log(command, tag="seisml", folder="."):
    return yaml.safe_load(Path(folder, f"aaspi_{command}_{tag}.out").read_text())


def cube(path):
    """An inline-sorted volume as segyio reads it."""
    with segyio.open(path, ignore_geometry=True) as file:
        shape = [len(set(file.attributes(byte)[:])) for byte in (189, 193)]
        return file.trace.raw[:].reshape(*shape, -1)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape).astype(np.float32)


def map_position(inline, crossline):
    """25 m by 12.5 m bins, turned by 30 degrees."""
    cos, sin = np.cos(np.pi / 6), np.sin(np.pi / 6)
    along, across = 12.5 * np.asarray(crossline), 25.0 * np.asarray(inline)
    return 500_000 + cos * along - sin * across, 6_000_000 + sin * along + cos * across


def ibm_words(values):
    values = np.asarray(values, float)
    exponent = np.floor(np.log2(np.where(values == 0, 1, np.abs(values))) / 4).astype(int) + 1
    fraction = np.floor(np.abs(values) / 16.0**exponent * 2**24).astype(np.int64)
    return np.where(values == 0, 0, (values < 0) << 31 | (exponent + 64) << 24 | fraction)


def write_segy(
    path, values, *, inlines=None, crosslines=None, start=1000, interval=4000, sample_format=5,
    order=">", line_bytes=(189, 193), xy_bytes=(181, 185), traces=None, words=None, binary=None,
    text="C 1 TEST", encoding="cp037", extra_text=b"",
):  # fmt: skip
    """Write (inline, crossline, sample). ``traces`` picks and orders them by flat index.

    ``words`` maps (byte, struct code) to a value, or to one value for each trace written.
    """
    count = values.shape[2]
    inlines = 100 + np.arange(values.shape[0]) if inlines is None else np.asarray(inlines)
    crosslines = 200 + np.arange(values.shape[1]) if crosslines is None else np.asarray(crosslines)
    traces = np.arange(values.size // count) if traces is None else np.asarray(traces)
    rows, columns = np.divmod(traces, values.shape[1])
    fields = {
        (29, "i2"): 1,
        (71, "i2"): -100,
        (109, "i2"): start,
        (115, "u2"): count,
        (117, "u2"): interval,
    }
    lines = inlines[rows], crosslines[columns]
    fields |= {(byte, "i4"): line for byte, line in zip(line_bytes, lines, strict=False)}
    position = np.rint(100 * np.array(map_position(*lines)))
    fields |= {(byte, "i4"): value for byte, value in zip(xy_bytes, position, strict=False)}
    headers = np.zeros((len(traces), 240), np.uint8)
    for (byte, kind), value in (fields | (words or {})).items():
        column = np.broadcast_to(value, len(traces)).astype(order + kind)
        headers[:, byte - 1 : byte - 1 + column.itemsize] = column.view(np.uint8).reshape(
            len(traces), -1
        )
    samples = values[rows, columns]
    stored = (
        ibm_words(samples).astype(order + "u4")
        if sample_format == 1
        else samples.astype(order + SAMPLE_TYPES[sample_format])
    )
    file_header = bytearray(text.ljust(3200).encode(encoding) + bytes(400))
    stated = {(3217, "H"): interval, (3221, "H"): count, (3225, "H"): sample_format} | (
        binary or {}
    )
    for (byte, code), value in stated.items():
        struct.pack_into(order + code, file_header, byte - 1, value)
    Path(path).write_bytes(
        file_header + extra_text + np.c_[headers, stored.view(np.uint8)].tobytes()
    )
    return Path(path)


def write_attributes(values, names="abcdefghijkl", **layout):
    """One SEG-Y file for each volume. Returns their names, for a command line."""
    return " ".join(
        str(write_segy(f"{n}.sgy", v, **layout)) for n, v in zip(names, values, strict=False)
    )


def write_horizon(path, levels, first=(100, 200)):
    """Five columns; NaN levels are left out."""
    rows, columns = np.nonzero(np.isfinite(levels))
    lines = rows + first[0], columns + first[1]
    np.savetxt(
        path, np.c_[*lines, *map_position(*lines), levels[rows, columns]], "%d %d %.2f %.2f %.6f"
    )
    return Path(path)


def same_bytes(first, second):
    return Path(first).read_bytes() == Path(second).read_bytes()


def write_las(path, depth, curves, *, unit="m", header="", null=-999.25):
    names = "".join(f"{name}. : log\n" for name in curves)
    top = (
        f"~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. {null} :\n{header}~C\nDEPT.{unit} : "
        f"depth\n{names}~A"
    )
    np.savetxt(path, np.column_stack([depth, *curves.values()]), "%.5f", header=top, comments="")
    return Path(path)


def read_csv(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


# Takes a few seconds in many small blocks, so that a test can interfere with it.
SLOW_JOB = (
    "attributes slow.sgy --attribute glcm_entropy --texture-traces 11 --format sep --threads "
    "1 --memory 50MB"
)


def write_slow_input():
    write_segy("slow.sgy", noise(110, 110, 100))


def start(line, **settings):
    command = [
        sys.executable,
        "-m",
        "seisml",
        *shlex.split(line),
        *["--no-report"] * line.startswith("attributes"),
    ]
    # A shell's background jobs inherit an ignored SIGINT.
    settings.setdefault("preexec_fn", lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **settings
    )


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
    return result


def read_points(path, grid):
    """The positions and the facies of a table of points."""
    found = read_label_table(path, POINTS, grid.z_unit)
    return SimpleNamespace(positions=positions_on(found, grid), facies=found.facies)
