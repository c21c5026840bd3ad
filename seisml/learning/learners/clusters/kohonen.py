"""Kohonen's self-organizing map."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from seisml.engine.written import Written
from seisml.formats.models import SavedModel, damaged
from seisml.learning.examples import Examples
from seisml.learning.learner import FitContext, Output
from seisml.learning.learners.clusters.common import (
    Prototypes,
    log_clusters,
    require_clusterable,
    stored_centers,
)
from seisml.messages import warn
from seisml.methods.prototypes import kohonen
from seisml.methods.prototypes.nearest import Nearest, nearest
from seisml.options.clusterers import SomOptions, axis_stems
from seisml.reports.colors import plane_colors
from seisml.reports.page import Page

_LEAST_SQUARE = 1e-4  # squared distances much below this are rounding error


@dataclass(frozen=True, eq=False)
class KohonenMap(Prototypes[SomOptions]):
    places: np.ndarray  # (nodes, 2), between 0 and 1
    usual_square: float  # the training sample's median squared distance to its nodes

    name = "som3d"
    confidence_title = "Similarity to the best-matching node"

    @classmethod
    def fit(cls, examples: Examples, options: SomOptions, fit_context: FitContext) -> Self:
        require_clusterable(examples, options.clusters)
        places = kohonen.lattice(options.clusters)
        radii = kohonen.shrinking_radii(places, options.iterations, options.radius)
        start = kohonen.principal_start(examples.samples, places)
        nodes, errors = kohonen.train(examples.columns, start, places, radii)
        found = nearest(nodes, examples.columns)
        fractions = log_clusters(fit_context, examples, nodes, found.winners)
        used = np.count_nonzero(fractions)
        if 2 * used < len(nodes):
            warn("Most nodes are empty: no training sample is nearest to them. Lower --clusters.")
        fit_context.results |= {"radius": radii[-1], "quantization_error": errors[-1]}
        fit_context.summary.append(
            f"The training samples use {used} of {len(nodes)} nodes, and lie {errors[-1]:.2f} "
            "standard deviations from them on average."
        )
        fit_context.figures.append(partial(_show_map, examples, nodes, places, fractions, errors))
        usual = max(float(np.median(found.squares)), _LEAST_SQUARE)
        return cls(nodes, kohonen.unit_square(places), usual)

    def to_arrays(self) -> dict[str, np.ndarray]:
        return super().to_arrays() | {"places": self.places}

    def settings(self) -> dict[str, Any]:
        return {"usual_square": self.usual_square}

    @classmethod
    def from_arrays(cls, model: SavedModel) -> Self:
        nodes, usual = stored_centers(model), model.setting("usual_square", float)
        if not _LEAST_SQUARE <= usual < 1e30:
            raise damaged("its setting 'usual_square' is out of range")
        return cls(nodes, model.array("places", len(nodes), 2), usual)

    def confidence(self, found: Nearest) -> np.ndarray:
        """Return 1 at the node, 0.5 at the median training distance, and near 0 for an outlier."""
        return self.usual_square / (found.squares + self.usual_square)

    def outputs(self, model: SavedModel, tag: str) -> list[Output]:
        return [*super().outputs(model, tag), *map(Output, axis_stems(tag))]

    def further_rows(self, found: Nearest) -> Iterator[np.ndarray]:
        return (axis.astype(np.float32).take(found.winners) for axis in self.places.T)

    def colors(self, model: SavedModel) -> np.ndarray:
        return plane_colors(*self.places.T)

    def show_facies(self, page: Page, written: Written, model: SavedModel, position: int) -> None:
        from seisml.reports.painting import IndexedPlane, Plane
        from seisml.running.pictures import show_colors

        rows = len(np.unique(self.places[:, 1]))
        key = Plane(("Axis 1", "Axis 2"), cells=(round(self.count / rows), rows))
        page.heading("Facies")
        caption = "Each voxel has the color of its node's place on the map."
        show_colors(page, written, IndexedPlane(self.colors(model), {}, key), caption, [position])


def _show_map(
    examples: Examples,
    nodes: np.ndarray,
    places: np.ndarray,
    fractions: np.ndarray,
    errors: np.ndarray,
    page: Page,
    _: Written | None,
) -> None:
    from seisml.learning.learners.clusters.figures import map_figure, planes_figure
    from seisml.reports.figures import history_figure

    square = kohonen.unit_square(places)
    page.heading("The map")
    page.figure(
        map_figure(square, kohonen.u_matrix(nodes, places), fractions),
        "The U-matrix is each node's distance to its neighbors: bright ridges separate natural "
        "clusters. Distances are in standard deviations.",
    )
    values = nodes * examples.scaling.scale + examples.scaling.mean
    page.figure(
        planes_figure(square, values, examples.names),
        "Each attribute across the map, in its own unit. Axis 1 runs across and axis 2 up.",
    )
    with page.folded_section("Convergence"):
        page.figure(
            history_figure(errors, "Quantization error"),
            "The mean distance from a sample to its nearest node, in standard deviations.",
        )
