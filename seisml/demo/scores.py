"""How well the demo's independent components match what was put into the survey."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from seisml.demo.earth import FACIES, Earth
from seisml.formats.volumes.opening import open_volume


def describe_separation(earth: Earth, flattened: Sequence[Path]) -> str:
    """Correlate each component's mean map with the true channel and the true footprint."""
    maps = [open_volume(path)[:].mean(axis=2).ravel() for path in flattened]
    channel = next(number for number, name in FACIES.items() if name == "channel")
    truths = {"channel": (earth.facies == channel).sum(axis=2), "footprint": earth.footprint}
    parts = []
    for name, truth in truths.items():
        matches = np.abs(np.corrcoef(truth.ravel(), maps)[0, 1:])
        parts.append(
            f"the {name} is component {matches.argmax() + 1} (correlation {matches.max():.2f}; "
            f"the others at most {np.sort(matches)[-2]:.2f})"
        )
    return f"ICA: {', and '.join(parts)}."
