"""Layers, legends, maps, wells, the locator and saved pictures, in headless Chromium."""

import json
from base64 import b64decode
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect
from support import (
    cube,
    map_position,
    noise,
    read_csv,
    run,
    wait_for,
    write_horizon,
    write_las,
    write_segy,
)
from viewing import ask, at, click, colors_at, drawn, enter, layer, press, saved, shows, visit

from seisml import open_volume
from seisml.engine.slices import surface_sections
from seisml.engine.stack import Stack

SHAPE = 12, 20, 30
TIMES = np.broadcast_to(
    1000.001 + 4 * np.arange(30, dtype=np.float32), SHAPE
)  # not whole, as classes are
TOP = 1021.0 + np.add.outer(np.arange(12), 0.5 * np.arange(20))


def canvas_pixels(page):
    url = page.evaluate("document.getElementById('slice').toDataURL()")
    return np.rint(255 * imread(BytesIO(b64decode(url.split(",")[1])))).astype(int)


def draw_selection(page, name, corners):
    page.wait_for_function(
        "async () => (await import('./static/panels/crossplot.js')).crossplotPlot.axes"
    )
    page.fill("#selection-name", name)
    click(page, *corners, canvas="crossplot")
    press(page, "Enter")
    saved(page)


def test_selections_keep_their_axes_and_colors_in_the_page_and_in_crossplot(serve, page, volumes):
    write_horizon("top.txt", TOP)
    visit(page, f"{serve('--horizon top.txt')}#surface1=0", "top, 0 ms")
    page.click("#toggle-crossplot")
    expect(page.locator("#selection-command")).to_be_visible()
    draw_selection(page, "sand bright", [(0.2, 0.5), (0.7, 0.5), (0.7, 0.9), (0.2, 0.9)])
    draw_selection(page, "chaotic", [(0.1, 0.1), (0.9, 0.1), (0.9, 0.3), (0.1, 0.3)])
    command = page.text_content("#command")
    page.select_option("#crossplot-x", "a")
    expect(page.locator("#command")).to_contain_text("a.sgy c.sgy")
    draw_selection(page, "", [(0.8, 0.4), (0.95, 0.4), (0.95, 0.95), (0.8, 0.95)])
    polygons = drawn("crossplot_polygons.yaml")
    assert [one["axes"] for one in polygons] == [["b", "c"], ["b", "c"], ["a", "c"]]
    expect(page.locator("#key-selections .swatches div")).to_have_text(
        ["1 sand bright", "2 chaotic", "3 selection 1"]
    )

    def inside(polygon):
        values, points = (
            volumes[["abc".index(n) for n in polygon["axes"]]].T,
            np.array(polygon["points"]),
        )
        return ((points[0] <= values) & (values <= points[2])).all(axis=-1).T

    assert "drawn on other volumes" in run(command.removeprefix("seisml "))
    expected = inside(polygons[0]) + 2 * inside(polygons[1])
    assert np.array_equal(cube("crossplot_facies_seisml.sgy"), expected)
    run("crossplot c.sgy b.sgy --polygons crossplot_polygons.yaml --project turned")
    assert np.array_equal(cube("crossplot_facies_turned.sgy"), expected)
    written = {
        r["facies"]: [int(r[c]) for c in ("red", "green", "blue")]
        for r in read_csv("crossplot_facies_seisml.csv")
    }

    page.select_option("#base-map", "gray")
    page.fill("#opacity-selections", "1")
    page.uncheck("#show-horizons")
    page.click("#kinds button")
    shows(page, "Inline 106")
    colors = colors_at(
        page, [(200 + j, 1000 + 4 * k) for j in range(20) for k in range(30)]
    ).reshape(20, 30, 3)
    expected = np.where(inside(polygons[2]), 3, expected)[6]
    assert np.array_equal(np.ptp(colors, axis=2) > 30, expected > 0)
    for number, name in ((1, "sand bright"), (2, "chaotic")):
        assert (colors[expected == number] == written[name]).all()


def test_maps_along_a_windows_horizon_are_full_and_lie_where_they_are_asked(viewer, page):
    write_segy("z.sgy", TIMES)
    write_horizon("top.txt", TOP)
    write_horizon("base.txt", 2 * TOP - 975)
    window = "--upper-horizon top.txt --lower-horizon base.txt"
    run(f"attributes z.sgy --attribute z {window} --project cut")
    [cut] = Path().glob("*_cut.sgy")
    for served in (
        viewer(f"z.sgy {window}"),
        viewer(f"z.sgy {cut} --horizon top.txt --horizon base.txt"),
    ):
        number = len(json.loads(ask(served, "survey")[1])["volumes"]) - 1
        for along, levels in (("top", TOP), ("base", 2 * TOP - 975)):
            found = layer(served, f"layer/volumes?which={number}&slice=along&along={along}&at=0")
            assert np.abs(found - levels.ravel()).max() < 4
    [[plotted]] = surface_sections(Stack.of([open_volume(cut)]), [(TOP - 1000) / 4], ["top"])
    assert np.abs(plotted.values - TOP.T).max() < 4
    run(f"flatten {cut} --horizon top.txt --above 0 --below 8")
    [flattened] = Path().glob("*flat*.sgy")
    assert np.abs(cube(flattened)[..., 0] - TOP).max() < 4

    visit(page, served, "Inline 106")
    for along, asked, title, level in (
        ("top", 18, "top, +18 ms", 1050),
        ("top to base", 25, "top to base, 25 %", 1046.25),
    ):
        page.select_option("#surface", along)
        enter(page, "#position", asked)
        shows(page, title)
        page.mouse.move(*at(page, 210, 106))
        x, y = map_position(106, 210)
        expect(page.locator("#readout")).to_contain_text(
            f"Inline 106, crossline 210, {level} ms | x {x:.0f}, y {y:.0f} | z: {level}"
        )


def test_a_rewritten_volume_is_read_again(volumes, viewer, page):
    write_segy("f.sgy", np.ones(SHAPE) + (np.arange(30) > 14))
    served = viewer("a.sgy f.sgy")
    visit(page, served, "Inline 106")
    expect(page.locator("#key-facies .swatches div")).to_have_text(["1", "2"])
    by_inline = np.broadcast_to(np.arange(1.0, 7)[:, None, None], (6, 20, 30))
    write_segy("new.sgy", by_inline, inlines=range(104, 110))
    Path("new.sgy").replace("f.sgy")
    expect(page.locator("#message")).to_have_text("f.sgy changed, and has been read again.")
    expect(page.locator("#key-facies .swatches div")).to_have_text(list("123456"))
    assert (layer(served, "volume/1/0/6") == 3).all()

    Path("a.sgy").write_text("half written")
    expect(page.locator("#banner")).to_contain_text("a.sgy has changed, and cannot be read now")
    write_segy("new.sgy", volumes[0, 5:], inlines=range(105, 112))
    Path("new.sgy").replace("a.sgy")
    expect(page.locator("#slider")).to_have_attribute("max", "6")
    expect(page.locator("#banner")).to_be_hidden()
    shows(page, "Inline 106")
    assert np.array_equal(
        layer(served, "layer/volumes?which=0&slice=inline&at=106"), volumes[0, 6].ravel()
    )


def test_layers_have_legends_and_the_view_is_kept_at_1024_pixels(volumes, viewer, page):
    write_segy(
        "specks.sgy", 0.5 + (np.indices(SHAPE) % [[[[4]]], [[[4]]], [[[6]]]] == 0).all(axis=0)
    )
    run("geobodies specks.sgy --above 1 --min-voxels 1")
    write_segy(
        "fault_probability_x.sgy", 0.01 + 0.98 * (np.arange(20)[:, None] == 7) * np.ones(SHAPE)
    )
    write_horizon("top.txt", np.full((12, 20), 1050.0))
    run("crossplot b.sgy c.sgy")
    page.set_viewport_size({"width": 1024, "height": 700})
    files = "a.sgy b.sgy c.sgy geobodies_seisml.sgy fault_probability_x.sgy crossplot_seisml.sgy"
    visit(page, viewer(f"{files} --horizon top.txt"), "Inline 106")
    for control in page.locator("header :is(button, input, select):visible, #readout").all():
        box = control.bounding_box()
        assert box["width"] > 30 and box["x"] + box["width"] <= 1024
        assert control.evaluate("(one) => one.scrollWidth <= one.clientWidth + 1")
    assert page.locator("#slider").bounding_box()["width"] >= 120
    expect(page.locator("#key-facies .swatches div")).to_have_count(75)
    section = page.locator("#slice").bounding_box()
    assert page.locator("#key-facies").bounding_box()["x"] >= section["x"] + section["width"]
    line = colors_at(page, [(203, z) for z in np.linspace(1049, 1051, 30)])
    assert (line == [255, 214, 0]).all(axis=1).any() and line.max(axis=1).min() < 70  # an outline
    red, green, _ = colors_at(page, [(207, 1020)])[0]
    assert red > 100 and green < 45
    expect(page.locator("#key-faults")).to_contain_text("Fault probability")
    page.uncheck("#show-faults")
    page.select_option("#facies-source", "volume crossplot_seisml")
    expect(page.locator("#key-facies")).to_contain_text("Across: b")
    page.uncheck("#show-facies")
    assert np.ptp(colors_at(page, [(207, 1020)])) < 200

    page.check("#show-overlay")
    page.select_option("#mode", "2")
    expect(page.locator("#key-overlay")).to_contain_text("Across: B, ")
    page.fill("#opacity-overlay", "0.3")
    page.press("#opacity-overlay", "ArrowRight")  # a control with the focus gets the arrows
    page.press("#base", "ArrowDown")
    page.press("#base", "ArrowDown")
    press(page, "Escape", "+", "+")
    shows(page, "Inline 106")
    zoomed = at(page, 205, 1030)
    press(page, "x")
    shows(page, "Crossline 210")
    assert at(page, 105, 1030)[1] == zoomed[1]
    press(page, "i")
    shows(page, "Inline 106")
    page.reload()
    shows(page, "Inline 106")
    assert at(page, 205, 1030) == zoomed
    kept = [page.input_value(one) for one in ("#base", "#mode", "#opacity-overlay")]
    assert kept == ["c", "2", "0.35"]

    press(page, "f")
    start = at(page, 200, 1030)
    for _ in range(3):
        page.mouse.move(*start)
        page.mouse.down()
        page.mouse.move(start[0] + 400, start[1], steps=2)
        page.mouse.up()
    box = page.locator("#slice").bounding_box()
    assert at(page, 200, 1030)[0] == pytest.approx(box["x"] + box["width"] / 2, abs=70)


def test_a_narrow_map_has_its_ticks_bearings_and_a_picture(viewer, page):
    write_segy("a.sgy", noise(6, 80, 30))
    visit(page, f"{viewer('a.sgy')}#z=1060", "1060 ms")
    box, pixels = page.locator("#slice").bounding_box(), canvas_pixels(page)
    (left, top), (right, bottom) = (
        np.subtract(at(page, *p), (box["x"], box["y"])) for p in ((199.5, 105.5), (279.5, 99.5))
    )
    assert (right - left) / (bottom - top) == pytest.approx(80 * 12.5 / (6 * 25), rel=0.01)
    rows = np.flatnonzero(pixels[..., 3].any(axis=1))
    assert top - 10 < rows[0] and rows[-1] < bottom + 45

    page.uncheck("#show-seismic")
    inside = canvas_pixels(page)[int(top) + 2 : int(bottom) - 1, int(left) + 2 : int(right) - 1]
    is_white = inside.min(axis=2) > 200
    arrow = np.argwhere(is_white[:70])[:, ::-1] * [1, -1]
    along = np.linalg.svd(arrow - arrow.mean(axis=0))[2][0]
    assert np.degrees(np.arctan(along[0] / along[1])) == pytest.approx(30, abs=6)
    bar = is_white[-20:].sum(axis=1).max()
    assert bar / (right - left) * 80 * 12.5 == pytest.approx(200, rel=0.04)

    page.check("#show-seismic")
    with page.expect_download() as download:
        press(page, "s")
    assert download.value.suggested_filename == "1060_ms.png"
    download.value.save_as("picture.png")
    is_ink = imread("picture.png")[..., :3].min(axis=2) < 0.9
    rows = np.flatnonzero(is_ink[:, 300:1900].mean(axis=1) > 0.6)
    assert is_ink.shape == (1440, 2560) and 1860 / np.ptp(rows) == pytest.approx(80 / 12, rel=0.03)
    assert is_ink[: rows[0] - 20, :1000].any() and is_ink[:, 2100:].any()  # a title and a legend


def test_wells_the_locator_and_arbitrary_lines(volumes, viewer, page):
    depth = np.arange(1000.0, 1110)
    for name in ("<i>W</i>", "V"):
        write_las(
            f"{name[0]}.las".replace("<", "W"),
            depth,
            {"GR": depth % 40},
            header=f"WELL. {name} :\n",
        )
    Path("td.txt").write_text("MD TWT\n900 900\n1200 1200\n")
    Path("wells.yaml").write_text(
        "- {well: W.las, time_depth: td.txt, well_position: [102, 217], curve: GR}\n"
        "- {well: V.las, time_depth: td.txt, well_position: [109, 203]}\n"
    )
    served = viewer("a.sgy --wells wells.yaml")
    visit(page, served, "Inline 106")

    def log_columns():
        return np.flatnonzero(
            (canvas_pixels(page)[60:] == [125, 255, 155, 255]).all(axis=2).any(axis=0)
        )

    assert not len(log_columns())
    page.mouse.move(*at(page, 201, 1100))
    for _ in range(6):
        page.mouse.wheel(0, -100)
    page.get_by_role("button", name="<i>W</i>").click()
    shows(page, "Inline 102")
    box = page.locator("#slice").bounding_box()
    hole = at(page, 217, 1050)[0] - box["x"]
    assert hole == pytest.approx((box["width"] + 62 - 22) / 2, abs=2)
    assert hole < log_columns().min() and log_columns().max() < hole + 70
    expect(page.locator("#key-wells")).to_contain_text("<i>W</i>, GR: ")

    click(page, (210, 108), canvas="locator")
    shows(page, "Inline 108")
    press(page, "l")
    click(page, (201, 101), (211, 101), (211, 110), canvas="locator")
    press(page, "Enter")
    shows(page, "Arbitrary line")
    for distance, (row, column) in ((0, (1, 1)), (75, (1, 7)), (225, (5, 11))):
        page.mouse.move(*at(page, distance, 1040))
        expect(page.locator("#readout")).to_contain_text(
            f"Inline {100 + row}, crossline {200 + column}, 1040 ms"
        )
        found = layer(
            served, "layer/volumes?which=0&slice=path&corners=101,201,101,211,110,211"
        ).reshape(-1, 30)
        assert np.array_equal(found[int(distance / 12.5)], volumes[0, row, column])
    page.click("#through-wells")
    wait_for(lambda: len(log_columns()))
