"""The attribute search against scikit-learn, and the cost of supervision."""

import warnings
from itertools import combinations
from pathlib import Path

import numpy as np
from harness import THREADS, race, report, require_same, seisml, workspace
from joblib import Parallel, delayed
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

from seisml.attributes.catalog import SETS
from seisml.formats.labels.training import TrainingTable, read_training
from seisml.methods.mixtures.fitting import MixtureFitter
from seisml.methods.mixtures.selection import Search
from seisml.methods.validation import capped

VOLUMES = [f"{name}_seisml.sgy" for name in SETS["texture_set"]]


def prepare(f3: Path) -> TrainingTable:
    seisml(f"attributes {f3}/amplitude.sgy --attribute texture_set --inlines 500:559 --no-report")
    lines = (f3 / "units_train.csv").read_text().splitlines(keepends=True)
    kept = (line for line in lines if line.startswith("528,") and "unit_4" not in line)
    Path("points.csv").write_text(lines[0] + "".join(kept))
    seisml(f"define_training_data {' '.join(VOLUMES)} --points points.csv --no-report")
    training = read_training(Path("training_seisml.csv"))
    return training[capped(training.labels, lambda count: 5000, 0)]


def best_bic(samples: np.ndarray) -> float:
    kinds = ("spherical", "diag", "tied", "full")
    with warnings.catch_warnings(action="ignore"):
        fits = [
            GaussianMixture(n, covariance_type=kind, random_state=0).fit(samples)
            for kind in kinds
            for n in (1, 2)
        ]
    return min(fit.bic(samples) for fit in fits)


def search(training: TrainingTable) -> None:
    samples = (training.values - training.values.mean(axis=0, dtype=float)) / training.values.std(
        axis=0
    )
    by_facies = [samples[training.labels == number] for number in training.facies_names]
    # CEM and EM reach different two-cluster optima, so only one cluster can be compared exactly.
    one = MixtureFitter(by_facies[0], np.zeros(9)).best(1).bic
    require_same(
        "BIC per sample",
        -2 * one / 5000,
        GaussianMixture(1).fit(by_facies[0]).bic(by_facies[0]) / 5000,
        1e-3,
    )
    subsets = [columns for size in range(1, 10) for columns in combinations(range(9), size)]
    Search(samples[:, :2], training.labels, 2, True, 0, 1).subsets()
    with threadpool_limits(1):
        fast, slow = race(
            lambda: Search(samples, training.labels, 2, True, 0, THREADS).subsets(),
            lambda: Parallel(THREADS)(
                delayed(best_bic)(f[:, c]) for c in subsets for f in by_facies
            ),
            rounds=3,
        )
    report(
        "attribute search: times GaussianMixture",
        slow / fast,
        least=5,
        detail=f"{fast:.1f} against {slow:.0f} s",
    )


def supervised_gtm() -> None:
    command = f"gtm3d {' '.join(VOLUMES[:6])} --no-report"
    supervised, plain = race(
        lambda: seisml(f"{command} --training training_seisml.csv"),
        lambda: seisml(command),
        rounds=3,
    )
    report(
        "gtm3d, three facies: times unsupervised",
        supervised / plain,
        most=2,
        detail=f"{supervised:.1f} against {plain:.1f} s",
    )


if __name__ == "__main__":
    with workspace(__doc__) as folder:
        labelled = prepare(folder)
        supervised_gtm()
        search(labelled)
