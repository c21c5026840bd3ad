"""Painting, the live prediction and the run on the whole survey, in headless Chromium."""

import json
from pathlib import Path

import numpy as np
import pytest
from earths import SHAPE, K
from playwright.sync_api import expect
from scipy.ndimage import gaussian_filter
from support import cube, log, noise, read_csv, run, wait_for, write_segy
from viewing import ask, pixel, saved, stored

TRUTH = 1 + (K >= 40)
STROKES = [
    {"facies": name, "inline": inline, "stroke": [[202, z], [230, z + 8], [260, z]], "width": 5}
    for inline in (110, 136)
    for name, z in (("calm", 1070), ("<b>wild</b>", 1240))
]


@pytest.fixture
def address(viewer):
    """Flat, loud layers above, and quiet noise below."""
    values = np.where(TRUTH == 1, 3 * np.sin(K * 0.9), 0) + gaussian_filter(noise(*SHAPE), 0.5)
    write_segy("a.sgy", values.astype(np.float32))
    return lambda more="": viewer(f"a.sgy {more}")


def write_strokes():
    Path("polygons.yaml").write_text(json.dumps(STROKES))


def at(page, crossline, z):
    return pixel(page, "#slice", (crossline, z), [(199.5, 263.5), (998, 1318)])


def paint(page, *points):
    page.mouse.move(*at(page, *points[0]))
    page.mouse.down()
    for point in points[1:]:
        page.mouse.move(*at(page, *point), steps=4)
    page.mouse.up()
    saved(page)


def add_facies(page, name):
    page.fill("#name", name)
    page.keyboard.press("Enter")
    saved(page)


def predicted(page, crossline, z):
    """The facies whose color is on the screen there, once the prediction is up to date."""
    page.wait_for_selector("#badge[data-shows*='/']")
    origin = page.locator("#slice").bounding_box()
    place = np.subtract(at(page, crossline, z), [origin["x"], origin["y"]]).tolist()
    read = (
        "p => [...document.getElementById('slice').getContext('2d').getImageData(...p, 1, 1).data]"
    )
    red, _, blue, _ = page.evaluate(read, place)
    return 1 if red > blue + 30 else 2 if blue > red + 30 else None


def mask():
    run("define_training_data a.sgy --polygons polygons.yaml --overwrite")
    return cube("training_mask_seisml.sgy")


def test_the_prediction_follows_strokes_the_eraser_and_undo(address, page):
    page.goto(address())
    expect(page).to_have_title("Inline 124 - seisml")
    for name in ("a", "b", "unused"):
        add_facies(page, name)
    page.press("#position", "Enter")  # on the same line, which must give the keys back too
    page.keyboard.press("1")
    paint(page, (204, 1060), (240, 1060))
    expect(page.locator("#badge")).to_have_text("Preview: paint two facies")
    page.keyboard.press("2")
    paint(page, (204, 1260), (240, 1260))
    assert [predicted(page, 255, z) for z in (1040, 1280)] == [1, 2]
    expect(page.locator("#badge")).to_have_text("Preview: forest")
    labels = mask()
    assert (labels[24, 4:41, 15] == 1).all() and (labels[24, 4:41, 64:67] == 2).all()
    assert np.count_nonzero(labels) == np.count_nonzero(labels[24]) < 450

    page.keyboard.press("e")
    for _ in range(5):
        page.keyboard.press("]")
    paint(page, (202, 1260), (244, 1260))
    expect(page.locator("#badge")).to_have_text("Preview: paint two facies")
    page.keyboard.press("2")
    paint(page, (204, 1020), (260, 1020))
    assert predicted(page, 250, 1000) == 2 and not mask()[24, :, 50:].any()
    for _ in range(2):
        page.keyboard.press("Control+z")
        saved(page)
    assert [predicted(page, 255, z) for z in (1020, 1280)] == [1, 2]
    assert np.array_equal(mask(), labels)

    page.keyboard.press("p")
    expect(page.locator("#badge")).to_be_hidden()
    page.keyboard.press("u")
    expect(page.locator("#badge")).to_contain_text("doubt")
    page.reload()
    expect(page.locator("#facies button")).to_have_text(["a1", "b1", "unused0"])
    assert predicted(page, 255, 1280) == 2


def test_an_accepted_line_is_recorded_and_lies_under_its_corrections(address, page):
    write_strokes()
    served = address()
    page.goto(f"{served}#inline=111")
    assert predicted(page, 230, 1040) == 1
    page.keyboard.press("b")
    page.keyboard.press("1")
    paint(page, (240, 1300), (250, 1300))
    page.wait_for_selector("#badge[data-shows*='/']")
    shown = np.frombuffer(ask(served, "preview/0/11")[1].split(b"\n", 1)[1], np.uint8)
    shown = shown.reshape(2, *SHAPE[1:])[0]
    for key in "pa":  # a hidden preview is shown, and not accepted unseen
        page.keyboard.press(key)
    expect(page.locator("#status")).to_contain_text("Press A again")
    page.wait_for_selector("#badge[data-shows*='/']")
    assert not any(entry.get("accepted") for entry in stored())
    page.keyboard.press("a")
    expect(page.locator("#picks")).to_contain_text("accepted")
    saved(page)
    assert {e["inline"] for e in stored() if e.get("accepted")} == {111}
    assert "accepted predictions" in run("define_training_data a.sgy --polygons polygons.yaml")
    labels = np.array([0, 2, 1])[mask()[11].astype(int)]  # numbered by name
    assert (labels == shown).mean() > 0.98 and (labels == TRUTH[11])[:, :68].mean() > 0.85
    assert (labels[40:51, 75] == 1).all()
    assert {row["facies"] for row in read_csv("training_seisml.csv")} == {"calm", "<b>wild</b>"}

    page.keyboard.press("n")
    expect(page.locator("#status")).to_contain_text("most doubt")
    page.wait_for_function("() => location.hash !== '#inline=111'")
    assert page.title().split(" - ")[0] not in ("Inline 110", "Inline 136")
    page.keyboard.press("z")
    page.wait_for_selector("#badge[data-shows^='2/']")
    for level, facies in ((10, 1), (62, 2)):
        found = np.frombuffer(ask(served, f"preview/2/{level}")[1].split(b"\n", 1)[1], np.uint8)
        assert (found[: SHAPE[0] * SHAPE[1]] == facies).mean() > 0.9


def test_two_tabs_keep_each_others_strokes(address, page):
    write_strokes()
    served, other = address(), page.context.new_page()
    other.route("**/news", lambda route: route.abort())  # so that its save meets a conflict
    for tab, line in ((page, 120), (other, 121)):
        tab.goto(f"{served}#inline={line}")
        expect(tab).to_have_title(f"Inline {line} - seisml")
        tab.keyboard.press("b")
    for tab in (page, other):
        tab.mouse.click(*at(tab, 230, 1100))
    wait_for(lambda: [e.get("inline") for e in stored()][4:] in ([120, 121], [121, 120]))
    expect(page.locator("#picks button")).to_have_count(4)
    page.keyboard.press("Control+z")
    saved(page)
    assert [e["inline"] for e in stored()] == [110, 110, 136, 136, 121]


def test_a_run_can_be_cancelled_outlives_its_tab_and_spares_other_files(address, page):
    write_strokes()
    Path("out").mkdir()
    theirs = Path("out/facies_confidence_seisml_view.sgy")
    theirs.write_text("not ours")
    served = address("--out-dir out --inlines 104:140")
    page.goto(served)
    page.click("#run")
    page.click("#cancel")
    expect(page.locator("#run-status")).to_have_text("Cancelled.")
    page.click("#run")
    expect(page.locator("#run-command")).to_have_text(
        "seisml facies a.sgy --labels polygons.yaml --inlines 104:140 --out-dir out "
        "--suffix view2 --effort quick"
    )
    assert ask(served, "run", "POST", {"effort": "quick"})[0] == 400
    page.goto("about:blank")
    page.goto(served)
    expect(page.locator("#run-status")).to_have_text("Done.", timeout=300_000)
    results = log("facies", "seisml_view2", "out")["results"]
    expect(page.locator("#accuracy")).to_contain_text(f"{results['expected_accuracy']:.2f}")
    expect(page.locator("#overlay-key div")).to_have_text(["1 <b>wild</b>", "2 calm"])
    expect(page.locator("#written")).to_contain_text("out/facies_classification_seisml_view2.sgy")
    facies = cube("out/facies_classification_seisml_view2.sgy")
    assert (3 - facies == TRUTH[4:41]).mean() > 0.85
    assert np.array_equal(np.frombuffer(ask(served, "volume/1/0/5")[1], "<f4"), facies[5].ravel())
    assert b"facies: seisml_view2" in ask(served, "report")[1]
    assert theirs.read_text() == "not ours"
    assert sorted(path.name for path in Path().iterdir()) == ["a.sgy", "out", "polygons.yaml"]

    again = json.loads(ask(served, "run", "POST", {"effort": "quick"})[1])["command"]
    assert again.endswith("view2 --effort quick --overwrite")
    assert ask(served, "run", "DELETE", {})[0] == 200
    with Path("out/facies_seisml_view2.html").open("a") as report:
        report.write("a remark")
    again = json.loads(ask(served, "run", "POST", {"effort": "quick"})[1])["command"]
    assert again.endswith("view3 --effort quick")


def test_the_new_routes_take_nothing_but_what_the_page_sends(address):
    served = address()
    for body, status in [
        ({"effort": "quick --overwrite"}, 400),
        ({"effort": ["quick"]}, 400),
        ({"effort": "quick", "out_dir": "/"}, 400),
        ({"effort": "quick" * 100}, 413),
    ]:
        assert ask(served, "run", "POST", body)[0] == status
    for method in ("POST", "DELETE"):
        for origin in ("http://example.org", None):
            assert ask(served, "run", method, {"effort": "quick"}, Origin=origin)[0] == 403
    for path in ("run", "news", "report", "preview/0/0", "outlines/0/0", "next-line"):
        assert ask(served, path, Host="example.org")[0] == ask(served, f"/{path}")[0] == 403
    assert json.loads(ask(served, "run")[1])["status"] == "idle"
    assert [ask(served, path)[0] for path in ("report", "preview/0/48", "preview/3/0")] == [404] * 3
    change = {"polygons": [], "revision": json.loads(ask(served, "polygons/slices")[1])["revision"]}
    many = [{"facies": str(n), "color": "#000000"} for n in range(256)]
    for facies in ([{"facies": "a", "color": "red;"}], "a", many):
        assert ask(served, "polygons/slices", "PUT", change | {"facies": facies})[0] == 400
    assert not Path("polygons.yaml").exists()
