from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import cube, noise, refuse, run, write_segy

from seisml.formats.labels.polygons import parse_polygons, polygons_text
from seisml.survey.grid import Axis, Grid
from seisml.survey.labels import polygon_labels
from seisml.survey.polygons import Polygon

GRID = Grid(Axis(100, 1, 3), Axis(200, 2, 20), Axis(1000, 4, 25))
POINTS = st.lists(st.tuples(st.integers(190, 250), st.integers(980, 1110)), min_size=1, max_size=4)


@given(POINTS, st.integers(2, 7))
def test_a_stroke_covers_the_voxels_near_its_line_and_survives_its_file(points, width):
    text = polygons_text([Polygon("a", np.array(points, float), 0, 101, width)])
    [stroke] = parse_polygons(text, Path("p.yaml"), "ms")
    voxels = polygon_labels(GRID, stroke, "g").voxels
    mask = np.zeros((20, 25), bool)
    mask[tuple(voxels[voxels.min(axis=1) >= 0, 1:].T)] = True
    ends = (np.array(points) - [200, 1000]) / [2, 4]
    dense = np.concatenate(
        [np.linspace(a, b, 800) for a, b in zip(ends, [*ends[1:], ends[-1]], strict=True)]
    )
    away = np.linalg.norm(np.indices((20, 25)).transpose(1, 2, 0)[:, :, None] - dense, axis=3).min(
        axis=2
    )
    assert mask[away < width / 2].all() and not mask[away > width / 2 + 0.05].any()


def test_the_later_entry_wins_where_a_stroke_overlaps():
    write_segy("a.sgy", noise(2, 20, 20))
    Path("p.yaml").write_text("""
- {facies: a, inline: 100, points: [[200, 1000], [219, 1000], [219, 1076], [200, 1076]]}
- {facies: b, inline: 100, stroke: [[200, 1020], [219, 1020]], width: 3}
- {facies: c, inline: 100, stroke: [[210, 1000], [210, 1076]]}
""")
    run("define_training_data a.sgy --polygons p.yaml")
    expected = np.ones((20, 20))
    expected[:, 4:7], expected[10] = 2, 3
    np.testing.assert_array_equal(cube("training_mask_seisml.sgy")[0], expected)


@pytest.mark.parametrize(
    ("entry", "phrase"),
    [
        ("stroke: [[1, 2]]", "needs an inline"),
        ("inline: 100, stroke: [[1, 2]], width: -1", "width must be"),
        ("inline: 100, stroke: [1]", "stroke must be pairs"),
    ],
)
def test_bad_strokes(entry, phrase):
    write_segy("a.sgy", noise(2, 5, 5))
    Path("p.yaml").write_text(f"- {{facies: a, {entry}}}")
    refuse("define_training_data a.sgy --polygons p.yaml", phrase)
