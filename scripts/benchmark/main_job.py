"""Time and memory of the main job on the whole F3 survey, and convert against cp."""

import os
from pathlib import Path

import segyio
from harness import measure, report, report_cost, require_same, seisml, workspace

from seisml import open_volume


def main_job(f3: Path) -> None:
    names = ["envelope", "instantaneous_frequency", "rms_amplitude", "sweetness"]
    report_cost(
        "attributes, four", seisml(f"attributes {f3}/amplitude.sgy --attribute {','.join(names)}")
    )
    volumes = " ".join(f"{name}_seisml.sgy" for name in names)
    report_cost("gtm3d, whole survey", seisml(f"gtm3d {volumes}"))
    window = f"--upper-horizon {f3}/upper.txt --lower-horizon {f3}/lower_earthvision.txt"
    report_cost("gtm3d, between horizons", seisml(f"gtm3d {volumes} {window}"))
    axes = " ".join(f"gtm_axis{n}_latent_space_projection_seisml.sgy" for n in (1, 2))
    report_cost("crossplot", seisml(f"crossplot {axes}"))


def remove_copies() -> None:
    """Before each side alike: a virtual machine fills pages just freed several times faster."""
    for old in Path().glob("copy*"):
        old.unlink()
    os.sync()


def convert(f3: Path) -> None:
    source = f3 / "amplitude.sgy"
    seisml(f"convert {source} tiny.sgy --inlines 300 --crosslines 300:301")
    for output in ("copy.sgy", "copy.H"):
        rounds = []
        for _ in range(5):
            startup = seisml(f"convert tiny.sgy tiny_{output}")
            remove_copies()
            copying = measure(["sh", "-c", 'cp --reflink=never "$0" copy && sync', str(source)])
            remove_copies()
            rounds.append(
                (copying.seconds, startup.seconds, seisml(f"convert {source} {output}").seconds)
            )
        require_same(
            f"samples of {output}", open_volume(output)[:], segyio.tools.cube(str(source)), 0
        )
        copying, startup, whole = map(min, zip(*rounds, strict=True))
        detail = f"{whole:.2f} s less {startup:.2f} s start-up, against {copying:.2f} s"
        report(
            f"convert to {output}: times cp and sync",
            (whole - startup) / copying,
            most=4,
            detail=detail,
        )


if __name__ == "__main__":
    with workspace(__doc__) as folder:
        convert(folder)
        main_job(folder)
