"""Runs on the whole survey from the page: keeping, correcting, comparing and deleting them."""

import json
from pathlib import Path

import numpy as np
from playwright.sync_api import expect
from support import cube, log, wait_for
from viewing import (
    STROKES,
    TRUTH,
    add_facies,
    ask,
    colors_at,
    layer,
    paint,
    press,
    stored,
    visit,
    write_entries,
)

LISTED = [
    {"facies": "wild", "color": "#0000ff", "number": 1},
    {"facies": "calm", "color": "#ff0000", "number": 2},
    {"facies": "<i>body</i>", "color": "#00ff00", "number": 4},
]
BODY = {
    "facies": "<i>body</i>",
    "inline": 110,
    "points": [[220, 1220], [240, 1220], [240, 1290], [220, 1290]],
}
AROUND = {
    "facies": "wild",
    "inline": 110,
    "points": [[200, 1170], [263, 1170], [263, 1316], [200, 1316]],
}


def finish(page, number):
    expect(page.locator("#runs button").first).to_contain_text(f"Run {number}", timeout=300_000)
    expect(page.locator("#run-status")).to_have_text("Done.")
    expect(page.locator("#facies-source")).to_have_value(f"run {number}")


def test_a_run_is_kept_corrected_compared_and_deleted(layered, page):
    write_entries([*LISTED, *STROKES, AROUND, BODY])
    Path("out").mkdir()
    theirs = Path("out/facies_confidence_seisml_view.sgy")
    theirs.write_text("not ours")
    flags = "--out-dir out --inlines 104:140"
    served = layered(flags)
    visit(page, served, "Inline 122")
    page.dblclick("#run")
    expect(page.locator("#run-status")).to_contain_text("…")
    assert ask(served, "run", "POST", {"effort": "quick"})[0] == 400
    wait_for(lambda: list(Path("out").glob(".seisml-partial-*/progress")))
    assert json.loads(ask(served, "run")[1])["status"] == "running"
    page.click("#cancel")
    expect(page.locator("#run-status")).to_have_text("Cancelled.")
    assert list(Path("out").iterdir()) == [theirs]

    page.click("#run")
    expect(page.locator("#run-command")).to_have_text(
        "seisml facies a.sgy --labels polygons.yaml --inlines 104:140 --out-dir out "
        "--suffix view2 --effort quick"
    )
    page.reload()  # the run outlives its tab
    finish(page, 2)
    results = log("facies", "seisml_view2", "out")["results"]
    expect(page.locator("#accuracy")).to_contain_text(f"{results['expected_accuracy']:.2f}")
    expect(page.locator("#caveats")).to_contain_text(results["warnings"][0])
    expect(page.locator("#caveats")).not_to_contain_text("Out of date")
    expect(page.locator("#key-facies .swatches div")).to_have_text(
        ["1 wild", "2 calm", "4 <i>body</i>"]
    )
    expect(page.locator("#locator-key canvas")).to_be_visible()
    expect(page.locator("#update")).to_be_disabled()
    first = cube("out/facies_classification_seisml_view2.sgy")
    assert (first == 3 - TRUTH[4:41]).mean() > 0.75
    assert (first[6, 22:39, 57:71] == 4).all()  # the later polygon wins, as it is drawn
    assert np.array_equal(layer(served, "volume/1/0/5"), first[5].ravel())
    assert b"facies: seisml_view2" in ask(served, "report")[1] == ask(served, "runs/2/report")[1]

    press(page, "b", "1", *"]]]]]")
    paint(page, (210, 1030), (250, 1030))
    expect(page.locator("#caveats")).to_contain_text("Out of date")
    page.click("#update")
    finish(page, 3)
    second = cube("out/facies_classification_seisml_view3.sgy")
    assert np.array_equal(cube("out/facies_classification_seisml_view2.sgy"), first)
    assert (first[18, 10:50, 7] == 2).all() and (second[18, 10:50, 7] == 1).all()
    share = f"{100 * (first != second).mean():.2g}%"
    expect(page.locator("#difference")).to_have_text(f"{share} of the voxels differ from run 2.")
    changed = ask(served, "layer/changes?which=3/2&slice=inline&at=123")[1].split(b"\n", 1)[1]
    assert np.array_equal(np.frombuffer(changed, np.uint8) > 0, (first != second)[19].ravel())
    for hidden in ("facies", "labels"):
        page.uncheck(f"#show-{hidden}")
    (red, _, blue), gray = colors_at(page, [(230, 1030), (255, 1300)])
    assert blue > red + 150 and np.ptp(gray) == 0

    add_facies(page, "another")
    assert [e["number"] for e in stored() if "number" in e] == [1, 2, 4, 5]
    paint(page, (210, 1130), (220, 1130))
    expect(page.locator("#update")).to_be_disabled()
    expect(page.locator("#caveats")).to_contain_text("A new facies needs a new run")

    visit(page, layered(flags), "Inline 122")  # another server, as after a restart
    expect(page.locator("#runs .name")).to_have_text(["Run 3, corrects 2", "Run 2, quick"])
    page.get_by_role("button", name="Run 2, quick").click()
    page.select_option("#compare", "3")
    expect(page.locator("#difference")).to_have_text(
        f"About {share} of the voxels differ from run 3."
    )
    page.on("dialog", lambda dialog: dialog.accept())
    page.click("#delete-run")
    expect(page.locator("#runs .name")).to_have_text(["Run 3, corrects 2"])
    assert not list(Path("out").glob("*view2*")) and theirs.read_text() == "not ours"
    assert sorted(path.name for path in Path().iterdir()) == ["a.sgy", "out", "polygons.yaml"]


def test_a_run_that_fails_says_why(layered, page):
    write_entries(
        [STROKES[0], {"facies": "dot", "inline": 110, "stroke": [[230, 1240]], "width": 1}]
    )
    visit(page, layered(), "Inline 124")
    page.click("#run")
    expect(page.locator("#run-status")).to_have_text("The run failed.")
    expect(page.locator("#run-messages")).to_contain_text("Facies dot has too few voxels")
    expect(page.locator("#result")).to_be_hidden()
