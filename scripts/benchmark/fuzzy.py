"""A fuzzy iteration with 16 clusters against scikit-fuzzy's, on one thread; fsom on all of F3."""

from pathlib import Path

import numpy as np
from harness import (
    race,
    report,
    report_cost,
    require_same,
    seisml,
    standardized_attributes,
    workspace,
)
from skfuzzy.cluster import cmeans
from threadpoolctl import threadpool_limits

from seisml.attributes.catalog import SETS
from seisml.methods.fuzzy.partition import Partition

ITERATIONS = 10


def iterations(f3: Path) -> None:
    samples = standardized_attributes(f3, 5)[::10][:100_000]
    columns, start = np.ascontiguousarray(samples.T, np.float32), samples[::6250] + 0.01
    first = Partition(start, None, 1.6).memberships(columns).astype(float)

    def ours(norms: np.ndarray | None) -> np.ndarray:
        partition = Partition(start, norms, 1.6)
        for _ in range(ITERATIONS):
            partition = partition.improved(columns, np.ones(16))[0]
        return partition.centers

    def theirs() -> np.ndarray:
        return cmeans(samples.T, 16, 1.6, 0, ITERATIONS, init=first)[0]

    require_same("c-means centers", ours(None), theirs(), 1e-3)
    *times, peer = race(lambda: ours(None), lambda: ours(np.tile(np.eye(5), (16, 1, 1))), theirs)
    for name, seconds, least in zip(("c-means", "Gustafson-Kessel"), times, (10, 4), strict=True):
        detail = f"{1000 * seconds / ITERATIONS:.1f} against {1000 * peer / ITERATIONS:.0f} ms"
        report(
            f"{name} iteration: times scikit-fuzzy's c-means",
            peer / seconds,
            least=least,
            detail=detail,
        )


if __name__ == "__main__":
    with workspace(__doc__) as folder:
        with threadpool_limits(1):
            iterations(folder)
        seisml(f"attributes {folder}/amplitude.sgy --attribute complex_trace_set --no-report")
        report_cost(
            "fsom",
            seisml("fsom " + " ".join(f"{name}_seisml.sgy" for name in SETS["complex_trace_set"])),
        )
