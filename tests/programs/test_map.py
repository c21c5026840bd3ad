from pathlib import Path

import numpy as np
import pytest
import surfio
import zmapio
from plotting import figure_of
from support import (
    log,
    map_position,
    noise,
    refuse,
    run,
    same_bytes,
    write_horizon,
    write_las,
    write_segy,
)

SHAPE = 30, 40, 60
ROW, COLUMN, K = np.indices(SHAPE)
UPPER, LOWER = 1021.3 + 0.37 * ROW[..., 0], 1150.1 + 0.9 * COLUMN[..., 0]
TOP, BASE = (
    15.2 + 0.11 * ROW[..., 0],
    20.3 + 0.11 * ROW[..., 0] + 0.23 * COLUMN[..., 0],
)  # of a wedge, in samples
FACIES = 1 + (TOP[..., None] < K) + (BASE[..., None] < K)
BETWEEN = "--upper-horizon upper.txt --lower-horizon lower.txt"


@pytest.fixture(autouse=True)
def survey(in_scratch_folder):
    write_segy("facies.sgy", FACIES)
    rows = "".join(
        f"{n},9,9,{n},255,{name}\n" for n, name in enumerate(["", "shale", "sand", "chalk"])
    )
    Path("facies.csv").write_text("index,red,green,blue,alpha,facies\n" + rows)
    write_horizon("upper.txt", UPPER), write_horizon("lower.txt", LOWER)


def read(statistic, tag="seisml"):
    rows, values = np.loadtxt(f"map_{statistic}_{tag}.txt"), np.full(SHAPE[:2], np.nan)
    values[rows[:, 0].astype(int) - 100, rows[:, 1].astype(int) - 200] = rows[:, 4]
    np.testing.assert_allclose(rows[:, 2:4], np.transpose(map_position(*rows[:, :2].T)), atol=0.02)
    return values


def test_a_wedge_has_no_terraces():
    run(
        f"map facies.sgy --statistic thickness,top,base,share --facies sand --velocity 2400 {BETWEEN}",
        report=True,
    )
    inner = np.s_[8:-8, 8:-8]
    assert np.abs(read("top") - (1000 + 4 * TOP))[inner].max() < 0.5  # a sample is 4 ms
    assert np.abs(read("thickness") - 4.8 * (BASE - TOP))[inner].max() < 1.3
    np.testing.assert_allclose(read("top_depth"), 1.2 * read("top"), atol=0.002)
    np.testing.assert_allclose(read("share"), read("thickness") / 1.2 / (LOWER - UPPER), atol=1e-4)
    assert "# unit: ms\n# positive: down" in Path("map_base_seisml.txt").read_text()
    assert (
        log("map")["results"]["maps"]["thickness"]["unit"] == "m"
        and Path("map_share_seisml.png").exists()
    )
    run(
        "map facies.sgy --statistic thickness --facies sand,3 --no-smooth --velocity 8000ft/s --overwrite"
    )
    np.testing.assert_allclose(read("thickness"), 16 * (FACIES > 1).sum(2))


def test_the_isochron_and_the_dominant_facies_of_a_zone():
    run(f"map facies.sgy --statistic thickness,mode {BETWEEN} --zone 0.3:0.7")
    np.testing.assert_allclose(read("thickness"), 0.4 * (LOWER - UPPER), atol=0.002)
    top, base = ((UPPER + f * (LOWER - UPPER) - 1000)[..., None] / 4 for f in (0.3, 0.7))
    weights = (np.minimum(K + 0.5, base) - np.maximum(K - 0.5, top)).clip(0)
    np.testing.assert_array_equal(
        read("mode"), 1 + np.argmax([(weights * (n == FACIES)).sum(2) for n in (1, 2, 3)], 0)
    )


def test_statistics_of_a_ramp_follow_the_horizons_between_samples():
    dead = np.where(np.arange(1200) == 45, 2, 1)
    write_segy("a.sgy", 1000.0 + 4 * K, words={(29, "i2"): dead})
    run(f"map a.sgy --statistic mean,min,max {BETWEEN}")
    for name, expected in (("mean", (UPPER + LOWER) / 2), ("min", UPPER), ("max", LOWER)):
        np.testing.assert_allclose(
            read(name), np.where(dead.reshape(30, 40) == 2, np.nan, expected), atol=0.03
        )
    run(
        "map a.sgy --statistic mean --upper-horizon upper.txt --lower-horizon upper.txt --overwrite"
    )
    np.testing.assert_allclose(read("mean")[2:], UPPER[2:], atol=0.002)


def test_an_attribute_on_the_fly_in_any_blocks_and_on_a_cluster(cluster):
    write_segy("a.sgy", noise(*SHAPE))
    run("attributes a.sgy --attribute coherence")
    window = (
        "--statistic rms,max --upper-horizon upper.txt --lower-horizon upper.txt --lower-shift 40ms"
    )
    run(f"map coherence_seisml.sgy {window}")
    run(f"map a.sgy --attribute coherence {window} --project b --memory 1MB --threads 3")
    run(f"map coherence_seisml.sgy {window} --out-dir far --scheduler {cluster[0]}")
    for name in ("rms", "max"):
        np.testing.assert_allclose(read(name, "b"), read(name), atol=1e-5)
        assert same_bytes(f"map_{name}_seisml.txt", f"far/map_{name}_seisml.txt")


def plane(x, y):
    return 1060 + 0.02 * (x - 501_000) - 0.01 * (y - 6_003_700)


@pytest.mark.parametrize("is_mirrored", [False, True])
def test_other_formats_against_independent_readers(is_mirrored):
    x, y = map_position(100 + ROW[..., 0], (239 - COLUMN if is_mirrored else 200 + COLUMN)[..., 0])
    write_segy(
        "a.sgy",
        noise(*SHAPE),
        xy_bytes=(),
        words={(181, "i4"): np.rint(100 * x).ravel(), (185, "i4"): np.rint(100 * y).ravel()},
    )
    levels = plane(x, y)
    levels[:4, :5] = np.nan
    np.savetxt(
        "h.txt",
        np.c_[100 + ROW[..., 0].ravel(), 200 + COLUMN[..., 0].ravel(), levels.ravel()],
        header="inline crossline z",
        comments="",
    )
    for form in ("zmap", "irap", "charisma"):
        run(
            f"map a.sgy --statistic top --upper-horizon h.txt --surface-format {form} --project {form}"
        )
        run(
            f"map a.sgy --statistic top --upper-horizon map_top_{form}.txt --project back --overwrite"
        )
        back = np.loadtxt("map_top_back.txt")
        assert len(back) > 950 and np.abs(back[:, 4] - plane(*back[:, 2:4].T)).max() < 0.01
    nodes = zmapio.ZMAPGrid("map_top_zmap.txt").to_pandas().dropna()
    assert len(nodes) > 2000 and np.abs(nodes.Z - plane(nodes.X, nodes.Y)).max() < 0.01
    surface = surfio.IrapSurface.from_ascii_file("map_top_irap.txt")
    head, (i, j) = surface.header, np.indices(surface.values.shape)
    places = (
        head.xori
        + 1j * head.yori
        + (i * head.xinc + 1j * j * head.yinc) * np.exp(1j * np.radians(head.rot))
    )
    assert (
        np.isnan(surface.values).sum() == 20
        and np.nanmax(np.abs(surface.values - plane(places.real, places.imag))) < 0.01
    )
    words = Path("map_top_charisma.txt").read_text().splitlines()[0].split()
    assert words[:6] == ["INLINE", ":", "100", "XLINE", ":", "205"] and len(words) == 9


def test_a_workflow_passes_surfaces_on():
    Path("w.yaml").write_text("""
defaults: {report: false}
steps:
  - {name: ends, command: map, inputs: [facies.sgy], statistic: [top, base], facies: sand}
  - {command: map, inputs: [facies.sgy], statistic: thickness, suffix: b, upper_horizon: {from: ends, match: "map_top*"}, lower_horizon: {from: ends, match: "map_base*"}}
  - {command: plot, inputs: [{from: ends, match: "map_top*"}]}
""")
    run("run w.yaml --dry-run"), run("run w.yaml")
    np.testing.assert_allclose(
        read("thickness", "seisml_b"), read("base") - read("top"), atol=0.003
    )
    assert Path("plot_map_top_seisml.png").exists()
    Path("w.yaml").write_text("""
steps:
  - {name: a, command: attributes, inputs: [facies.sgy], attribute: envelope}
  - {command: map, inputs: [facies.sgy], statistic: mode, upper_horizon: {from: a}}
""")
    refuse("run w.yaml --dry-run", "writes no surface")


@pytest.mark.parametrize(
    "line", ["plot upper.txt --contours 2 --range 1000:1050", "plot facies.sgy --z 1080"]
)
def test_a_map_has_true_proportions_a_scale_and_north(monkeypatch, line):
    axes = figure_of(monkeypatch, line).axes[0]
    assert axes.bbox.width / axes.bbox.height == pytest.approx(40 * 12.5 / (30 * 25), rel=0.01)
    texts = {text.get_text(): text for text in axes.texts}
    arrow = axes.transAxes.transform(texts[""].xy) - axes.transAxes.transform(
        texts[""].get_position()
    )
    assert np.degrees(np.arctan2(*arrow)) == pytest.approx(
        30, abs=0.5
    )  # the survey is turned the other way
    assert (
        np.ptp(axes.lines[-1].get_xdata()) * 500 == pytest.approx(100, rel=0.01)
        and "100 m" in texts
    )
    assert ("1026" in texts) == ("--contours" in line) and "_" not in axes.get_title()


def test_a_sheet_without_horizons_spreads_time_slices_through_the_window(monkeypatch):
    write_segy("a.sgy", np.broadcast_to(1000 + 4.0 * np.arange(40), (8, 9, 40)))
    figure = figure_of(monkeypatch, "plot a.sgy --sheet 3 --start 1040 --end 1096")
    shown = [axes for axes in figure.axes if axes.images]
    assert [axes.get_title() for axes in shown] == [
        f"Time slice at {z} ms" for z in (1048, 1068, 1088)
    ]
    assert Path("plot_a_slices.png").exists()
    write_horizon("one.txt", np.full((8, 9), 1020.0))
    refuse("plot a.sgy --sheet 3 --upper-horizon one.txt", "or neither")


def test_a_sheet_has_one_color_scale(monkeypatch):
    write_segy("a.sgy", 1000.0 + 4 * K)
    figure = figure_of(monkeypatch, f"plot a.sgy --sheet 4 {BETWEEN} --colormap gray")
    grays = [axes.images[0].get_array()[..., 0].mean() for axes in figure.axes if axes.images]
    assert (
        len(grays) == 4
        and np.diff(grays) == pytest.approx(np.diff(grays).mean(), abs=3)
        and grays[3] > grays[0] + 150
    )


def test_a_sliver_of_a_survey_says_that_it_is_stretched(monkeypatch):
    write_segy("long.sgy", noise(3, 300, 8))
    assert (
        "stretched 5.6 times"
        in figure_of(monkeypatch, "plot long.sgy --z 1008").axes[0].get_ylabel()
    )


def test_wells_need_only_a_position():
    x, y = map_position(110, 215)
    write_las(
        "w.las", [1, 2], {"GR": [1, 2]}, header=f"WELL. A-1 :\nXCOORD. {x} :\nYCOORD. {y} :\n"
    )
    Path("wells.yaml").write_text(
        "- {well: w.las}\n- {well: w.las, well_name: far, well_position: [1, 1]}"
    )
    said = run("map facies.sgy --statistic mode --wells wells.yaml")
    assert "far lies outside" in said and "A-1" not in said


def test_bad_input():
    refuse("map facies.sgy --statistic thickness --facies snad", "Did you mean sand")
    write_segy("a.sgy", noise(*SHAPE))
    refuse("map a.sgy --statistic mode", "not a facies volume")
    refuse("map facies.sgy --statistic share", "--facies")
    refuse(
        "map facies.sgy --statistic thickness --upper-horizon lower.txt --lower-horizon upper.txt",
        "Swap them",
    )
    for velocity, phrase in (("2.4", "km/s"), ("7900", "ft/s"), ("2400km/s", "any rock")):
        refuse(f"map facies.sgy --statistic thickness --velocity {velocity}", phrase)
    refuse(f"map {write_segy('line.sgy', noise(1, 40, 60))} --statistic rms", "2D line")
    write_segy("bare.sgy", FACIES, xy_bytes=())
    refuse("map bare.sgy --statistic mode --surface-format zmap", "no coordinates")
    assert "every x and y" in run("map bare.sgy --statistic thickness")
    refuse("map a.sgy --statistic rms --upper-horizon map_thickness_seisml.txt", "not a horizon")
    write_horizon("crossing.txt", np.where(ROW[..., 0] < 3, 1010, LOWER))
    assert "on 120 traces" in run(
        "map a.sgy --statistic rms --upper-horizon upper.txt --lower-horizon crossing.txt"
    )
    assert np.isnan(read("rms")).sum() == 120
