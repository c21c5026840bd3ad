import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from seisml.learning.facies.config import LabelConfig
from seisml.learning.facies.dataset import chosen_lines
from seisml.learning.facies.label_runs import LabelRuns
from seisml.survey.grid import Axis, Box, Grid

CLASSES = arrays(np.int16, array_shapes(min_dims=3, max_dims=3), elements=st.integers(-1, 2))


def runs_of(classes):
    grid = Grid(*(Axis(0, 1, count) for count in classes.shape))
    return LabelRuns.of_voxels(np.argwhere(classes >= 0), classes[classes >= 0], grid)


def raster(runs, shape):
    rows, columns = np.indices(shape[:2]).reshape(2, -1)
    return runs.on_traces(rows, columns, shape[2]).reshape(shape)


@given(CLASSES)
def test_runs_give_back_their_labels(classes):
    classes[0, 0, 0] = 1
    runs, shape = runs_of(classes), classes.shape
    np.testing.assert_array_equal(raster(runs, shape), classes)
    np.testing.assert_array_equal(runs.at(np.argwhere(classes > -2)), classes.ravel())
    np.testing.assert_array_equal(runs.voxels()[0], np.argwhere(classes >= 0))
    box = Box(*(slice(count // 2, count) for count in shape))
    np.testing.assert_array_equal(raster(runs.within(box), box.shape), classes[box])
    again = LabelRuns.of_traces(
        *np.indices(shape[:2]).reshape(2, -1), classes.reshape(-1, shape[2]), 0
    )
    np.testing.assert_array_equal(again.table[:, :5], runs.table[:, :5])


def test_a_time_slice_is_thinned_but_no_line_that_was_drawn_on_is_dropped():
    classes = np.full((200, 220, 40), -1, np.int16)
    classes[..., 25] = classes[5] = 0
    classes[[20, 133], 10:110, 5::10] = 1
    classes[77, 30, 3] = 2
    lines = chosen_lines(runs_of(classes), LabelConfig())
    assert {(0, 5), (0, 20), (0, 133), (0, 77)} < set(lines) and len(lines) < 30
