"""The whole of configs/study.yaml on F3, beside a plain U-Net script that maps only the facies."""

import shutil
import sys
from pathlib import Path

import numpy as np
import yaml
from harness import measure, race, report, workspace
from horizons import facies_cube, tops_of
from scoring import Score, Survey, labelled_surveys
from unet import STEPS, plain_unet

from seisml import open_volume

STUDY = Path(__file__).resolve().parents[2] / "configs/study.yaml"
HORIZONS = {"top_reservoir": 2, "base_reservoir": 3}  # the tops of these units


def write_study(survey: Survey) -> None:
    """Point the shipped workflow at F3, with a click on every 100th trace of the labelled lines."""
    grid, cube = open_volume(survey.amplitude).grid, facies_cube(survey.amplitude.parent, "train")
    rows = ["horizon,inline,crossline,z"]
    for name, unit in HORIZONS.items():
        tops = tops_of(cube, unit)
        places = np.array([a.first + a.step * tops[:, n] for n, a in enumerate(grid.axes)]).T
        rows += [f"{name},{i:g},{j:g},{z:.1f}" for i, j, z in places[tops[:, 1] % 100 == 50]]
    Path("picks.csv").write_text("\n".join(rows))
    study = yaml.safe_load(STUDY.read_text())
    study["defaults"] |= {"inputs": [str(survey.amplitude)], "out_dir": "results"}
    changes = {
        "horizons": {"picks": ["picks.csv"]},
        "facies": {"labels": [str(survey.train)]},
        "maps": {"facies": "unit_2"},
        "volumetrics": {"facies": "unit_2", "contact": "1220ms"},
    }
    for step in study["steps"]:
        step |= changes.get(step["name"], {})
    Path("study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))


def run_study() -> None:
    shutil.rmtree("results", ignore_errors=True)
    measure([sys.executable, "-m", "seisml", "run", "study.yaml", "--quiet"])


def compare(survey: Survey, rounds: int = 3) -> None:
    write_study(survey)
    ours, peer = race(run_study, lambda: plain_unet(survey, STEPS[-1]), rounds=rounds)
    shutil.copy("results/facies_classification_demo.sgy", ".")
    theirs = Score.of(survey, tag="peer").away.accuracy
    detail = f"the U-Net {theirs:.4f}"
    report(
        "The study's facies: accuracy", Score.of(survey, tag="demo").away.accuracy, detail=detail
    )
    detail = f"{ours:.0f} against {peer:.0f} s"
    report("The study, over the U-Net", ours / peer, most=2, detail=detail)
    for path in sorted(Path("results").glob("aaspi_*.out")):
        log = yaml.safe_load(path.read_text())
        report(f"  {log['command']}: s", log["timing"]["total_seconds"])


if __name__ == "__main__":
    with workspace(__doc__) as f3:
        compare(labelled_surveys(f3)[0])
