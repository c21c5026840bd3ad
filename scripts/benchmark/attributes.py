"""Coherence, GLCM, Kuwahara and the texture set against their peers, all on one thread."""

from pathlib import Path

import numpy as np
from bruges.attribute.discontinuity import gersztenkorn, moving_window
from harness import race, report, report_cost, require_same, seisml, workspace
from scipy.ndimage import gaussian_filter, median_filter
from scipy.signal import hilbert
from skimage.feature import graycomatrix, graycoprops
from threadpoolctl import threadpool_limits

from seisml import open_volume
from seisml.attributes import continuity, texture
from seisml.attributes.kuwahara import kuwahara
from seisml.attributes.workspace import Settings, Workspace


def per_voxel(what: str, times: list[float], voxels: tuple[int, int], least: float) -> None:
    ours, theirs = (1e9 * seconds / count for seconds, count in zip(times, voxels, strict=True))
    report(what, theirs / ours, least=least, detail=f"{ours:,.0f} against {theirs:,.0f} ns a voxel")


def fresh(block: np.ndarray, **settings: object) -> Workspace:
    """With nothing computed yet, so that the time includes the dip and the analytic trace."""
    whole = tuple(slice(0, count) for count in block.shape)
    return Workspace(
        block, block != 0, whole, Settings(block.shape, 0, 4, amplitude_scale=64, **settings)
    )


def coherence(block: np.ndarray) -> None:
    small, inner = block[:12, :12].astype(float), np.s_[1:-1, 1:-1, 4:-4]
    # bruges has neither dip nor the analytic trace, so they are off for this check only.
    ours = continuity.coherence(small, 0 * small, None, np.s_[0:12, 0:12], (1, 1), 9)
    require_same(
        "coherence", ours[inner], moving_window(small, gersztenkorn, (3, 3, 9))[inner], 0.01
    )
    times = race(
        lambda: fresh(block).coherence(), lambda: moving_window(small, gersztenkorn, (3, 3, 9))
    )
    per_voxel("coherence 3x3x9, with dip: times bruges", times, (block.size, small.size), 50)


def glcm(block: np.ndarray) -> None:
    gray = np.clip((block[:5, :5] + 128) / 16, 0, 15).astype(np.uint8)
    levels = range(4, gray.shape[2] - 4)

    def sliding() -> list[list[float]]:
        """One call for each window: its nine levels side by side, parted by a spare gray."""
        results, mosaic = [], np.full((5, 9, 6), 16, np.uint8)
        for k in levels:
            mosaic[..., :5] = gray[..., k - 4 : k + 5].transpose(0, 2, 1)
            matrix = graycomatrix(mosaic.reshape(5, -1), [1], [0, np.pi / 2], 17, symmetric=True)
            pooled = matrix[:16, :16].sum(axis=3, keepdims=True)
            results.append([graycoprops(pooled, name)[0, 0] for name in texture.Texture._fields])
        return results

    ours = texture.glcm(
        block[:5, :5], np.ones(gray.shape), None, np.s_[2:3, 2:3], (2, 2), 9, 16, (-128, 128)
    )
    require_same("GLCM", np.array(ours)[:, 0, 0, 4:-4].T, sliding(), 1e-4)
    times = race(lambda: fresh(block, glcm_range=(-128, 128)).glcm, sliding)
    per_voxel("GLCM 5x5x9, with dip: times scikit-image", times, (block.size, len(levels)), 50)


def median(block: np.ndarray) -> None:
    """The filters differ, but Kuwahara's value must be the median of a neighboring window."""
    ours, theirs = kuwahara(block, (3, 3, 3), None, is_positive=False), median_filter(block, 3)
    nearby = np.lib.stride_tricks.sliding_window_view(theirs[1:20, 1:20, 1:-1], (3, 3, 3))
    gaps = np.abs(nearby - ours[2:19, 2:19, 2:-2, None, None, None]).min(axis=(3, 4, 5))
    require_same("Kuwahara and a neighboring median", gaps, 0, 0)
    times = race(
        lambda: kuwahara(block, (3, 3, 3), None, is_positive=False), lambda: median_filter(block, 3)
    )
    per_voxel("Kuwahara 3x3x3: times median_filter", times, (block.size, block.size), 1)


def whole_survey(f3: Path) -> None:
    cube = open_volume(f3 / "amplitude.sgy")[:]
    [peer] = race(lambda: (hilbert(cube), gaussian_filter(cube, 2)), rounds=2)
    command = f"attributes {f3}/amplitude.sgy --attribute texture_set"
    single = seisml(f"{command} --threads 1")
    detail = f"{single.seconds:.1f} against {peer:.1f} s"
    report(
        "texture_set: times hilbert and gaussian_filter",
        single.seconds / peer,
        most=30,
        detail=detail,
    )
    report_cost("texture_set, all threads", seisml(command))
    report_cost("kuwahara3d", seisml("kuwahara3d coherence_seisml.sgy"))
    report_cost("smooth3d, sigma 4 and 12", seisml("smooth3d coherence_seisml.sgy"))


if __name__ == "__main__":
    with workspace(__doc__) as folder, threadpool_limits(1):
        sample = open_volume(folder / "amplitude.sgy")[100:180, 300:380]
        coherence(sample)
        glcm(sample)
        median(sample)
        whole_survey(folder)
