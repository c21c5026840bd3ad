"""``facies`` on Parihaka at 1 ms, and with every second crossline left out."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from harness import report, workspace
from scipy.signal import resample_poly
from scoring import Score, Survey, labelled_surveys, labels_of, run_facies

from seisml import open_volume
from seisml.formats.volumes.base_reader import TraceHeaders
from seisml.formats.volumes.segy.writer import SegyWriter
from seisml.survey.grid import Axis


def resampled(survey: Survey, finer: int, every: int) -> Survey:
    """Write the survey with ``finer`` times the samples, and one in ``every`` crosslines."""
    volume = open_volume(survey.amplitude)
    grid = volume.grid
    values = resample_poly(volume[:][:, ::every], finer, 1, axis=2).astype(np.float32)
    crosslines = Axis(grid.crosslines.first, grid.crosslines.step * every, values.shape[1])
    own = replace(
        grid, crosslines=crosslines, z=Axis(grid.z.first, grid.z.step / finer, values.shape[2])
    )
    writer, traces = SegyWriter(Path("resampled.sgy"), own), values.shape[0] * values.shape[1]
    writer.create()
    positions = own.geometry.to_map(own.line_numbers().reshape(-1, 2))
    headers = TraceHeaders(positions, np.ones(traces, bool))
    writer.write(own.box, values, writer.encode_headers(own.box, headers))
    for name, path in (("train.csv", survey.train), ("check.csv", survey.check)):
        voxels, facies = labels_of(path, survey.amplitude)
        kept = voxels[:, 1] % every == 0
        rows = np.c_[
            *(axis.value(v) for axis, v in zip(grid.axes, voxels[kept].T, strict=True)),
            facies[kept],
        ]
        steps = np.outer(np.arange(finer) - finer // 2, [0, 0, grid.z.step / finer, 0])
        rows = (rows[:, None] + steps).reshape(-1, 4)
        np.savetxt(
            name,
            rows[rows[:, 2] >= grid.z.first],
            "%g",
            ",",
            header="inline,crossline,z,facies",
            comments="",
        )
    return replace(
        survey, amplitude=Path("resampled.sgy"), train=Path("train.csv"), check=Path("check.csv")
    )


def measured(survey: Survey) -> tuple[float, float]:
    cost, _ = run_facies(survey.amplitude, f"--labels {survey.train} --effort quick")
    return Score.of(survey).away.accuracy, cost.seconds


if __name__ == "__main__":
    with workspace(__doc__) as f3:
        if len(surveys := labelled_surveys(f3)) < 2:
            print("Skipped: SEISML_PARIHAKA is not set.")
            sys.exit()
        accuracy, seconds = measured(surveys[1])
        for title, finer, every, least in (
            ("at 1 ms", 3, 1, -0.002),
            ("every second crossline", 1, 2, -0.01),
        ):
            own, own_seconds = measured(resampled(surveys[1], finer, every))
            detail = f"{own:.4f} against {accuracy:.4f}"
            report(
                f"Parihaka, {title}: change of the accuracy",
                own - accuracy,
                least=least,
                detail=detail,
            )
            report(
                "  times as long", own_seconds / seconds, most=1.5, detail=f"{own_seconds:.0f} s"
            )
