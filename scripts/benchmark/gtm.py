"""GTM projection and training against ugtm, on one model with K = 1600 and J = 144."""

from functools import partial
from pathlib import Path

import numpy as np
from harness import THREADS, race, report, require_same, standardized_attributes, workspace
from scipy.special import softmax
from threadpoolctl import threadpool_limits
from ugtm import ugtm_classes, ugtm_gtm

from seisml import GTM
from seisml.kernels.threads import chunks
from seisml.methods.gtm.estimator import _basis


def projection(f3: Path, attributes: int) -> None:
    voxels = standardized_attributes(f3, attributes)
    with threadpool_limits(1):
        gtm = GTM(n_jobs=THREADS).fit(voxels[::41])
    peer = ugtm_classes.OptimizedGTM(
        None, gtm.centers_.T, None, None, 1 / gtm.beta_, None, None, gtm.nodes_, attributes, True
    )
    few, many = voxels[::107], voxels.astype(np.float32)
    outliers = np.r_[few, 10 * few[:500], 1000 * few[:500]].astype(np.float32).astype(float)
    logits = gtm.beta_ * (outliers @ gtm.centers_.T - 0.5 * np.square(gtm.centers_).sum(axis=1))
    require_same(
        "float64 means, outliers included",
        gtm.transform(outliers),
        softmax(logits, axis=1) @ gtm.nodes_,
        1e-3,
    )
    # ugtm does not work in the log domain, so it has no answer for voxels far from the manifold.
    near = (logits[: len(few)].max(axis=1) - 0.5 * gtm.beta_ * np.square(few).sum(axis=1)) > -600
    require_same(
        "ugtm's means",
        gtm.transform(few)[near],
        ugtm_gtm.projection(peer, few).matMeans[near],
        1e-3,
    )

    def in_pieces(size: int) -> None:
        for rows in chunks(len(few), size):
            ugtm_gtm.projection(peer, few[rows])

    # On many rows at once, ugtm mostly waits for fresh memory. It gets the size that suits it.
    tries = [partial(in_pieces, size) for size in (50, 200, 1000, len(few))]
    with threadpool_limits(THREADS):
        ours, *others = race(lambda: gtm.transform(many), *tries)
    theirs = min(others, key=np.median)
    ours, theirs = len(many) / ours, len(few) / theirs
    detail = f"{ours:,.0f} against {theirs:,.0f} voxels/s"
    report(
        f"GTM projection, {attributes} attributes: times ugtm",
        ours / theirs,
        least=300 if attributes == 6 else 100,
        detail=detail,
    )


def training(f3: Path) -> None:
    samples = standardized_attributes(f3, 6)[::107][:10_000]
    samples -= samples.mean(axis=0)
    start = GTM(iterations=0).fit(samples)
    basis = _basis(start.nodes_, 12, 0.5)
    peer = ugtm_classes.InitialGTM(
        start.nodes_, None, 1600, 144, None, basis, None, start.centers_.T, 1 / start.beta_, 6
    )

    def ours(iterations: int) -> np.ndarray:
        with threadpool_limits(1):
            return GTM(iterations=iterations, n_jobs=THREADS).fit(samples).centers_

    def theirs(iterations: int) -> np.ndarray:
        with threadpool_limits(THREADS):
            return ugtm_gtm.optimize(samples, peer, 0.05, iterations, verbose=False).matY.T

    require_same("nodes after 10 iterations", ours(10), theirs(10), 1e-3)
    # The difference of two runs leaves out each side's setting up.
    times = race(lambda: ours(1), lambda: ours(11), lambda: theirs(1), lambda: theirs(11), rounds=3)
    fast, slow = (times[1] - times[0]) / 10, (times[3] - times[2]) / 10
    detail = f"{1000 * fast:.1f} against {1000 * slow:.0f} ms"
    report("GTM iteration on 10,000 samples: times ugtm", slow / fast, least=30, detail=detail)


if __name__ == "__main__":
    with workspace(__doc__) as folder:
        for count in (3, 6, 13, 30):
            projection(folder, count)
        training(folder)
