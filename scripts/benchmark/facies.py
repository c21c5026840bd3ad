"""``facies`` from whole lines: each effort, each model alone, and a single labelled line."""

from pathlib import Path

import numpy as np
from harness import report, workspace
from scoring import (
    AWAY,
    Score,
    Survey,
    labelled_surveys,
    labels_of,
    report_accuracy,
    report_estimates,
    run_facies,
)

from seisml import open_volume

TARGETS = {"F3": 0.981, "Parihaka": 0.94}
ONE_LINE = {"F3": 528, "Parihaka": 324}


def copying_the_nearest_line(survey: Survey) -> float:
    (voxels, truth), (known, classes) = (
        labels_of(p, survey.amplitude) for p in (survey.check, survey.train)
    )
    lines, painted = np.unique(known[:, 0]), np.zeros(open_volume(survey.amplitude).shape, np.uint8)
    painted[tuple(known.T)] = classes
    gaps = np.abs(voxels[:, :1] - lines)
    copied = painted[lines[gaps.argmin(axis=1)], voxels[:, 1], voxels[:, 2]]
    return float((copied == truth)[gaps.min(axis=1) > AWAY].mean())


def three_lines(survey: Survey) -> None:
    for effort in ("quick", "normal"):
        cost, results = run_facies(survey.amplitude, f"--labels {survey.train} --effort {effort}")
        score, least = Score.of(survey), TARGETS[survey.title] if effort == "normal" else None
        report_accuracy(f"{survey.title}, {effort}", score, cost, least)
        print("  weights:", {name: entry["weight"] for name, entry in results["methods"].items()})
        report("  IoU of the weakest facies", np.nanmin(score.away.iou[1:]), least=0.3)
        report_estimates(results, score.whole, 0.02)
    report(f"{survey.title}, copying the nearest line", copying_the_nearest_line(survey))


def each_model(survey: Survey) -> None:
    for method in ("carry", "pretrained", "network", "forest"):
        flags = f"--labels {survey.train} --effort quick --method {method} --no-report"
        cost, _ = run_facies(survey.amplitude, flags)
        report_accuracy(f"{survey.title}, {method} alone", Score.of(survey), cost)


def one_line(survey: Survey, inline: int) -> None:
    header, *rows = survey.train.read_text().splitlines(keepends=True)
    Path("one.csv").write_text(header + "".join(r for r in rows if r.startswith(f"{inline},")))
    cost, results = run_facies(survey.amplitude, "--labels one.csv --effort quick")
    score = Score.of(survey, open_volume(survey.amplitude).grid.inlines.nearest([inline]))
    report_accuracy(f"{survey.title}, inline {inline} alone", score, cost)
    report_estimates(results, score.whole, 0.05)


if __name__ == "__main__":
    with workspace(__doc__) as f3:
        for survey in labelled_surveys(f3):
            three_lines(survey)
            each_model(survey)
            one_line(survey, ONE_LINE[survey.title])
