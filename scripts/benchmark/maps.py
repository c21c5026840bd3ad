"""map on F3: against reading the volume, against segyio with NumPy, and at ten times the size."""

import sys
from pathlib import Path

import numpy as np
import yaml
from harness import Rounds, measure, race, report, report_cost, require_same, seisml, workspace
from surveys import TEN_TIMES_F3, write_tiled

from seisml import open_volume

STATISTICS = "mean", "rms", "min", "max"
READ = "import sys, seisml; seisml.open_volume(sys.argv[1])[:]"
# The same files as the command writes: a table and a contour-free picture for each statistic.
PEER = """
import sys
import matplotlib.pyplot as plt, numpy as np, segyio
with segyio.open(sys.argv[1]) as file:
    cube = segyio.tools.cube(file)
    place = [file.attributes(byte)[:] for byte in (189, 193, 181, 185)]
nonzero = cube != 0
count = cube.shape[2] - nonzero.argmax(2) - nonzero[..., ::-1].argmax(2)  # without the mutes
statistics = {
    "mean": lambda: cube.sum(2) / count,
    "rms": lambda: np.sqrt(np.einsum("ijk,ijk->ij", cube, cube) / count),
    "min": lambda: cube.min(2),
    "max": lambda: cube.max(2),
}
for name in sys.argv[2:]:
    values = statistics[name]()
    rows = np.column_stack([*place, values.ravel()])
    np.savetxt(f"peer_{name}.txt", rows, "%d %d %.2f %.2f %.7g")
    plt.figure(figsize=(10, 6))
    plt.colorbar(plt.imshow(values, origin="lower"))
    plt.savefig(f"peer_{name}.png", dpi=130)
"""


def against_peers(amplitude: Path, statistics: tuple[str, ...]) -> None:
    passes, label = [], f"{len(statistics)} of the statistics"

    def ours() -> None:
        seisml(f"map {amplitude} --statistic {','.join(statistics)}")
        timing = yaml.safe_load(Path("aaspi_map_seisml.out").read_text())["timing"]
        passes.append(timing["mapping_seconds"] + timing["writing_seconds"])

    ours()
    passes.clear()
    volume = open_volume(amplitude)
    command, peer, reading, bare_read = race(
        ours,
        lambda: measure([sys.executable, "-c", PEER, str(amplitude), *statistics]),
        lambda: measure([sys.executable, "-c", READ, str(amplitude)]),
        lambda: volume[:],
    )
    for name in statistics:
        found, theirs = (
            np.loadtxt(path)[:, 4] for path in (f"map_{name}_seisml.txt", f"peer_{name}.txt")
        )
        require_same(name, found, theirs, 1e-3)
    maps = np.array(passes).view(Rounds)
    report(
        f"{label}: the maps' files, over one read",
        maps / bare_read,
        most=2,
        detail=f"{maps:.2f} against {bare_read:.2f} s",
    )
    report(
        f"{label}: the command, over a script that reads",
        command / reading,
        most=2,
        detail=f"{command:.2f} against {reading:.2f} s",
    )
    report(
        f"{label}: the command, over segyio with NumPy",
        command / peer,
        most=1,
        detail=f"{command:.2f} against {peer:.2f} s",
    )


def ten_times(f3: Path) -> None:
    command = f"map survey.sgy --statistic {','.join(STATISTICS)},thickness"
    write_tiled(f3, 401, 701)
    base = min(seisml(command).seconds for _ in range(2))
    for shape in TEN_TIMES_F3:
        write_tiled(f3, *shape)
        cost, label = seisml(command), f"{shape[0]} x {shape[1]} traces"
        report(f"{label}: times F3", cost.seconds / base, most=11, detail=f"{cost.seconds:.1f} s")
        report_cost(label, cost)


if __name__ == "__main__":
    with workspace(__doc__) as folder:
        against_peers(folder / "amplitude.sgy", STATISTICS[1:2])
        against_peers(folder / "amplitude.sgy", STATISTICS)
        ten_times(folder)
