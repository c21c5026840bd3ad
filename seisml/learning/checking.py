"""``--check``: score a classification against labels that it was not trained on."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from seisml.engine.stack import Stack
from seisml.engine.written import Written
from seisml.formats.labels.training import TrainingTable
from seisml.learning.labels.masks import MaskSampling
from seisml.learning.labels.reader import LabelReader
from seisml.learning.labels.usable import read_at_labels, report_dropped
from seisml.methods.validation import Confusion, depth_only
from seisml.options.labels import CheckOptions
from seisml.reports.page import Page
from seisml.running.lifetime import Run
from seisml.running.log import Log
from seisml.survey.labels import class_indices, positions_of

_MOST_MASK_VOXELS = 500_000


class Checker:
    """Scores a finished classification against the check labels.

    It reads the labels when it is created, so that a bad file is refused before training.
    """

    def __init__(
        self, run: Run, options: CheckOptions, stack: Stack, training: TrainingTable
    ) -> None:
        self.margin, self.stack, self.training = (
            options.check_margin,
            stack,
            training.with_columns([], []),
        )
        self.threads = run.executor.threads
        self.facies = training.facies_names
        reader = LabelReader(run, options, stack, MaskSampling(_MOST_MASK_VOXELS, 0, False))
        labels = reader.read("check", log_key="check_labels")
        reading = read_at_labels(stack.stored.select([0]), labels)
        report_dropped(reading, "check labels", stack.output_grid)
        self.labels = reading.labels
        self.truth = class_indices(
            self.labels, self.facies, " with ".join(p.name for p in options.check)
        )

    def score(self, written: Written, log: Log, page: Page) -> None:
        position = [volume.is_categorical for volume in written.stack.volumes].index(True)
        voxels = self.labels.voxels - self.stack.window.box.start
        values, live = written.stack.select([position]).read_voxels(voxels)
        numbers = list(self.facies)
        guesses = {"": np.searchsorted(numbers, values[:, 0])}
        parts, training = {"all": live}, self.training
        if training.positions is not None:
            levels = positions_of(self.stack.grid, self.labels.voxels)[:, 2]
            guesses["depth_only_"] = depth_only(
                training.positions[:, 2], np.searchsorted(numbers, training.labels), levels
            )
            parts["away_from_training"] = live & self._is_away(training.positions)
        scores = {name: self._scores(guesses, part) for name, part in parts.items() if part.any()}
        log.results["check"] = scores.get("all", {}) | {
            k: v for k, v in scores.items() if k != "all"
        }
        titles = {
            "all": "All check labels",
            "away_from_training": f"Over {self.margin} voxels from training labels",
        }
        for name, entry in scores.items():
            baseline = (
                f" (depth alone: {entry['depth_only_accuracy']:.3f})" if len(guesses) > 1 else ""
            )
            log.summary.append(f"{titles[name]}: accuracy {entry['accuracy']:.3f}{baseline}.")
        page.heading("Check against independent labels")
        page.table(
            [
                "Labels",
                "Voxels",
                "Accuracy",
                "Depth alone",
                *(f"IoU {name}" for name in self.facies.values()),
            ],
            [
                [
                    titles[n],
                    e["voxels"],
                    e["accuracy"],
                    e.get("depth_only_accuracy"),
                    *e["iou"].values(),
                ]
                for n, e in scores.items()
            ],
        )

    def _is_away(self, trained: np.ndarray) -> np.ndarray:
        """Say which check labels are more than ``margin`` voxels from every training label."""
        from scipy.spatial import KDTree

        axes = self.stack.grid.axes
        points = np.stack([axis.position(p) for axis, p in zip(axes, trained.T, strict=True)], 1)
        # 2D lines with consecutive numbers need not be close, so put them beyond the margin.
        scale = np.array([self.margin + 2 if self.stack.grid.has_separate_lines else 1, 1, 1])
        tree = KDTree(points * scale, leafsize=64)
        distance = tree.query(
            self.labels.voxels * scale, distance_upper_bound=self.margin + 1, workers=self.threads
        )[0]
        return np.asarray(distance > self.margin + 1e-3)

    def _scores(self, guesses: Mapping[str, np.ndarray], part: np.ndarray) -> dict[str, Any]:
        matrices = {
            k: Confusion.of(self.truth[part], g[part], len(self.facies)) for k, g in guesses.items()
        }
        iou = [None if np.isnan(value) else value for value in matrices[""].iou]
        scores: dict[str, Any] = {"voxels": int(part.sum())}
        scores |= {f"{prefix}accuracy": matrix.accuracy for prefix, matrix in matrices.items()}
        return scores | {"iou": dict(zip(self.facies.values(), iou, strict=True))}
