"""The time to 0.98 on F3: ``facies`` beside a plain PyTorch U-Net, each at its least effort."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from facies import labels_of
from harness import THREADS, measure, race, report, seisml, workspace

from seisml import open_volume

WANTED = 0.98
STEPS = (150, 300, 600, 1200)
OUTPUT = "facies_classification_seisml.sgy"


def accuracy(f3: Path) -> float:
    amplitude = f3 / "amplitude.sgy"
    voxels, truth = labels_of(f3 / "units_check.csv", amplitude)
    lines = np.unique(labels_of(f3 / "units_train.csv", amplitude)[0][:, 0])
    away = np.abs(voxels[:, :1] - lines).min(axis=1) > 25
    return float((open_volume(OUTPUT)[:][tuple(voxels.T)] == truth)[away].mean())


def least_that_suffices(f3: Path, tries: dict[str, Callable]) -> Callable | None:
    for name, attempt in tries.items():
        seconds, right = attempt().seconds, accuracy(f3)
        report(f"{name}: accuracy away from the labels", right, detail=f"{seconds:.0f} s")
        if right >= WANTED:
            return attempt
    return None


if __name__ == "__main__":
    script = Path(__file__).resolve().with_name("plain_unet.py")
    with workspace(__doc__) as f3:
        files = [str(f3 / "amplitude.sgy"), str(f3 / "units_train.csv")]
        command = f"facies {files[0]} --labels {files[1]} --no-report --effort"
        efforts = {f"facies, {e}": partial(seisml, f"{command} {e}") for e in ("quick", "normal")}
        peer = [sys.executable, str(script), *files, OUTPUT]
        lengths = {
            f"U-Net, {n} steps": partial(measure, [*peer, str(n), str(THREADS)]) for n in STEPS
        }
        ours, theirs = (least_that_suffices(f3, tries) for tries in (efforts, lengths))
        if not ours:
            sys.exit(f"facies did not reach {WANTED}.")
        if not theirs:
            print(f"The U-Net did not reach {WANTED}, so there is no time to compare with.")
            sys.exit()
        own, other = race(ours, theirs, rounds=3)
        detail = f"{own:.0f} against {other:.0f} s"
        report(f"time to {WANTED}, over the U-Net's", own / other, most=1, detail=detail)
