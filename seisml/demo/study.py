"""Compare the demo's finished study with the model that its survey was made from."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml

from seisml.demo import prospect
from seisml.formats.volumes.opening import open_volume
from seisml.units import Velocity


@dataclass(frozen=True, eq=False)
class Study:
    """The outputs of configs/study.yaml. Surfaces are in ms, with NaN in their gaps."""

    amplitude: np.ndarray
    fault_probability: np.ndarray
    facies: np.ndarray
    horizons: dict[str, np.ndarray]
    sand_top: np.ndarray
    contact: float  # ms
    volume: float  # m³
    true_volume: float

    @classmethod
    def read(cls, survey: Path, results: Path) -> "Study":
        log = yaml.safe_load((results / "aaspi_volumetrics_demo.out").read_text(encoding="utf-8"))
        contact = log["results"]["contact"]
        velocity = Velocity.parse(str(log["parameters"]["velocity"])).metres_a_second
        return cls(
            open_volume(survey / "amplitude.sgy")[:],
            open_volume(results / "fault_probability_demo.sgy")[:],
            open_volume(results / "facies_classification_demo.sgy")[:],
            {n: _surface(results / f"horizon_{n}_demo.txt") for n in prospect.HORIZON_AGES},
            _surface(results / "volumetrics_top_demo.txt"),
            contact,
            log["results"]["gross_rock_volume_m3"],
            prospect.true_sand_volume(contact, velocity),
        )

    def errors(self) -> list[str]:
        """Return sentences that give the errors of the rock volume, the horizons and the facies."""
        lines = [
            f"Gross rock volume: {self.volume / 1e6:.1f} million m³, against a true "
            f"{self.true_volume / 1e6:.1f} million m³. The error is "
            f"{self.volume / self.true_volume - 1:+.1%}."
        ]
        for name, samples in prospect.true_horizons().items():
            errors = np.abs(self.horizons[name] - prospect.GRID.z.value(samples))
            lines.append(
                f"Horizon {name}: the median error is {np.nanmedian(errors):.1f} ms, and "
                f"{(errors <= prospect.GRID.z.step).mean():.1%} of the traces are within a sample "
                "of the truth."
            )
        truth = prospect.true_facies()
        overlaps = [
            ((self.facies == n) & (truth == n)).sum() / ((self.facies == n) | (truth == n)).sum()
            for n in prospect.FACIES
        ]
        lines.append(
            f"Facies: the accuracy is {(self.facies == truth).mean():.1%}, and the mean "
            f"IoU is {np.mean(overlaps):.2f}."
        )
        return lines


def _surface(path: Path) -> np.ndarray:
    table, grid = np.loadtxt(path, ndmin=2), prospect.GRID
    levels = np.full(grid.shape[:2], np.nan)
    levels[grid.inlines.nearest(table[:, 0]), grid.crosslines.nearest(table[:, 1])] = table[:, 4]
    return levels
