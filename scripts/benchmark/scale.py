"""Seven commands on surveys ten times F3, and two threads against one. Needs 30 GB of disk."""

import shutil
from pathlib import Path

import numpy as np
import yaml
from harness import Cost, report, report_cost, require_same, seisml, workspace
from surveys import TEN_TIMES_F3, write_tiled

from seisml import open_volume

INPUTS = "envelope_seisml.sgy rms_amplitude_seisml.sgy dip_magnitude_seisml.sgy"
# The models are lighter than the defaults, which leaves more of the time to reading and writing.
COMMANDS = {
    "attributes": "attributes survey.sgy --attribute envelope,rms_amplitude,dip_magnitude",
    "smooth3d": "smooth3d envelope_seisml.sgy",
    "gtm3d": f"gtm3d {INPUTS} --latent-points 256 --basis-functions 36",
    "rfc3d": f"rfc3d {INPUTS} --training training_seisml.csv --trees 10 --max-depth 8",
    "derived gtm3d": "gtm3d survey.sgy --attribute envelope,coherence,glcm_entropy",
    "context": "pca3d survey.sgy --attribute envelope,dip_magnitude,relative_geologic_time "
    "--context 4,12,24 --components 2",
    "facies": "facies survey.sgy --labels labels.csv --effort quick",
}


def run_all(f3: Path, commands: dict[str, str]) -> dict[str, Cost]:
    costs = {}
    shutil.copy(f3 / "units_train.csv", "labels.csv")
    for name, command in commands.items():
        if name == "rfc3d" and not Path("training_seisml.csv").exists():
            seisml(f"define_training_data {INPUTS} --points {f3}/salt_train.csv --no-report")
        costs[name] = seisml(command)
        for path in Path().glob("*.sgy"):
            if path.name not in f"survey.sgy {INPUTS}".split():
                path.unlink()
    for name in INPUTS.split():
        Path(name).unlink(missing_ok=True)
    return costs


def threads(f3: Path) -> None:
    """On the pass over the survey: start-up is the same for both."""
    names = ("coherence", "glcm_entropy", "envelope")
    commands = {
        "attributes": (f"{f3}/amplitude.sgy --attribute {','.join(names)}", "coherence"),
        "gtm3d": (" ".join(f"{name}_seisml.sgy" for name in names), "gtm_confidence"),
    }
    for program, (arguments, output) in commands.items():
        best, results = {1: np.inf, 2: np.inf}, {}
        for count in (1, 2) * 3:
            seisml(f"{program} {arguments} --no-report --threads {count}")
            timing = yaml.safe_load(Path(f"aaspi_{program}_seisml.out").read_text())["timing"]
            best[count] = min(best[count], timing["writing_seconds"])
            results[count] = open_volume(f"{output}_seisml.sgy")[::10]
        require_same(output, results[1], results[2], 0)
        detail = f"{best[2]:.1f} against {best[1]:.1f} s"
        report(f"{program}: two threads against one", best[1] / best[2], least=1.7, detail=detail)


def ten_times(f3: Path, commands: dict[str, str]) -> None:
    write_tiled(f3, 401, 701)
    small = run_all(f3, commands)
    for shape in TEN_TIMES_F3:
        write_tiled(f3, *shape)
        for program, cost in run_all(f3, commands).items():
            label, base = f"{program}, {shape[0]} x {shape[1]} traces", small[program].seconds
            detail = f"{cost.seconds:.0f} against {base:.1f} s"
            report(f"{label}: times F3", cost.seconds / base, most=11, detail=detail)
            report_cost(label, cost, 2 if program == "facies" else 1)


if __name__ == "__main__":
    with workspace(__doc__) as folder:
        threads(folder)
        ten_times(folder, COMMANDS)
