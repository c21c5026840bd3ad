from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path as Outline
from scipy import ndimage
from support import cube, log, noise, read_csv, refuse, run, write_attributes, write_segy

from seisml.methods.bodies import COUNT, Sweep


def scipy_bodies(facies, least):
    """Largest first; of equal ones, that which starts first."""
    masks = []
    for value in np.unique(facies[facies > 0]):
        labels, count = ndimage.label(facies == value)
        masks += [mask for n in range(count) if (mask := labels == n + 1).sum() >= least]
    bodies = np.zeros(facies.shape, int)
    for number, mask in enumerate(sorted(masks, key=lambda m: (-m.sum(), m.argmax())), 1):
        bodies[mask] = number
    return bodies


@given(
    st.integers(0, 999), st.integers(1, 9), st.integers(1, 6), st.integers(1, 4), st.integers(1, 5)
)
def test_a_sweep_in_any_slabs_finds_what_scipy_finds_in_the_whole(seed, step, least, kinds, width):
    facies = np.random.default_rng(seed).integers(0, kinds, (9, width, 6)).astype(np.int32)
    sweep = Sweep(least)
    slabs = [sweep.add(facies[n : n + step], is_last=n + step >= 9) for n in range(0, 9, step)]
    (table, ranks), later, found = sweep.ranked(), np.empty(0, int), []
    for labels, fates in reversed(slabs):
        settled = fates.settled(later)
        found.insert(0, ranks[settled.pieces][labels])
        later = settled.earlier
    assert np.array_equal(np.concatenate(found), scipy_bodies(facies, least))
    assert table[COUNT].sum() + sweep.dropped_voxels == np.count_nonzero(facies)


def test_the_table_gives_size_volume_and_extent():
    facies = np.zeros((40, 60, 100), np.float32)
    facies[2:38, 5:7, 10:20] = facies[2:38, 11:13, 10:20] = facies[36:38, 7:11, 10:20] = 2  # a U
    facies[5:8, 7:11, 10:15] = 1  # touches the U, but is another facies
    facies[20, 30, 50] = 2
    write_segy("f.sgy", facies, inlines=100 + 2 * np.arange(40))
    run("geobodies f.sgy --min-voxels 2 --memory 20MB", report=True)
    assert np.array_equal(cube("geobodies_seisml.sgy"), scipy_bodies(facies, 2))
    first, second = read_csv("geobody_table_seisml.csv")
    assert float(first.pop("volume")) == pytest.approx(1520 * 50 * 12.5 * 4, rel=1e-4)
    assert list(first.values()) == [
        "1",
        "2",
        "",
        "1520",
        "m2*ms",
        "104",
        "174",
        "205",
        "212",
        "1040",
        "1076",
        "",  # cubic metres and acre-feet need a velocity
        "",
    ]
    assert (second["facies"], second["voxels"]) == ("1", "60")
    assert log("geobodies")["results"]["dropped_bodies"] == 1

    run(
        "geobodies f.sgy --facies 2 --min-voxels 1 --inlines 110:160 --crosslines 203:240 --start "
        "1020 --project u"
    )
    assert np.array_equal(
        cube("geobodies_u.sgy"), scipy_bodies((facies * (facies == 2))[5:31, 3:41, 5:], 1)
    )
    assert "No body was kept" in run(
        "geobodies f.sgy --min-voxels 9999 --project none", report=True
    )


def test_crossplot_polygons_become_facies_and_bodies():
    x, y = (ndimage.gaussian_filter(noise(14, 15, 30, seed=n), 1.5) * 10 for n in (1, 2))
    shapes = {"sand": [[0, -3], [3, -3], [3, 3], [0.5, 0.2]], "=mud": [[-3, 0], [1, 0], [-1, 3]]}
    Path("p.yaml").write_text(
        "".join(f"- {{facies: '{n}', points: {p}}}\n" for n, p in shapes.items())
    )
    run(
        f"crossplot {write_attributes([x, y])} --polygons p.yaml --geobodies --min-voxels 5",
        report=True,
    )
    sand, mud = (
        Outline(p).contains_points(np.c_[x.ravel(), y.ravel()]).reshape(x.shape)
        for p in shapes.values()
    )
    assert (sand & mud).any()
    expected = np.where(mud, 1, 2 * sand)  # names are numbered in sorted order; the later one wins
    assert np.array_equal(cube("crossplot_facies_seisml.sgy"), expected)
    assert np.array_equal(cube("geobodies_seisml.sgy"), scipy_bodies(expected, 5))
    assert {row["name"] for row in read_csv("geobody_table_seisml.csv")} == {"sand", "'=mud"}
    run("geobodies crossplot_facies_seisml.sgy --facies sand --min-voxels 5 --project s")
    assert np.array_equal(cube("geobodies_s.sgy"), scipy_bodies(expected * (expected == 2), 5))
    refuse("geobodies crossplot_facies_seisml.sgy --facies sant --project t", "sand")


def test_refusals():
    volumes = write_attributes(noise(2, 4, 5, 9))
    Path("slices.yaml").write_text("- {facies: a, inline: 100, points: [[0, 0], [1, 0], [0, 1]]}")
    Path("empty.yaml").write_text("[]")
    refuse("geobodies a.sgy", "not a facies volume")
    refuse(f"crossplot {volumes} --geobodies", "needs --polygons")
    refuse(f"crossplot {volumes} --polygons slices.yaml", "has polygons on slices")
    refuse(f"crossplot {volumes} --polygons empty.yaml", "no polygons")
