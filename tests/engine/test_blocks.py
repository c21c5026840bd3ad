import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import noise, write_segy

from seisml import open_volume
from seisml.engine.blocks import plan_blocks
from seisml.engine.executors import Executor
from seisml.engine.sampling import draw_sample
from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.survey.grid import Box


def stack_of(*volumes, null=None, **layout):
    return Stack.of(
        [open_volume(write_segy(f"{n}.sgy", v, **layout)) for n, v in enumerate(volumes)], null
    )


@given(
    shape=st.tuples(st.integers(1, 300), st.integers(1, 300)),
    halo=st.integers(0, 6),
    memory=st.integers(2_000_000, 100_000_000),
    threads=st.integers(1, 8),
)
def test_blocks_tile_the_box_once_within_the_budget(shape, halo, memory, threads):
    box = Box.of_shape((*shape, 100))
    plan = plan_blocks(box, box.shape, (halo, halo), 1000, memory, threads)
    covered = np.zeros(shape, int)
    for block in plan.boxes:
        covered[block[:2]] += 1
        grown = block.grown((halo, halo, 0), box.shape)
        assert plan.threads * grown.size * 10 <= memory / 4
    assert (covered == 1).all()


def test_live_voxels():
    a, b = 3 + noise(2, 3, 8) / 9, 3 + noise(2, 3, 8, seed=1) / 9
    expected = np.ones(a.shape, bool)
    a[0, 0, :3], b[0, 0, :2], expected[0, 0, :2] = 0, 0, False  # a mute needs all inputs
    a[0, 1, 4] = b[0, 1, 4] = 0  # zeros inside a trace are data
    a[0, 2, 6:] = b[0, 2, 6:] = expected[0, 2, 6:] = 0
    a[1, 0, 2], b[1, 0, 3], a[1, 0, 4], b[1, 0, 5] = np.nan, 1e30, -np.inf, -999.25
    expected[1, 0, 2:6] = expected[1, 2] = False
    stack = stack_of(a, b, null=-999.25, words={(29, "i2"): [1, 1, 1, 1, 1, 2]})
    block = stack.read(stack.grid.box)
    np.testing.assert_array_equal(block.live, expected)
    np.testing.assert_array_equal(block.values, np.where(expected, [a, b], 0))


def test_volumes_of_different_extent_are_used_where_they_overlap():
    values = noise(6, 7, 20)
    part = write_segy("part.sgy", values[2:, :5, 3:], inlines=range(102, 106), start=1012)
    stack = Stack.of([open_volume(write_segy("all.sgy", values)), open_volume(part)])
    np.testing.assert_array_equal(stack.read(stack.grid.box).values, [values[2:, :5, 3:]] * 2)


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        ({"interval": 2000, "start": 2000}, "do not overlap"),
        ({"inlines": [500, 501, 502]}, "do not overlap"),
        ({"xy_bytes": (185, 181)}, "apart on the map"),
    ],
)
def test_different_grids_are_refused_naming_both(layout, cause):
    volumes = [
        open_volume(write_segy(n, noise(3, 4, 9), **o))
        for n, o in (("a.sgy", {}), ("b.sgy", layout))
    ]
    with pytest.raises(InputError, match=f"a.sgy and b.sgy.*{cause}"):
        Stack.of(volumes)


def test_sample_follows_decimation_and_seed_but_not_blocks():
    values = noise(40, 50, 60)
    stack = stack_of(values)
    whole = draw_sample(Executor(1, 10**9), stack, (2, 1, 3), 10**6, 0)
    np.testing.assert_array_equal(whole.values[:, 0], values[::2, :, ::3].ravel())
    first, second, other = (
        draw_sample(Executor(threads, memory), stack, (2, 1, 3), 500, seed)
        for threads, memory, seed in ((1, 10**9, 0), (2, 10**6, 0), (1, 10**9, 1))
    )
    np.testing.assert_array_equal(first.values, second.values)
    np.testing.assert_array_equal(first.values[:, 0], values.ravel()[first.voxels])
    assert len(first.voxels) == 500
    assert len(np.intersect1d(first.voxels, other.voxels)) < 50


def test_decimation_is_relaxed_when_it_leaves_too_few(caplog):
    caplog.set_level("INFO", "seisml")
    sample = draw_sample(Executor(1, 10**9), stack_of(noise(1, 300, 200)), (5, 5, 5), 10**5, 0)
    assert 10_000 <= len(sample.voxels) < 30_000
    assert "is reduced to" in caplog.text
