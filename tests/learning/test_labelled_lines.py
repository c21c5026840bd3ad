import numpy as np
from support import write_segy

from seisml import open_volume
from seisml.learning.facies.lines import labelled_lines


def test_strokes_are_carried_beside_a_whole_line_but_a_dab_or_a_time_slice_is_not():
    truth = np.broadcast_to(np.arange(400) // 100, (40, 120, 400))
    chosen = np.zeros(truth.shape, bool)
    chosen[5] = True
    chosen[[20, 21], 10:110, 50::100] = True  # a stroke along each unit, on two lines
    chosen[12, 30:36, 95:105] = True
    chosen[28:, :, 250] = True
    grid = open_volume(write_segy("a.sgy", np.ones(truth.shape))).grid
    lines = labelled_lines(np.argwhere(chosen), truth[chosen], grid)
    assert [line.index for line in lines if line.is_source] == [5, 20, 21]
    assert {12, 28} < {line.index for line in lines}
