"""Strokes, polygons and the live preview, in headless Chromium."""

from pathlib import Path

import numpy as np
from earths import SHAPE
from playwright.sync_api import expect
from support import cube, read_csv, run
from viewing import (
    STROKES,
    TRUTH,
    add_facies,
    ask,
    at,
    click,
    colors_at,
    drag,
    drawn,
    enter,
    paint,
    press,
    saved,
    shows,
    stored,
    visit,
    write_entries,
)

CURRENT = "#badge[data-shows*='/'][data-is-final=true]"
TRIANGLE = {"facies": "salt", "inline": 103, "points": [[201, 1010], [210, 1010], [205, 1090]]}


def predicted(page, *points):
    """Return 1 where the first facies' orange is on the screen, and 2 for the second's blue."""
    page.wait_for_selector(CURRENT)
    return [1 if r > b + 30 else 2 if b > r + 30 else None for r, _, b in colors_at(page, points)]


def mask():
    run("define_training_data a.sgy --polygons polygons.yaml --overwrite")
    return cube("training_mask_seisml.sgy")


def test_the_preview_follows_strokes_the_eraser_and_undo(layered, page):
    visit(page, layered("--threads 1"), "Inline 124")
    for name in ("a", "b", "unused"):
        add_facies(page, name)
    page.press("#position", "Enter")  # on the same line, which must give the keys back too
    press(page, "1")
    paint(page, (204, 1060), (240, 1060))
    expect(page.locator("#badge")).to_have_text("Preview: paint two facies")
    press(page, "2")
    paint(page, (204, 1260), (240, 1260))
    assert predicted(page, (255, 1040), (255, 1280)) == [1, 2]
    expect(page.locator("#badge")).to_have_text("Preview: label propagation")
    labels = mask()
    assert (labels[24, 4:41, 15] == 1).all() and (labels[24, 4:41, 64:67] == 2).all()
    assert np.count_nonzero(labels) == np.count_nonzero(labels[24]) < 450

    press(page, "e", *"]]]]]")
    paint(page, (202, 1260), (244, 1260))
    expect(page.locator("#badge")).to_have_text("Preview: paint two facies")
    expect(page.locator("#facies button")).to_have_text(["1a1", "2b0", "3unused0"])
    expect(page.locator("#picks .swatch")).to_have_count(1)
    expect(page.locator("#run")).to_be_disabled()
    press(page, "2")
    paint(page, (204, 1020), (260, 1020))
    assert predicted(page, (250, 1000)) == [2] and not mask()[24, :, 50:].any()
    for _ in range(2):
        press(page, "Control+z")
        saved(page)
    assert predicted(page, (255, 1020), (255, 1280)) == [1, 2]
    assert np.array_equal(mask(), labels)

    press(page, "u")
    expect(page.locator("#key-uncertainty")).to_contain_text("uncertainty of the preview")
    press(page, "u", "p")
    expect(page.locator("#badge")).to_be_hidden()
    press(page, "p", "Escape")
    click(page, (220, 1060))
    press(page, "Delete")
    expect(page.locator("#message")).to_have_text("Deleted a stroke of a.")
    saved(page)
    assert [entry["facies"] for entry in drawn()] == ["b"]


def test_an_accepted_line_lies_under_its_corrections_and_next_line_moves_on(layered, page):
    write_entries()
    served = layered()
    visit(page, f"{served}#inline=111", "Inline 111")
    assert predicted(page, (230, 1040)) == [1]
    press(page, "b", "1")
    paint(page, (240, 1300), (250, 1300))
    page.wait_for_selector(CURRENT)
    shown = np.frombuffer(ask(served, "preview/0/11")[1].split(b"\n", 1)[1], np.uint8)
    shown = shown.reshape(2, *SHAPE[1:])[0]
    press(page, "p", "a")  # a hidden preview is shown, and not accepted unseen
    expect(page.locator("#message")).to_contain_text("Press A again")
    page.wait_for_selector(CURRENT)
    assert not any(entry.get("accepted") for entry in stored())
    press(page, "a")
    expect(page.locator("#picks")).to_contain_text("accepted")
    saved(page)
    assert {e["inline"] for e in stored() if e.get("accepted")} == {111}
    assert "accepted predictions" in run("define_training_data a.sgy --polygons polygons.yaml")
    labels = mask()[11]
    assert (labels == shown).mean() > 0.98 and (labels == TRUTH[11])[:, :68].mean() > 0.85
    assert (labels[40:51, 75] == 1).all()

    press(page, "e")
    paint(page, (210, 1100), (220, 1100))
    page.wait_for_selector(CURRENT)
    with page.expect_response("**/polygons/slices"):
        press(page, "a")
    saved(page)
    again = mask()[11]
    assert not again[10:21, 25].any() and again[30:, 25].all()

    labelled = {("inline", line) for line in (110, 111, 136)}
    for _ in range(2):
        before = page.title()
        press(page, "n")
        page.wait_for_function("(title) => document.title !== title", arg=before)
        kind, line = page.title().lower().split()[:2]
        assert all(kind != own or abs(int(line) - n) > 3 for own, n in labelled)
        labelled.add((kind, int(line)))
        press(page, "1")
        paint(
            page, *([(210, 1070), (250, 1070)] if kind == "inline" else [(105, 1070), (140, 1070)])
        )
    press(page, "z")
    page.wait_for_selector("#badge[data-shows^='2/']")
    for level, facies in ((10, 1), (62, 2)):
        found = np.frombuffer(ask(served, f"preview/2/{level}")[1].split(b"\n", 1)[1], np.uint8)
        assert (found[: SHAPE[0] * SHAPE[1]] == facies).mean() > 0.9


def test_polygons_drawn_with_the_mouse_label_the_right_voxels(serve, page, volumes):
    visit(page, serve(), "Inline 106")
    press(page, "ArrowRight")
    shows(page, "Inline 107")
    # The plot lies within fixed margins of its canvas, which is checked here without its help.
    box = page.locator("#slice").bounding_box()
    corner = box["x"] + box["width"] - 22, box["y"] + box["height"] - 44
    np.testing.assert_allclose(at(page, 219.5, 1118), corner, atol=1)
    add_facies(page, "<b>salt</b>")
    press(page, "d")
    click(page, (202.5, 1018), (208.5, 1018))
    press(page, "ArrowRight")  # which must neither step nor lose the corners
    expect(page.locator("#message")).to_contain_text("Finish the polygon")
    click(page, (208.5, 1062), (202.5, 1062))
    press(page, "Enter")
    saved(page)
    press(page, "z")
    shows(page, "1060 ms")
    add_facies(page, "mud")
    press(page, "d")
    click(page, (211.5, 107.5), (216.5, 107.5), (216.5, 110.5), (211.5, 110.5))
    press(page, "Enter")
    saved(page)
    assert at(page, 210, 110)[1] < at(page, 210, 100)[1]  # the inlines rise upward

    page.reload()
    expect(page.locator("#picks button")).to_have_text(["Inline 107", "1060 ms"])
    expect(page.locator("#facies button")).to_have_text(["1<b>salt</b>1", "2mud1"])
    expected = np.zeros(volumes[0].shape)
    expected[7, 3:9, 5:16], expected[8:11, 12:17, 15] = 1, 2
    assert np.array_equal(mask(), expected)
    assert {row["facies"] for row in read_csv("training_seisml.csv")} == {"<b>salt</b>", "mud"}


def test_reshaping_and_deleting_a_polygon_are_saved_and_can_be_undone(serve, page):
    Path("polygons.yaml").write_text(f"# from the 2019 picks\n- {TRIANGLE}  # dome\n")
    visit(page, serve(), "Inline 106")
    page.click("#picks button")
    shows(page, "Inline 103")
    click(page, (205, 1030))
    for grabbed, dropped in [((210, 1010), (215, 1020)), ((203, 1050), (201, 1070))]:
        drag(page, grabbed, dropped)
        saved(page)
    edited = stored()
    corners = [[201, 1010], [215, 1020], [205, 1090], [201, 1070]]
    assert np.allclose(edited[0]["points"], corners, atol=0.3)
    click(page, (201, 1070), button="right")
    saved(page)
    assert stored()[0]["points"] == edited[0]["points"][:3]
    for expected in (edited, None, [TRIANGLE]):
        press(page, "Control+z")
        saved(page)
        assert expected is None or stored() == expected
    click(page, (205, 1030))
    press(page, "Delete")
    saved(page)
    assert Path("polygons.yaml").read_text().startswith("# from the 2019 picks\n# dome\n")
    assert stored() == [{"facies": "salt", "color": "#e69f00", "number": 1}]


def test_renaming_merging_and_removing_say_what_they_do_and_keep_the_brush(layered, page):
    write_entries([*STROKES, TRIANGLE | {"inline": 110}])
    served, other = layered(), page.context.new_page()
    for tab in (other, page):
        visit(tab, f"{served}#inline=110", "Inline 110")
        press(tab, "3", "b")
    page.click("#restyle-title")
    enter(page, "#new-name", "angry")
    expect(page.locator("#facies button")).to_have_text(["1calm2", "2salt1", "3angry2"])
    expect(other.locator("#facies button.on")).to_have_text("3angry2")
    press(page, "Control+z")
    paint(page, (220, 1290), (230, 1290))
    assert drawn()[-1]["facies"] == "wild"

    press(page, "Escape")
    click(page, (205, 1030))  # selecting a polygon chooses its facies
    page.fill("#new-name", "calm")
    expect(page.locator("#rename")).to_have_text("Merge salt into calm")
    page.click("#discard")
    press(page, "Enter")
    expect(page.locator("#message")).to_have_text("Removed salt, and its 1 label on 1 slice.")
    expect(page.locator("#facies button")).to_have_text(["1calm2", "3wild3"])
    page.click("#take-back")
    expect(page.locator("#facies button")).to_have_text(["1calm2", "2salt1", "3wild3"])
