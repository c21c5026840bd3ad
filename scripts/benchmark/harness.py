"""What the benchmarks share: the F3 files, timing, peak memory and the verdict on a target."""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seisml.kernels.threads import available_cores

THREADS = available_cores()
GB = 1e9


@contextmanager
def workspace(description: str | None) -> Iterator[Path]:
    """Work in an empty scratch folder. Yields the folder of the F3 files."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("f3", type=Path, help="folder with the F3 amplitude.sgy and its labels")
    folder = parser.parse_args().f3.resolve()
    with tempfile.TemporaryDirectory(prefix="seisml-benchmark-") as scratch:
        os.chdir(scratch)
        yield folder


class Rounds(np.ndarray):
    """A figure for each round. A ratio of two pairs their rounds, and it prints as its median."""

    def __format__(self, spec: str) -> str:
        return format(float(np.median(np.asarray(self))), spec)


def race(*functions: Callable[[], Any], rounds: int = 5) -> list[Rounds]:
    """Each function's times. They take turns, so that all meet the same machine."""
    times = np.empty((len(functions), rounds))
    for turn in range(rounds):
        for n, function in enumerate(functions):
            time.sleep(0.3)  # BLAS threads spin on after a call, and would slow whoever is next
            start = time.perf_counter()
            function()
            times[n, turn] = time.perf_counter() - start
    return [own.view(Rounds) for own in times]


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_bytes: int


# A child's peak starts from its parent's size, so a small process must stand in between.
_MEASURE = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss * 1024)
sys.exit(status != 0)
"""


def measure(command: list[str]) -> Cost:
    done = subprocess.run(
        [sys.executable, "-c", _MEASURE, *command], stdout=subprocess.PIPE, check=True
    )
    seconds, peak = done.stdout.split()
    return Cost(float(seconds), int(peak))


def seisml(line: str, source: Path | None = None) -> Cost:
    """Run a command as a user would, start-up included; from another ``source`` if one is given."""
    python = ["env", f"PYTHONPATH={source}", sys.executable] if source else [sys.executable]
    return measure([*python, "-m", "seisml", *shlex.split(line), "--overwrite", "--quiet"])


def require_same(what: str, ours: Any, theirs: Any, tolerance: float) -> None:
    """A ratio means nothing unless both sides give the same answer."""
    error = float(np.abs(np.asarray(ours, float) - np.asarray(theirs, float)).max())
    if not error <= tolerance:
        sys.exit(f"{what} differs by {error:.3g}, more than {tolerance:g}")
    print(f"  same answer: {what}, within {error:.1e}")


def report(
    what: str,
    value: float | Rounds,
    *,
    least: float | None = None,
    most: float | None = None,
    detail: str = "",
) -> None:
    rounds = np.ravel(value)
    value = float(np.median(np.asarray(rounds)))
    if len(rounds) > 1:
        detail = f"[{min(rounds):.3g} to {max(rounds):.3g}] {detail}"
    if least is not None:
        verdict = f"{'met' if value >= least else 'MISS'} (at least {least:g})"
    elif most is not None:
        verdict = f"{'met' if value <= most else 'MISS'} (at most {most:g})"
    else:
        verdict = ""
    print(f"{what:62} {value:9.4g}  {verdict:24} {detail}", flush=True)


def report_cost(what: str, cost: Cost, most: float = 1) -> None:
    report(f"{what}: peak GB", cost.peak_bytes / GB, most=most, detail=f"{cost.seconds:.1f} s")


def standardized_attributes(f3: Path, count: int) -> np.ndarray:
    """(voxels, count) from six inlines. Past the sixth, attributes repeat at a nearby trace."""
    from seisml import open_volume

    names = "envelope instantaneous_frequency rms_amplitude sweetness cosine_phase first_derivative"
    if not Path("envelope_part.sgy").exists():
        seisml(
            f"attributes {f3}/amplitude.sgy --inlines 400:405 --project part --no-report "
            f"--attribute {names.replace(' ', ',')}"
        )
    volumes = [open_volume(f"{name}_part.sgy")[:] for name in names.split()]
    values = np.stack([np.roll(volumes[n % 6], 3 * (n // 6), 1).ravel() for n in range(count)], 1)
    values = values.astype(float)
    return (values - values.mean(axis=0)) / values.std(axis=0)
