"""One more correct stroke on F3: through ``facies --update``, and through a full rerun."""

from pathlib import Path

import numpy as np
from harness import report, workspace
from scoring import Score, labelled_surveys, run_facies

from seisml import open_volume

STROKE = (
    "- {facies: unit_4, inline: 428, stroke: [[800, 1650], [830, 1660], [860, 1670]], width: 3}"
)
ROUNDS = 3

if __name__ == "__main__":
    with workspace(__doc__) as f3:
        survey = labelled_surveys(f3)[0]
        Path("fix.yaml").write_text(STROKE)
        train = f"--labels {survey.train} --effort quick"
        update = "--update facies_model_first.npz --labels fix.yaml"
        seconds = np.empty((ROUNDS, 2))
        for own in seconds:
            own[0] = run_facies(survey.amplitude, train, "first")[0].seconds
            own[1] = run_facies(survey.amplitude, update, "updated")[0].seconds
        detail = "{1:.1f} against {0:.0f} s".format(*np.median(seconds, axis=0))
        report(
            "--update: share of a quick run's time",
            seconds[:, 1] / seconds[:, 0],
            most=0.25,
            detail=detail,
        )
        first, updated = (
            open_volume(f"facies_confidence_{tag}.sgy")[:] for tag in ("first", "updated")
        )
        touched = np.flatnonzero((first != updated).any(axis=(1, 2)))
        report("  inlines in which any value changed", len(touched))
        _, results = run_facies(survey.amplitude, f"{train} --labels fix.yaml", "rerun")
        before = Score.of(survey, tag="first").away.accuracy
        for tag in ("updated", "rerun"):
            after = Score.of(survey, tag=tag).away.accuracy
            detail = f"{after:.4f} against {before:.4f}"
            report(
                f"{tag}: change of the accuracy", round(after - before, 3), least=0, detail=detail
            )
        report("rerun: expected accuracy", results["expected_accuracy"])
