from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter
from support import cube, noise, refuse, run, write_segy

from seisml.formats.labels.polygons import parse_drawing, polygons_text
from seisml.survey.grid import Axis, Grid
from seisml.survey.labels import entries_on_slice, painted_over, polygon_labels
from seisml.survey.polygons import Polygon
from seisml.viewer.outlines import outlines

GRID = Grid(Axis(100, 1, 3), Axis(200, 2, 20), Axis(1000, 4, 25))
POINTS = st.lists(st.tuples(st.integers(190, 250), st.integers(980, 1110)), min_size=1, max_size=4)


@given(POINTS, st.integers(2, 7))
def test_a_stroke_covers_the_voxels_near_its_line_and_survives_its_file(points, width):
    text = polygons_text([Polygon("a", np.array(points, float), 0, 101, width)])
    [stroke] = parse_drawing(text, Path("p.yaml"), "ms").polygons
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
        ("color: '#ff0000', number: 0", "whole number from 1 to 255"),
        ("color: '#ff0000', number: 2}\n- {facies: b, color: '#ff0000', number: 2", "that of a"),
        ("axes: [x], points: [[0, 0], [0, 1], [1, 1]]", "axes must name two"),
    ],
)
def test_bad_strokes(entry, phrase):
    write_segy("a.sgy", noise(2, 5, 5))
    Path("p.yaml").write_text(f"- {{facies: a, {entry}}}")
    refuse("define_training_data a.sgy --polygons p.yaml", phrase)


ENTRIES = st.lists(
    st.tuples(
        st.sampled_from(["stroke", "erase", "accepted"]),
        st.sampled_from("ab"),
        st.integers(0, 15),
        st.integers(1, 4),
    ),
    min_size=1,
    max_size=6,
)


@given(ENTRIES)
def test_erasers_and_accepted_polygons_act_as_on_two_canvases(entries):
    canvases, polygons = np.full((2, 20), ""), []
    for kind, name, first, length in entries:
        low, high = 200 + 2 * first, 200 + 2 * (first + length)
        if kind == "accepted":
            box = [[low, 999], [high, 999], [high, 1001], [low, 1001]]
            polygons.append(Polygon(name, np.array(box, float), 0, 101, None, True))
        else:
            line = np.array([[low, 1000], [high, 1000]], float)
            polygons.append(Polygon(name * (kind == "stroke"), line, 0, 101, 1))
        layers = {"accepted": [0], "stroke": [1], "erase": [0, 1]}[kind]
        canvases[layers, first : first + length + 1] = polygons[-1].facies
    polygons = parse_drawing(polygons_text(polygons), Path("p.yaml"), "ms").polygons
    labels = painted_over([polygon_labels(GRID, p, "g") for p in polygons], polygons, GRID.shape)
    found = np.full(20, "")
    found[labels.voxels[:, 1]] = [labels.facies.distinct[code] for code in labels.facies.codes]
    assert found.tolist() == np.where(canvases[1] != "", canvases[1], canvases[0]).tolist()
    assert len(labels) == (found != "").sum() and "" not in labels.facies.distinct
    names = np.array([*(polygon.facies for polygon in polygons), ""])
    assert names[entries_on_slice(GRID, polygons)[:, 0]].tolist() == found.tolist()


def test_outlines_give_back_the_classes_with_their_islands():
    logits = 30 * gaussian_filter(noise(3, 90, 70), (0, 7, 7))
    grid = Grid(Axis(0, 1, 1), Axis(0, 1, 90), Axis(0, 1, 70))
    polygons = [
        Polygon(str(number - 1), corners, 0, 0, None, True)
        for number, corners in outlines(1 + logits.argmax(axis=0))
    ]
    labels = painted_over([polygon_labels(grid, p, "g") for p in polygons], polygons, grid.shape)
    found = np.full((90, 70), -1)
    found[tuple(labels.voxels[:, 1:].T)] = np.array(labels.facies.distinct, int)[
        labels.facies.codes
    ]
    assert (found == logits.argmax(axis=0)).mean() > 0.98
