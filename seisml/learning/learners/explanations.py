"""Explain a tree model in the report, with the Shapley values of some labelled voxels."""

from dataclasses import dataclass

import numpy as np

from seisml.engine.written import Written
from seisml.learning.examples import Examples
from seisml.learning.learner import FitContext
from seisml.methods.forest.shapley import shapley_values
from seisml.methods.forest.trees import Trees
from seisml.methods.validation import capped
from seisml.reports.page import Page

_VOXELS, _BACKGROUND = 300, 24  # voxels to explain and background voxels, over all facies
_LEAST_VOXELS = 8  # per facies
_WALKS = 2_000_000  # limit on trees x voxels x background voxels, to bound the time
_SLIGHT = 0.05  # attributes below this fraction of a facies' top Shapley value are not listed
_FACIES, _DRAWN, _LISTED = 16, 6, 3


@dataclass(frozen=True, eq=False)
class Explanation:
    """The report's section on Shapley values, which are computed only if a report is drawn."""

    trees: Trees
    examples: Examples
    fit_context: FitContext
    seed: int
    score_of_mean: float | None = None  # set for boosted trees, which sum scores instead of voting

    def contributions(self) -> tuple[Examples, np.ndarray]:
        """Return some voxels of each facies, and their Shapley values.

        The values have the shape (voxels, facies, attributes).
        """
        classes, count = self.examples.classes, self.trees.shares.shape[1]
        background = self.examples[capped(classes, lambda _: -(-_BACKGROUND // count), self.seed)]
        affordable = min(_VOXELS, _WALKS // (len(background) * len(self.trees.roots)))
        each = max(affordable // count, _LEAST_VOXELS)
        voxels = self.examples[capped(classes, lambda _: each, self.seed + 1)]
        contributions = shapley_values(
            self.trees, voxels.columns.T, background.columns.T, self.fit_context.threads
        )
        if self.score_of_mean is None:
            return voxels, contributions
        # Only differences between scores matter, so each is measured from the others' mean.
        centered = contributions - contributions.mean(axis=1, keepdims=True)
        return voxels, centered * self.score_of_mean * count / (count - 1)

    def __call__(self, page: Page, _: Written | None) -> None:
        from seisml.reports.facies import shapley_figure

        voxels, contributions = self.contributions()
        facies, panels, rows = list(self.fit_context.results["facies"].values()), [], []
        for n, name in enumerate(facies):
            own = voxels.classes == n
            means = contributions[own, n].mean(axis=0)
            best = np.argsort(-means, kind="stable")[:_DRAWN]
            names = [voxels.names[d] for d in best]
            panels.append((name, names, voxels.values[:, best], contributions[:, n, best]))
            rows += [
                [
                    name,
                    voxels.names[d],
                    float(means[d]),
                    _span(voxels.values[own, d], contributions[own, n, d]),
                ]
                for d in best[:_LISTED]
                if means[d] > max(_SLIGHT * means.max(), 0)
            ]
        unit = "vote fraction" if self.score_of_mean is None else "log-odds"
        page.heading("Shapley values")
        page.paragraph(
            f"A Shapley value is one attribute's contribution to a voxel's {unit} for a facies, "
            "relative to a background with equal parts of each labelled facies. It explains the "
            "model, not the geology, and correlated attributes split a contribution between them."
        )
        page.figure(
            shapley_figure(panels[:_FACIES], unit),
            "The attributes that contribute most to each facies. Each dot is one of "
            f"{len(voxels)} labelled voxels, of any facies. Red dots on the right mean that high "
            "values favor the facies, and blue ones that low values do.",
        )
        titles = ["Facies", "Attribute", "Mean Shapley value in the facies", "Attribute range"]
        page.table(titles, rows)


def _span(values: np.ndarray, contributions: np.ndarray) -> str:
    """Format the range of values that holds the middle 80% of the positive Shapley values."""
    weights = np.maximum(contributions, 0)
    low, high = np.quantile(values, [0.1, 0.9], weights=weights, method="inverted_cdf")
    if low == high:
        return f"{low:g}"
    decimals = 1 - int(np.floor(np.log10(float(high) - float(low))))  # the width to two digits
    return " to ".join(f"{round(float(end), decimals):.9g}" for end in (low, high))
