"""``facies`` from strokes on three synthetic lines of 3,000 x 1,500 samples, in thick units."""

from pathlib import Path

import numpy as np
import yaml
from harness import report, report_cost, workspace
from scipy.ndimage import gaussian_filter1d
from scoring import report_estimates, run_facies

from seisml import open_volume
from seisml.formats.volumes.base_reader import TraceHeaders
from seisml.formats.volumes.segy.writer import SegyWriter
from seisml.methods.validation import Confusion
from seisml.survey.grid import Axis, Box, Grid

GRID = Grid(Axis(1, 1, 36), Axis(1, 1, 3000), Axis(0, 2, 1500))
LABELLED, UNITS = (3, 18, 33), 11
RANDOM = np.random.default_rng(0)
TOPS = np.cumsum(RANDOM.uniform(90, 185, UNITS))
TOPS *= 1500 / TOPS[-1]


def relief(line: int) -> np.ndarray:
    """Return how much deeper than their age the layers lie on each trace, in samples."""
    traces = np.arange(3000)
    return (
        30 * np.sin(traces / 260 + line / 40)
        + 8 * np.sin(traces / 70 - line / 15)
        + 0.4 * (line - 18)
    )


def units_on(line: int) -> np.ndarray:
    return 1 + np.searchsorted(TOPS[:-1], np.arange(1500) - relief(line)[:, None])


def write_survey() -> None:
    """Each unit has its own reflection strength, and no boundary has a special reflector."""
    ages = np.arange(-400, 6400) / 4
    signal = gaussian_filter1d(RANDOM.standard_normal(len(ages)), 8, order=2)
    signal *= RANDOM.uniform(0.5, 1.5, UNITS)[np.searchsorted(TOPS[:-1], ages)] / signal.std()
    writer = SegyWriter(Path("large.sgy"), GRID)
    writer.create()
    headers = TraceHeaders(np.full((3000, 2), np.nan), np.ones(3000, bool))
    for line in range(GRID.inlines.count):
        section = np.interp(np.arange(1500) - relief(line)[:, None], ages, signal)
        section += 0.5 * gaussian_filter1d(RANDOM.standard_normal(section.shape), 1)
        box = Box(slice(line, line + 1), *GRID.box[1:])
        writer.write(box, section.astype(np.float32)[None], writer.encode_headers(box, headers))


def write_strokes(wander: float) -> None:
    """Draw one stroke in each unit, off its middle by up to a share of the thickness."""
    traces, strokes = np.arange(40, 2980, 40), []
    for line in LABELLED:
        edges = np.c_[0 * traces, TOPS[:-1] + relief(line)[traces, None], 0 * traces + 1500]
        for unit, (top, base) in enumerate(zip(edges.T, edges.T[1:], strict=False), 1):
            offset = wander * np.sin(traces / RANDOM.uniform(60, 300) + RANDOM.uniform(0, 7))
            levels = GRID.z.value(top + (0.5 + offset) * (base - top)).round(1)
            points = np.c_[traces + 1, levels].tolist()
            strokes.append({"facies": unit, "inline": line + 1, "stroke": points, "width": 5})
    Path("strokes.yaml").write_text(yaml.safe_dump(strokes, default_flow_style=None))


if __name__ == "__main__":
    with workspace(__doc__):
        write_survey()
        for title, wander, least in (("careful", 0.03, 0.95), ("wandering", 0.2, None)):
            write_strokes(wander)
            cost, results = run_facies(Path("large.sgy"), "--labels strokes.yaml --effort quick")
            found, lines = open_volume("facies_classification_seisml.sgy"), range(0, 36, 7)
            pairs = np.array([[units_on(line), found[line]] for line in lines], np.int32)
            confusion = Confusion.of(pairs[:, 0].ravel(), pairs[:, 1].ravel(), UNITS + 1)
            detail = f"weakest IoU {confusion.iou[1:].min():.2f}"
            report(f"{title} strokes: accuracy", confusion.accuracy, least=least, detail=detail)
            report("  lines used", len(results["labelled_lines"]), least=len(LABELLED))
            report_cost("  the run", cost, 1.5)
            report_estimates(results, confusion, 0.05)
