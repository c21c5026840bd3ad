"""GTM of attribute vectors, unsupervised or with labelled facies."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from seisml.engine.stack import Block
from seisml.engine.written import Written
from seisml.formats.models import SavedModel, damaged
from seisml.learning.examples import Examples
from seisml.learning.learner import FitContext, Learner, Output
from seisml.learning.learners.gtm.training import show_projections, train
from seisml.learning.scaling import Scaling
from seisml.methods.arrays import first_largest
from seisml.methods.gtm.facies_pdfs import facies_densities, facies_given_node
from seisml.methods.gtm.manifold import Manifold, Posterior
from seisml.options.gtm import GtmOptions, projection_stems, supervised_stems
from seisml.reports.page import Page


@dataclass(frozen=True, eq=False)
class Gtm(Learner[Examples, GtmOptions]):
    manifold: Manifold
    node_weights: np.ndarray
    writes_mode: bool = False
    densities: np.ndarray | None = None  # (facies, nodes), if supervised
    given_node: np.ndarray | None = None  # (facies, nodes): P(facies | node)
    writes_probabilities: bool = False

    name = "gtm3d"

    @classmethod
    def fit(cls, examples: Examples, options: GtmOptions, fit_context: FitContext) -> Self:
        manifold, node_weights, _, last = train(examples.samples, options, fit_context)
        fit_context.figures.append(partial(show_projections, last))
        if (labelled := examples.labelled) is None:
            return cls(manifold, node_weights, options.write_mode)
        densities = facies_densities(
            manifold, labelled.samples, labelled.classes, fit_context.threads
        )
        fit_context.results["facies_overlap"] = np.sqrt(densities) @ np.sqrt(densities).T
        densities, given_node = np.clip(
            [densities, facies_given_node(manifold.nodes, densities)], 0, 1
        )
        return cls(
            manifold,
            node_weights,
            options.write_mode,
            densities,
            given_node,
            options.write_probabilities,
        )

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {
            "nodes": self.manifold.nodes,
            "centers": self.manifold.centers,
            "beta": np.array(self.manifold.beta),
            "node_weights": self.node_weights,
            "facies_densities": self.densities,
            "facies_given_node": self.given_node,
        }
        return {name: array for name, array in arrays.items() if array is not None}

    def settings(self) -> dict[str, Any]:
        return {"write_mode": self.writes_mode, "write_probabilities": self.writes_probabilities}

    @classmethod
    def from_arrays(cls, model: SavedModel) -> Self:
        nodes, beta = model.array("nodes", None, None), float(model.array("beta"))
        centers = model.array("centers", len(nodes), len(model.attributes))
        is_latent = nodes.shape[1] in (2, 3) and len(nodes) >= 2
        if not (is_latent and 0 < beta < 1e15 and np.abs(centers).max() <= 1e9):
            raise damaged("its latent space is malformed")
        densities, given_node = (
            np.clip(model.array(name, len(model.facies), len(nodes)), 0, 1)
            if model.facies
            else None
            for name in ("facies_densities", "facies_given_node")
        )
        manifold = Manifold(nodes.astype(float), centers.astype(float), beta)
        weights = model.array("node_weights", len(nodes))
        mode, probabilities = (
            model.settings.get(name) is True for name in ("write_mode", "write_probabilities")
        )
        return cls(manifold, weights, mode, densities, given_node, probabilities)

    @property
    def dimensions(self) -> int:
        return int(self.manifold.nodes.shape[1])

    def outputs(self, model: SavedModel, tag: str) -> list[Output]:
        facies = (
            supervised_stems(model.facies, self.writes_probabilities, tag) if model.facies else []
        )
        stems = [*projection_stems(self.dimensions, self.writes_mode, tag), *facies]
        return [Output(stem, stem in facies[:1]) for stem in stems]

    def map_rows(self, values: np.ndarray, model: SavedModel) -> Posterior:
        """Project voxels, waveforms or table rows, given as (rows, attributes) and unscaled."""
        return self.manifold.posterior(
            Scaling.of(model).columns(values.T),
            mode=self.writes_mode,
            values=self.given_node,
            densities=self.densities,
        )

    def map_block(self, block: Block, model: SavedModel) -> Iterable[np.ndarray]:
        posterior = self.map_rows(block.columns().T, model)
        modes = () if posterior.mode is None else posterior.mode.T
        rows = [*posterior.mean.T, posterior.confidence, *modes]
        if model.facies:
            numbers = np.array(list(model.facies), np.float32)
            rows += [numbers[first_largest(posterior.expected.T)], *posterior.overlap.T]
            if self.writes_probabilities:
                rows += list(np.clip(posterior.expected.T, 0, 1))
        return block.scatter(np.vstack(rows))

    def show(self, page: Page, written: Written, model: SavedModel) -> None:
        from seisml.learning.learners.gtm.figures import latent_paint
        from seisml.running.pictures import show_colors, show_volumes

        if self.densities is not None:
            self._show_supervision(page, written, list(model.facies.values()), self.densities)
        count = self.dimensions
        page.heading("Latent space")
        show_colors(
            page,
            written,
            latent_paint(count),
            "Each voxel is colored by its place in the latent space: similar colors are "
            "similar attributes.",
            range(count),
        )
        self.show_meaning(page, model)
        page.heading("Confidence")
        caption = "1 where a single node explains the voxel, lower where its place is uncertain."
        show_volumes(
            page, written.sections([count], ends_only=True), ["Confidence"], captions=[caption]
        )

    def centers(self, model: SavedModel) -> np.ndarray:
        """Return the attribute values of each node, in the attributes' own units."""
        return np.asarray(self.manifold.centers * model.scale + model.mean)

    def show_meaning(self, page: Page, model: SavedModel) -> None:
        """Add the maps of each attribute over the latent space, which explain the colors."""
        from seisml.learning.learners.gtm.figures import attribute_maps_figure

        names, centers = model.attributes[:39], self.centers(model)[:, :39]
        page.heading("What the colors mean")
        page.figure(
            attribute_maps_figure(names, centers, self.node_weights, self.dimensions),
            "Each attribute over the latent space, in its own unit. Find a color's place in the "
            "first square, and read the attributes at the same place in the others.",
        )

    def _show_supervision(
        self, page: Page, written: Written, names: list[str], densities: np.ndarray
    ) -> None:
        from seisml.learning.learners.gtm.figures import densities_figure
        from seisml.running.pictures import show_probabilities

        page.figure(
            densities_figure(names, densities, self.dimensions),
            "Where each facies' labelled voxels lie in the latent space. Facies that overlap "
            "here get confused.",
        )
        positions = range(len(written.paths))
        if self.writes_probabilities:
            page.heading("Probabilities")
            titles = [f"Probability of {name}" for name in names]
            show_probabilities(page, written, positions[-len(names) :], titles)
            positions = positions[: -len(names)]
        page.heading("Bhattacharyya coefficients")
        page.paragraph(
            "The overlap of a voxel's posterior with a facies' density. A broad facies scores "
            "low everywhere."
        )
        titles = [f"Overlap with {name}" for name in names]
        show_probabilities(page, written, positions[-len(names) :], titles, fitted=True)
