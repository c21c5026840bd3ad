import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from support import invoke, noise, refuse, run, write_horizon, write_segy


def test_info_gives_one_json_object_a_file():
    write_segy("a.sgy", noise(3, 4, 5), inlines=[10, 12, 14], traces=range(11), interval=2500)
    write_horizon("h.txt", np.full((3, 4), -1200.0))
    volume, horizon = map(json.loads, invoke("info a.sgy h.txt --json", False).stdout.splitlines())
    assert (volume["shape"], volume["inlines"], volume["z"]) == (
        [3, 4, 5],
        [10, 14, 2],
        [1000, 1010, 2.5],
    )
    assert (volume["z_unit"], volume["live_traces"]) == ("ms", 11)
    assert volume["bin_size"] == {"to next inline": 50, "to next crossline": 12.5}
    assert (horizon["picks"], horizon["positive"]) == (12, "up")


def test_info_goes_on_after_a_bad_file():
    write_segy("a.sgy", noise(3, 4, 5))
    result = invoke("info missing.sgy a.sgy", False)
    assert (
        result.exit_code == 2 and "does not exist" in result.stderr and "3 x 4 x 5" in result.stdout
    )


@pytest.mark.parametrize(
    ("flag", "name", "right", "low"),
    [
        ("--inline 101", "inline_101", True, True),
        ("--crossline 218", "crossline_218", False, True),
        ("--z 1.1s", "1100ms", True, True),
    ],
)
def test_plot_puts_an_overlay_where_its_voxels_are(flag, name, right, low):
    write_segy("a.sgy", noise(20, 20, 30))
    marked = np.zeros((20, 20, 30))
    marked[:4, 16:, 24:] = 1
    write_segy("b.sgy", marked)
    run(f"plot a.sgy {flag} --overlay b.sgy --colormap autumn --opacity 1")
    picture = imread(f"plot_a_with_b_{name}.png")[:, :, :3]
    picture = picture[:, : int(0.85 * picture.shape[1])]  # without the color bar
    row, column = (
        np.median(np.argwhere((picture == [1, 0, 0]).all(axis=2)), axis=0) / picture.shape[:2]
    )
    assert (column > 0.5, row > 0.5) == (right, low)


def test_plot_pdf_and_bad_slices():
    write_segy("a.sgy", noise(4, 5, 30))
    run("plot a.sgy a.sgy --output out/p.pdf")
    assert Path("out/p.pdf").read_bytes().startswith(b"%PDF")
    refuse("plot a.sgy --inline 7", "100 to 103")
    refuse("plot a.sgy --z 3s", "1000 to 1116")
    refuse("plot a.sgy --colormap virids", "viridis")


def test_plot_and_convert_take_the_common_flags_and_report_only_when_asked():
    write_segy("a.sgy", noise(4, 5, 30))
    write_segy("b.sgy", noise(4, 5, 30, seed=1))
    run("crossplot a.sgy b.sgy")
    for folder, flag in (("plain", ""), ("full", "--report")):
        run(f"convert crossplot_seisml.sgy c.H --out-dir {folder} {flag}", report=True)
        run(f"plot {folder}/c.H --out-dir {folder} {flag}", report=True)
    plain, full = ({path.name for path in Path(name).iterdir()} for name in ("plain", "full"))
    assert full - plain == {"convert_seisml.html", "plot_seisml.html", "aaspi_plot_seisml.out"}
    assert Path("plain/c.alut").read_text() == Path("crossplot_seisml.alut").read_text()
    run("convert crossplot_seisml.sgy plain/c.sgy")
    run("run full/aaspi_convert_seisml.out --set out_dir=again")
    assert Path("again/c.H@").read_bytes() == Path("plain/c.H@").read_bytes()
