import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import uniform_filter
from support import noise

from seisml.engine.column_file import ColumnFile
from seisml.engine.logit_field import LogitField
from seisml.engine.tiling import AxisTiling, Tiling


@st.composite
def tilings(draw):
    stride = draw(st.integers(1, 3))
    multiple = stride * draw(st.integers(1, 3))
    size, halo = multiple * draw(st.integers(1, 5)), multiple * draw(st.integers(0, 2))
    count, origin = draw(st.integers(1, 90)), draw(st.integers(-50, 50))
    return AxisTiling(count, size, halo, stride, multiple, origin, draw(st.booleans()))


@given(tilings())
def test_every_node_is_computed_once_with_its_halo(tiling):
    extent, computed = tiling.extent, []
    assert -tiling.multiple < extent.start <= 0 <= extent.stop - tiling.count < tiling.multiple
    for read, nodes, crop in tiling.spans:
        own = np.arange(read.start, read.stop).reshape(-1, tiling.stride)[crop]
        np.testing.assert_array_equal(own.mean(axis=1), tiling.centers[nodes])
        assert extent.start <= read.start <= max(own.min() - tiling.halo, extent.start)
        assert extent.stop >= read.stop >= min(own.max() + 1 + tiling.halo, extent.stop)
        assert (read.start + tiling.origin) % tiling.multiple == 0
        computed += range(nodes.start, nodes.stop)
    assert computed == list(range(tiling.node_count))
    if tiling.equal_sizes:
        assert len({span.read.stop - span.read.start for span in tiling.spans}) == 1


def test_tiles_stay_on_their_line_numbers_in_a_cropped_survey():
    def cuts(first, count):
        return {first + span.read.start for span in AxisTiling(count, 32, 8, 2, 4, first).spans[1:]}

    assert cuts(300, 200) == {312, 344, 376, 408, 440, 472}
    assert cuts(357, 90) == {376, 408}


def test_a_filter_on_tiles_in_three_axes_leaves_no_seam():
    volume, out = noise(23, 31, 40), np.full((23, 31, 40), np.nan, np.float32)
    tiling = Tiling(*(AxisTiling(count, 6, 2, origin=5) for count in volume.shape))
    for column in tiling.columns(np.arange(23), np.arange(31)):
        for tile in tiling.tiles_in(column):
            out[tile.nodes] = uniform_filter(volume[tile.read], 5)[tile.crop]
    np.testing.assert_allclose(out, uniform_filter(volume, 5), atol=1e-6)


def test_a_stride_must_fit_the_tiles():
    with pytest.raises(ValueError, match="must divide"):
        AxisTiling(100, 30, 4, 4, 4)


def test_a_field_places_each_node_where_it_was_computed(tmp_path):
    lines, traces, levels = np.array([0.0, 16, 21]), np.array([1.5, 5.5]), np.array([0.0, 4])
    field = LogitField(ColumnFile(tmp_path / "f", (3, 2, 2, 2), "u1"), 0, (lines, traces, levels))
    field.file.create()
    ramp = lines[:, None, None] / 2 + traces[:, None] + levels
    field.write(0, 0, np.stack([0 * ramp, ramp], 3))
    rows, columns = np.array([3, 16, 19, 21]), np.array([2, 3, 4, 5])
    found = np.diff(field.at(rows, columns, 5), axis=1)[:, 0]
    np.testing.assert_allclose(found, (rows / 2 + columns)[:, None] + np.arange(5), atol=0.05)
