import numpy as np

from seisml.learning.well_logs import WellLogs
from seisml.survey.well import TiedLog


def test_a_log_is_carried_from_the_nearest_other_well_that_reaches_each_time():
    places, spans = [0, 10, 50], [range(10), range(5), range(3, 13)]
    wells = [TiedLog("", np.array([[0, place, 0]]), None, None) for place in places]
    well_of, times = np.repeat(range(3), [len(s) for s in spans]), np.concatenate(spans) * 4.0
    values = 100.0 * well_of + times / 4
    logs = WellLogs("GR", "", wells, well_of, times, values, None, {}, times)
    assert logs.from_other_wells(values)[:10].tolist() == [
        100,
        101,
        102,
        103,
        104,
        205,
        206,
        207,
        208,
        209,
    ]
    assert logs.from_other_wells(values)[10:15].tolist() == [0, 1, 2, 3, 4]
