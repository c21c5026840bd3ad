"""``facies`` on F3's salt. SEISML_SALT_OUTLINES gives the absolute path of the outlines.

That file has an array of (trace, sample) for each of ``inline_353`` to ``inline_409``, in which 2
is salt, 1 is other rock and 0 is unlabelled.
"""

import os
import sys
from pathlib import Path

import numpy as np
from harness import report, workspace
from scoring import run_facies

from seisml import open_volume


def write_points(
    amplitude: Path, outlines: dict[int, np.ndarray], inlines: tuple[int, ...]
) -> Path:
    grid, rows = open_volume(amplitude).grid, ["inline,crossline,z,facies"]
    for inline in inlines:
        traces, samples = np.nonzero(outlines[inline])
        names = np.array(["", "other", "salt"])[outlines[inline][traces, samples]]
        places = zip(grid.crosslines.value(traces), grid.z.value(samples), names, strict=True)
        rows += [f"{inline},{crossline},{z},{name}" for crossline, z, name in places]
    Path("outlines.csv").write_text("\n".join(rows))
    return Path("outlines.csv")


if __name__ == "__main__":
    if "SEISML_SALT_OUTLINES" not in os.environ:
        print("Skipped: SEISML_SALT_OUTLINES is not set.")
        sys.exit()
    with workspace(__doc__) as f3, np.load(os.environ["SEISML_SALT_OUTLINES"]) as stored:
        outlines, amplitude = (
            {int(name[-3:]): stored[name] for name in stored},
            f3 / "amplitude.sgy",
        )
        for trained, scored, least in (
            ((339,), range(353, 410), 0.88),
            ((353, 409), range(354, 409), 0.94),
            ((353, 381), [409], 0.88),
        ):
            labels = (
                f3 / "salt_train.csv"
                if len(trained) == 1
                else write_points(amplitude, outlines, trained)
            )
            # The window is the outlined part, so that the estimate is of what is scored.
            window = f"--inlines {scored[0]}:{scored[-1]} --crosslines 700:1000 --start 1340"
            cost, results = run_facies(amplitude, f"--labels {labels} {window}")
            found = open_volume("facies_classification_seisml.sgy")[:] == 2
            truth = np.array(
                [outlines[inline][-found.shape[1] :, -found.shape[2] :] for inline in scored]
            )
            shared, either = (found & (truth == 2)), (found | (truth == 2)) & (truth > 0)
            iou = (shared.sum(axis=(1, 2)) / either.sum(axis=(1, 2))).mean()
            report(
                f"salt from {trained}: mean IoU", iou, least=least, detail=f"{cost.seconds:.0f} s"
            )
            expected = results["expected_iou"]["salt"]
            report(
                "  expected IoU is off by", abs(expected - iou), most=0.1, detail=f"{expected:.2f}"
            )
