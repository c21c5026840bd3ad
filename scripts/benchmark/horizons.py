"""horizons on F3 and on faulted layers, beside two baselines; facies from horizons and wells."""

import heapq
from pathlib import Path

import numpy as np
from harness import race, report, report_cost, seisml, workspace
from scipy.interpolate import RBFInterpolator
from scipy.ndimage import distance_transform_edt
from scoring import labels_of, run_facies
from surveys import TEN_TIMES_F3, FaultedLayers, faulted_layers, write_cube, write_tiled

from seisml import open_volume
from seisml.survey.grid import Grid

MARGIN = 25  # inlines from a picked one, within which nothing is scored


def facies_cube(f3: Path, name: str) -> np.ndarray:
    voxels, facies = labels_of(f3 / f"units_{name}.csv", f3 / "amplitude.sgy")
    cube = np.zeros(open_volume(f3 / "amplitude.sgy").shape, np.int8)
    cube[tuple(voxels.T)] = facies
    return cube


def tops_of(cube: np.ndarray, unit: int) -> np.ndarray:
    """Return rows of inline index, crossline index and sample."""
    first = (cube == unit).argmax(axis=2)
    return np.c_[np.argwhere(first), first[first > 0] - 0.5]


def write_rows(path: str, rows: np.ndarray, grid: Grid, more: str = "") -> None:
    scaled = [axis.first + axis.step * rows[:, n] for n, axis in enumerate(grid.axes)]
    formats = "%d,%d,%.2f" + ",unit_%d" * bool(more)
    np.savetxt(
        path, np.c_[*scaled, rows[:, 3:]], formats, header=f"inline,crossline,z{more}", comments=""
    )


def tracked(amplitude: Path, picks: np.ndarray, flags: str = "") -> np.ndarray:
    grid = open_volume(amplitude).grid
    write_rows("top.csv", picks, grid)
    seisml(f"horizons {amplitude} --picks top.csv --no-report {flags}")
    rows, levels = np.loadtxt("horizon_top_seisml.txt"), np.full(grid.shape[:2], np.nan)
    traces = grid.inlines.nearest(rows[:, 0]), grid.crosslines.nearest(rows[:, 1])
    levels[traces] = grid.z.position(rows[:, 4])
    return levels


def peak_tracked(cube: np.ndarray, picks: np.ndarray) -> np.ndarray:
    """Grow from the picks to the largest sample within two, the strongest first."""
    levels, queue = np.full(cube.shape[:2], np.nan), [(-np.inf, *map(int, p)) for p in picks]
    while queue:
        _, i, j, k = heapq.heappop(queue)
        if np.isnan(levels[i, j]):
            levels[i, j] = k
            for a, b in ((i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)):
                if 0 <= a < cube.shape[0] and 0 <= b < cube.shape[1] and np.isnan(levels[a, b]):
                    best = max(k - 2, 0) + int(cube[a, b, max(k - 2, 0) : k + 3].argmax())
                    heapq.heappush(queue, (-float(cube[a, b, best]), a, b, best))
    return levels


def on_f3(f3: Path, train: np.ndarray, check: np.ndarray) -> None:
    amplitude = f3 / "amplitude.sgy"
    cube = open_volume(amplitude)[:]
    for unit in (2, 4):
        lines, truth = tops_of(train, unit), tops_of(check, unit)
        picked = np.unique(lines[:, 0])
        clicks = lines[np.isin(lines[:, 0], picked[:2]) & (lines[:, 1] % 100 == 50)]
        truth = truth[np.abs(truth[:, :1] - picked).min(axis=1) > MARGIN]
        traces = tuple(truth[:, :2].T.astype(int))
        for picks, title, least in ((clicks, "clicks", 0.9), (lines, "three lines", 0.95)):
            some = picks[:: len(picks) // 300 + 1]
            found = {
                "seisml": tracked(amplitude, picks)[traces],
                "gridding": RBFInterpolator(some[:, :2], some[:, 2])(truth[:, :2]),
                "peak tracking": peak_tracked(cube, picks)[traces],
            }
            for method, levels in found.items():
                errors = levels - truth[:, 2]
                share = np.mean(np.abs(errors - np.nanmedian(errors)) <= 4)
                what = f"Top of unit {unit}, {title}, {method}: within 4 samples"
                report(what, share, least=least if method == "seisml" else None)


def share_tracked(layers: FaultedLayers, most_picks: int | None = None, flags: str = "") -> float:
    """Track from a pick in each fault block, and return the share that is within one sample."""
    picks, has_truth = [], np.isfinite(layers.levels)
    for block in np.argsort(-np.bincount(layers.blocks[has_truth]))[:most_picks]:
        if (own := (layers.blocks == block) & has_truth).any():
            inward = distance_transform_edt(np.pad(own, 1))[1:-1, 1:-1]
            middle = np.unravel_index(inward.argmax(), own.shape)
            picks.append((*middle, layers.levels[middle]))
    levels = tracked(write_cube(layers.amplitude), np.array(picks), flags)
    return float(np.mean(np.abs(levels - layers.levels)[has_truth] <= 1))


def on_faulted_layers() -> None:
    shares = [
        share_tracked(faulted_layers((150, 200, 120), period, seed))
        for seed, period in enumerate((7, 8, 9, 10, 11, 12), 20)
    ]
    detail = f"the worst of {len(shares)} surveys {min(shares):.3f}"
    report(
        "Faulted layers, a pick in each block: within 1 sample",
        np.mean(shares),
        least=0.99,
        detail=detail,
    )


def speed(f3: Path, train: np.ndarray) -> None:
    amplitude, lines = f3 / "amplitude.sgy", tops_of(train, 2)
    write_rows("top.csv", lines[::150], open_volume(amplitude).grid)
    ours, peer = race(
        lambda: seisml(f"horizons {amplitude} --picks top.csv"),
        lambda: seisml(f"attributes {amplitude} --attribute coherence"),
        rounds=3,
    )
    report(
        "One horizon, over coherence",
        ours / peer,
        most=2,
        detail=f"{ours:.1f} against {peer:.1f} s",
    )
    for shape in TEN_TIMES_F3:
        write_tiled(f3, *shape)
        cost, label = (
            seisml("horizons survey.sgy --picks top.csv"),
            f"{shape[0]} x {shape[1]} traces",
        )
        report(f"{label}: times F3", cost.seconds / np.median(np.asarray(ours)), most=12)
        report_cost(label, cost, most=1.5)


def facies(f3: Path, train: np.ndarray, check: np.ndarray) -> None:
    amplitude = f3 / "amplitude.sgy"
    grid, picked = open_volume(amplitude).grid, np.flatnonzero(train.any(axis=(1, 2)))
    for unit in (2, 3, 4):
        write_rows(f"top_{unit}.csv", tops_of(train, unit), grid)
    voxels = np.argwhere(train)
    voxels = voxels[np.isin(voxels[:, 1], (100, 350, 600))]
    write_rows("wells.csv", np.c_[voxels, train[tuple(voxels.T)]], grid, ",facies")
    is_scored = (check > 0) & (
        np.abs(np.arange(len(check))[:, None] - picked).min(axis=1) > MARGIN
    )[:, None, None]
    horizons = " ".join(f"--horizon top_{unit}.csv" for unit in (2, 3, 4))
    for title, flags, least in (
        ("three horizons", horizons, 0.98),
        ("nine wells", "--labels wells.csv", 0.96),
    ):
        cost = run_facies(amplitude, flags)[0]
        found = open_volume("facies_classification_seisml.sgy")[:].astype(np.int8)
        ours, truth = found[is_scored], check[is_scored]
        iou = [
            ((ours == n) & (truth == n)).sum() / ((ours == n) | (truth == n)).sum()
            for n in range(1, 5)
        ]
        detail = f"weakest IoU {min(iou):.2f}, {cost.seconds:.0f} s"
        report(f"facies from {title}: accuracy", np.mean(ours == truth), least=least, detail=detail)
        is_out = ((found < np.maximum.accumulate(found, axis=2)) & (found > 0)).any(axis=2)
        report(f"facies from {title}: traces out of order", is_out.sum(), most=0)


if __name__ == "__main__":
    with workspace(__doc__) as folder:
        labels = facies_cube(folder, "train"), facies_cube(folder, "check")
        on_f3(folder, *labels)
        on_faulted_layers()
        speed(folder, labels[0])
        facies(folder, *labels)
