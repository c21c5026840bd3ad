"""The forest on F3, from written volumes and on the fly: accuracy, time, memory and scratch."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import yaml
from harness import report, report_cost, seisml, workspace
from surveys import NAMES, five_commands

from seisml import open_volume

DERIVED = f"--attribute {','.join(NAMES)},z --context 4,12,24"


@contextmanager
def watching_scratch() -> Iterator[list[int]]:
    """The bytes of the working files and the cached cells, twice a second."""
    sizes, stop = [0], threading.Event()

    def watch() -> None:
        while not stop.wait(0.5):
            with suppress(OSError):
                files = [*Path().glob(".seisml-*/scratch*"), *Path().glob("cache/seisml/cells/*")]
                sizes.append(sum(file.stat().st_size for file in files))

    threading.Thread(target=watch, daemon=True).start()
    yield sizes
    stop.set()


def report_accuracy(title: str, tag: str) -> None:
    results = yaml.safe_load(Path(f"aaspi_rfc3d_{tag}.out").read_text())["results"]
    away = results["check"]["away_from_training"]
    detail = f"depth alone {away['depth_only_accuracy']:.3f}"
    report(
        f"{title}: accuracy away from the crossings", away["accuracy"], least=0.93, detail=detail
    )
    report(f"{title}: accuracy on held-out inlines", results["blocked_accuracy"])


if __name__ == "__main__":
    with workspace(__doc__) as f3:
        os.environ["XDG_CACHE_HOME"] = str(Path("cache").absolute())  # so that it starts cold
        amplitude, labels, check = (
            f3 / n for n in ("amplitude.sgy", "units_train.csv", "units_check.csv")
        )
        seisml(f"pca3d {amplitude} {DERIVED} --inlines 300 --crosslines 300:320 --project warm")
        written = five_commands(amplitude, labels, check)
        for command, cost in written.items():
            report_cost(command, cost)
        report_accuracy("written", "seisml")
        for entry in Path().glob("cache/seisml/cells/*"):
            entry.unlink()
        with watching_scratch() as sizes:
            derived = {
                "define_training_data": seisml(
                    f"define_training_data {amplitude} {DERIVED} --points {labels} --project fly"
                ),
                "rfc3d": seisml(
                    f"rfc3d {amplitude} --training training_fly.csv --check {check} --project fly"
                ),
            }
        for command, cost in derived.items():
            report_cost(f"{command}, on the fly", cost)
        report_accuracy("on the fly", "fly")
        ours, theirs = (
            sum(cost.seconds for cost in costs.values()) for costs in (derived, written)
        )
        report(
            "on the fly: share of the time",
            ours / theirs,
            most=0.7,
            detail=f"{ours:.0f} against {theirs:.0f} s",
        )
        report(
            "on the fly: scratch and cache over the input's size",
            max(sizes) / amplitude.stat().st_size,
            most=1,
        )
        seisml(f"apply rfc3d_model_seisml.npz {amplitude} --project same --no-report")
        first, second = (
            open_volume(f"rfc3d_classification_{tag}.sgy")[:] for tag in ("seisml", "same")
        )
        report(
            "the same forest: percent of voxels in the same class",
            100 * (first == second).mean(),
            least=99.8,
        )
