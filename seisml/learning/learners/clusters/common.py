"""Input checks, reporting and nearest-center mapping that the clusterers have in common."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial

import numpy as np

from seisml.engine.stack import Block
from seisml.engine.written import Written
from seisml.errors import InputError
from seisml.formats.models import SavedModel, damaged
from seisml.learning.categorizers import Clusterer
from seisml.learning.examples import Examples
from seisml.learning.learner import FitContext, OptionsT
from seisml.learning.scaling import refuse_repeats
from seisml.messages import warn
from seisml.methods.fuzzy.partition import Partition
from seisml.methods.prototypes.nearest import Nearest, nearest
from seisml.reports.page import Page

_MOST_OPEN_ROWS = 30  # a longer table, such as that of a map's nodes, is folded away


def require_clusterable(examples: Examples, clusters: int) -> int:
    """Check that the samples can form this many clusters, and return how many are distinct."""
    distinct = np.unique(examples.columns, axis=1).shape[1]
    if clusters > distinct:
        raise InputError(
            f"There are more clusters ({clusters}) than distinct samples ({distinct} among the "
            f"{len(examples):,} drawn). Lower --clusters, or give more attributes or samples."
        )
    if len(examples.names) > 1:
        refuse_repeats(examples.values, examples.names)
    return distinct


def stored_centers(model: SavedModel) -> np.ndarray:
    count = len(model.facies)
    if count < 2 or list(model.facies) != list(range(1, count + 1)):
        raise damaged("its clusters are not numbered from 1")
    return model.array("centers", count, len(model.attributes)).astype(float)


def log_clusters(
    fit_context: FitContext, examples: Examples, centers: np.ndarray, winners: np.ndarray
) -> np.ndarray:
    """Log the clusters, and return the fraction of the training sample that is in each."""
    fractions = np.bincount(winners, minlength=len(centers)) / len(winners)
    fit_context.results |= {
        "clusters": len(centers),
        "empty_clusters": np.flatnonzero(fractions == 0) + 1,
        "sample_shares": fractions,
        "centers": centers * examples.scaling.scale + examples.scaling.mean,
    }
    fit_context.figures.append(
        partial(show_centers, examples.names, fractions, fit_context.results["centers"])
    )
    return fractions


def show_centers(
    names: Sequence[str], fractions: np.ndarray, centers: np.ndarray, page: Page, _: Written | None
) -> None:
    title, is_long = "Cluster sizes and centers", len(fractions) > _MOST_OPEN_ROWS
    if not is_long:
        page.heading(title)
    rows = zip(range(1, len(fractions) + 1), fractions.tolist(), centers.tolist(), strict=True)
    with page.folded_section(title) if is_long else nullcontext():
        page.paragraph(
            "The percentage of the training sample in each cluster, and its center in the "
            "attributes' own units."
        )
        page.table(
            ["Cluster", "Samples (%)", *names],
            ([n, 100 * fraction, *center] for n, fraction, center in rows),
        )


def describe_clusters(
    fit_context: FitContext, examples: Examples, centers: np.ndarray, winners: np.ndarray
) -> None:
    """Log and plot the clusters, and warn of empty ones. This suits a small number of clusters."""
    fractions = log_clusters(fit_context, examples, centers, winners)
    if len(empty := np.flatnonzero(fractions == 0) + 1):
        warn(
            f"Some clusters are empty ({', '.join(map(str, empty))}): no training sample is "
            "assigned to them. Ask for fewer with --clusters."
        )

    def show(page: Page, _: Written | None) -> None:
        from seisml.learning.learners.clusters.figures import centers_figure

        page.heading("The clusters")
        page.figure(
            centers_figure(centers, fractions, examples.names),
            "The percentage of the training sample in each cluster, and its center.",
        )

    fit_context.figures.append(show)


@dataclass(frozen=True, eq=False)
class Prototypes(Clusterer[Examples, OptionsT]):
    """A clusterer that assigns each voxel to the nearest center.

    Memberships are computed only if they are to be written.
    """

    centers: np.ndarray

    @abstractmethod
    def confidence(self, found: Nearest) -> np.ndarray: ...

    def further_rows(self, found: Nearest) -> Iterator[np.ndarray]:
        """Yield the values of any extra outputs, which follow the usual ones."""
        yield from ()

    @property
    def count(self) -> int:
        return len(self.centers)

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {"centers": self.centers}

    def probabilities(self, features: np.ndarray) -> np.ndarray:
        """Return memberships that are inversely proportional to the squared distances."""
        return Partition(self.centers, None, 2).memberships(features)

    def voxel_bytes(self, model: SavedModel) -> float:
        return 8 * len(model.attributes) + 12 * len(self.outputs(model, "")) + 24

    def map_block(self, block: Block, model: SavedModel) -> Iterator[np.ndarray]:
        features = self.features(block, model)
        found = nearest(self.centers, features)
        scores = self.probabilities(features) if model.settings[self.scores_option] else ()
        numbers = np.add(found.winners, 1, dtype=np.float32)
        for row in (numbers, self.confidence(found), *scores, *self.further_rows(found)):
            yield block.scatter(row[None])[0]
