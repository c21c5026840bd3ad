import csv
from pathlib import Path

import numpy as np
from plotting import drawn_by, to_oklab
from support import cube, log, noise, refuse, run, write_attributes

from seisml.formats.colorbars import read_colorbar
from seisml.programs import crossplot
from seisml.reports.colors import plane_colors

VALUES = noise(2, 6, 8, 30)
VALUES[:, :, :, :4] = 0


def test_each_voxel_lies_in_the_cell_that_the_color_bar_gives_for_its_index():
    run(f"crossplot {write_attributes(VALUES)} --y-range -1:1 --title '<b>$x^$'", report=True)
    index = cube("crossplot_seisml.sgy").astype(int)
    assert not index[..., :4].any() and index[..., 4:].min() >= 1 and index.max() <= 255
    assert log("crossplot")["results"]["x_range"] == [VALUES[0].min(), VALUES[0].max()]
    with Path("crossplot_seisml.csv").open() as file:
        rows = list(csv.DictReader(file))
    for voxel in np.argwhere(index)[::7]:
        row, (x, y) = rows[index[*voxel]], VALUES[:, *voxel]
        assert float(row["x_from"]) - 1e-6 <= x <= float(row["x_to"]) + 1e-6
        assert float(row["y_from"]) - 1e-6 <= np.clip(y, -1, 1) <= float(row["y_to"]) + 1e-6
    petrel = np.loadtxt("crossplot_seisml.alut", delimiter=",", dtype=int)
    assert petrel.shape == (256, 4) and petrel[0, 3] == 0 and (petrel[1:, 3] == 255).all()
    assert len(np.unique(petrel, axis=0)) == 256
    red, green, blue, _ = petrel[254]
    assert (
        f"1.Value-Color.254: 1`{red}`{green}`{blue}`0"
        in Path("crossplot_seisml.ColTabs").read_text()
    )
    assert "<b>$" not in Path("crossplot_seisml.html").read_text()
    for picture in ("histogram", "legend"):
        assert Path(f"{picture}_crossplot_seisml.png").read_bytes().startswith(b"\x89PNG")


def test_a_color_bar_names_its_volumes_and_survives_a_spreadsheet():
    run(f"crossplot {write_attributes(VALUES)}")
    path = Path("crossplot_seisml.csv")
    before = read_colorbar(path)
    header, *rows = path.read_text().replace(",", ";").replace(".", ",").splitlines()
    path.write_text("\r\n".join([header.title(), *reversed(rows)]), encoding="utf-16")
    after = read_colorbar(path)
    assert after.plane_names == ("a", "b") and after.plane == before.plane
    np.testing.assert_array_equal(after.colors, before.colors)
    path.write_text("\n".join([header, *rows[:7], *rows[8:]]))
    refuse("plot crossplot_seisml.sgy", "one row for each index")


def test_color_map_is_perceptually_even():
    lab = to_oklab(plane_colors(*np.meshgrid(*[np.linspace(0, 1, 17)] * 2)))
    steps = np.concatenate([np.linalg.norm(np.diff(lab, axis=a), axis=2).ravel() for a in (0, 1)])
    assert steps.max() / steps.min() < 1.3


def test_bad_input():
    write_attributes([VALUES[0], np.ones_like(VALUES[0])])
    refuse("crossplot a.sgy", "two volumes")
    refuse("crossplot a.sgy b.sgy", "b is constant")
    refuse("crossplot a.sgy b.sgy --x-range 3:1", "ascending")


def test_the_scatter_plot_has_a_dot_for_each_live_voxel_of_a_small_volume(monkeypatch):
    figures = drawn_by(monkeypatch, crossplot, "scatter_figure")
    run(f"crossplot {write_attributes(VALUES)} --scatter --y-range -1:1")
    [axes] = figures[0].axes
    live = VALUES[..., 4:].reshape(2, -1).T
    np.testing.assert_allclose(axes.collections[0].get_offsets(), live, rtol=1e-6)
    assert axes.get_ylim() == (-1, 1) and axes.get_xlabel() == "a"
    assert Path("scatter_crossplot_seisml.png").read_bytes().startswith(b"\x89PNG")
