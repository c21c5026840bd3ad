"""``facies`` and ``texture_set`` beside release 0.1.0, which is taken from the git history."""

import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import yaml
from harness import race, report, require_same, seisml, workspace
from surveys import five_commands

from seisml import open_volume
from seisml.attributes.spectra import frequency_bank, spectral_shape

COMMIT = "bc50b466f316c402af37c5ae5ef977b065b9db46"
ROOT = Path(__file__).resolve().parents[2]


def extracted() -> Path:
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", COMMIT, "src", "configs"])
    subprocess.run(["tar", "-x"], input=archive, check=True)
    return Path("src").resolve()


def version_in(log: str) -> str:
    return str(yaml.safe_load(Path(log).read_text())["version"])


def without_correction(f3: Path) -> dict[str, np.ndarray]:
    """0.1.0 let distant reflectors into the local spectrum. Timed runs also pay to stop that."""
    volume = open_volume(f3 / "amplitude.sgy")
    traces, rate = volume[::40], 1000 / (volume.z[1] - volume.z[0])
    bank, samples = frequency_bank(rate), traces.shape[2]
    gains = np.ones((len(bank), samples))
    shape = spectral_shape(
        traces.reshape(-1, samples), bank, gains, slice(0, samples), is_local=False
    )
    return {
        "spectral_bandwidth": shape.bandwidth.reshape(traces.shape) * rate,
        "spectral_roughness": shape.roughness.reshape(traces.shape),
    }


def texture_set(f3: Path, source: Path) -> None:
    command = f"attributes {f3}/amplitude.sgy --attribute texture_set"
    ours, theirs = partial(seisml, f"{command} --project new"), partial(seisml, command, source)
    for release, project in ((None, "new"), (source, "seisml")):
        seisml(f"{command} --inlines 400:410 --project {project}", release)  # this compiles
    if version_in("aaspi_attributes_seisml.out") != "0.1.0":
        raise SystemExit("The first release was not the one that ran.")
    new, old = race(ours, theirs, rounds=3)
    uncorrected = without_correction(f3)
    for path in sorted(Path().glob("*_new.sgy")):
        a, b = (open_volume(name)[::40] for name in (path, path.name.replace("_new", "_seisml")))
        gap = np.percentile(np.abs(uncorrected.get(path.stem[:-4], a) - b), 99) / b.std()
        require_same(f"{path.stem[:-4]}, in 99 of 100 voxels, over its spread", gap, 0, 0.1)
        path.unlink()
    report("texture_set: times 0.1.0", old / new, least=2, detail=f"{new:.1f} against {old:.1f} s")


def facies(f3: Path, source: Path) -> None:
    amplitude, labels, check = (
        f3 / name for name in ("amplitude.sgy", "units_train.csv", "units_check.csv")
    )
    released = partial(seisml, source=source)
    seisml(f"convert {amplitude} strip.sgy --inlines 524:532")
    five_commands(Path("strip.sgy"), labels, check, released)  # this compiles
    command = f"facies {amplitude} --labels {labels} --check {check}"
    new, old = race(
        lambda: seisml(f"{command} --effort quick"),
        lambda: five_commands(amplitude, labels, check, released),
        rounds=3,
    )
    for name, least in (("facies", 0.975), ("rfc3d", None)):
        results = yaml.safe_load(Path(f"aaspi_{name}_seisml.out").read_text())["results"]
        right = results["check"]["away_from_training"]["accuracy"]
        report(f"{name}: accuracy away from the labels", right, least=least)
    detail = f"{new:.0f} against {old:.0f} s"
    report("facies, quick: time over the five commands'", new / old, most=0.5, detail=detail)
    normal = seisml(f"{command} --effort normal").seconds
    report("facies, normal: time over the five commands'", normal / old, most=2)


if __name__ == "__main__":
    with workspace(__doc__) as folder:
        first_release = extracted()
        texture_set(folder, first_release)
        facies(folder, first_release)
