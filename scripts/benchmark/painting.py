"""Picking and painting in the viewer: how soon the page follows, and how well. Needs Chromium."""

import json
import time
from pathlib import Path

import numpy as np
import yaml
from browsing import peak_gb, viewing
from harness import report, workspace
from large_lines import LABELLED, write_survey
from large_lines import write_strokes as write_large_strokes
from playwright.sync_api import Page, expect
from scoring import AWAY, Score, Survey, labelled_surveys, labels_of, run_facies
from strokes import careful, write_strokes

from seisml import open_volume
from seisml.methods.validation import Confusion

STEPS = 40
PACE_MS = 150  # between a line's preview and the next key press
THINKING_MS = 1000  # between two strokes or picks
# From the next such event until the frame after the one in which a condition on the state holds.
WATCH = """async ([name, what]) => {
    const { follow, state } = await import("./static/state.js");
    const { currentPreview } = await import("./static/layers/preview.js");
    const current = () => {
        if (what === "preview") return currentPreview()?.url;
        const tracked = state.data[`horizon ${state.horizon}`];
        return tracked?.url?.includes(state.labels.files.slices.revision) && tracked.url;
    };
    const before = current();
    window.took = new Promise((done) => addEventListener(name, ({ timeStamp }) => {
        const stop = () => done(performance.now() - timeStamp);
        const finish = () => requestAnimationFrame(() => setTimeout(stop));
        follow(() => [current()], () => current() && current() !== before && finish());
    }, { once: true, capture: true }));
}"""
PIXELS = """async (points) => {
    const { axes, canvas } = (await import("./static/panels/slice.js")).slicePlot;
    const { x, y } = canvas.getBoundingClientRect();
    return points.map((point) => axes.pixelOf(point)).map((pixel) => [pixel[0] + x, pixel[1] + y]);
}"""
SHOWN = "#badge[data-shows*='/']"
CLICKS = [(450, 1540), (650, 1650), (350, 1560), (550, 1595), (950, 1630), (750, 1715)]  # on F3


def paint(page: Page, points: list) -> None:
    first, *others = page.evaluate(PIXELS, points)
    page.mouse.move(*first)
    page.mouse.down()
    for pixel in others:
        page.mouse.move(*pixel, steps=3)
    page.mouse.up()


def report_times(what: str, times: list[float], most: float) -> None:
    detail = f"9 in 10 under {np.percentile(times, 90):.0f}, slowest {max(times):.0f}"
    report(f"{what}: median ms", float(np.median(times)), most=most, detail=detail)


def picking(amplitude: Path) -> None:
    Path("picks.yaml").unlink(missing_ok=True)
    with viewing([str(amplitude), "--polygons", "picks.yaml"]) as (_, address, page, _):
        page.goto(f"{address}#inline=328")
        expect(page).to_have_title("Inline 328 - seisml", timeout=60_000)
        page.keyboard.press("t")
        sections, maps = [], []
        for count, point in enumerate(CLICKS, 1):
            page.wait_for_timeout(THINKING_MS * (2 if count == 1 else 1))
            page.evaluate(WATCH, ["pointerup", "horizon"])
            page.mouse.click(*page.evaluate(PIXELS, [point])[0])
            started = time.monotonic()
            sections.append(page.evaluate("took"))
            expect(page.locator("#horizons")).to_contain_text("Tracked on", timeout=120_000)
            maps.append(1000 * (time.monotonic() - started))
        report_times("from a pick to its section", sections, 300)
        report_times("from a pick to its map", maps, 10_000)


def painting(survey: Survey) -> None:
    write_strokes(survey.amplitude, survey.train, careful)
    strokes = yaml.safe_load(Path("strokes.yaml").read_text())
    names = sorted({stroke["facies"] for stroke in strokes})
    first = [strokes[0], next(s for s in strokes if s["facies"] != strokes[0]["facies"])]
    listed = [
        {"facies": name, "color": f"#{n * 1234567 % 2**24:06x}", "number": n}
        for n, name in enumerate(names, 1)
    ]
    Path("labels.yaml").write_text(json.dumps(listed + first))
    words = [str(survey.amplitude), "--polygons", "labels.yaml"]
    with viewing(words) as (server, address, page, started):
        page.goto(f"{address}#inline={first[0]['inline']}")
        page.wait_for_selector(SHOWN, timeout=120_000)
        report("the first preview, from starting: s", time.monotonic() - started)
        page.keyboard.press("b")
        page.keyboard.press("[")
        times = []
        for stroke in (stroke for stroke in strokes * 2 if stroke not in first):
            page.fill("#position", str(stroke["inline"]))
            page.keyboard.press("Enter")
            expect(page).to_have_title(f"Inline {stroke['inline']} - seisml")
            page.wait_for_selector(SHOWN, timeout=120_000)
            page.wait_for_timeout(THINKING_MS)
            page.keyboard.press(str(names.index(stroke["facies"]) + 1))
            page.evaluate(WATCH, ["pointerup", "preview"])
            paint(page, stroke["stroke"])
            times.append(page.evaluate("took"))
        report_times("from a stroke to its preview", times, 600)
        times = []
        for _ in range(STEPS):
            page.wait_for_timeout(PACE_MS)
            page.evaluate(WATCH, ["keydown", "preview"])
            page.keyboard.press("ArrowLeft")
            times.append(page.evaluate("took"))
        report_times("from a step to the next line's preview", times, 100)
        page.keyboard.press("z")
        page.wait_for_selector("#badge[data-shows^='2/'][data-is-final=true]", timeout=120_000)
        report("the viewer's server: peak GB", peak_gb(server), most=1.5)


def accuracy(survey: Survey) -> None:
    """Score the preview and a quick run on the same check labels, away from the strokes."""
    lines = write_strokes(survey.amplitude, survey.train, careful)
    voxels, truth = labels_of(survey.check, survey.amplitude)
    is_away, shape = (
        np.abs(voxels[:, :1] - lines).min(axis=1) > AWAY,
        open_volume(survey.amplitude).shape,
    )
    voxels, truth, found = voxels[is_away], truth[is_away], np.zeros(is_away.sum(), int)
    with viewing([str(survey.amplitude), "--polygons", "strokes.yaml"]) as (_, address, page, _):
        for line in np.unique(voxels[:, 0]):
            while (answer := page.request.get(f"{address}preview/0/{line}")).status == 202:
                time.sleep(0.05)
            facies = np.frombuffer(answer.body().split(b"\n", 1)[1], np.uint8).reshape(
                2, *shape[1:]
            )
            found[voxels[:, 0] == line] = facies[0][*voxels[voxels[:, 0] == line, 1:].T]
    run_facies(survey.amplitude, "--labels strokes.yaml --effort quick --no-report")
    scores = Confusion.of(truth, found, truth.max() + 1), Score.of(survey, lines).away
    detail = " against ".join(
        f"{s.accuracy:.3f} (weakest IoU {np.nanmin(s.iou[1:]):.2f})" for s in scores
    )
    gap = scores[1].accuracy - scores[0].accuracy
    report(f"{survey.title}: the preview is behind a quick run by", gap, most=0.02, detail=detail)


def large_lines() -> None:
    write_survey()
    write_large_strokes(0.03)
    with viewing(["large.sgy", "--polygons", "strokes.yaml"]) as (server, address, page, _):
        page.set_default_timeout(300_000)
        page.goto(f"{address}#inline={LABELLED[1] + 3}")
        page.wait_for_selector(SHOWN)
        page.keyboard.press("b")
        page.evaluate(WATCH, ["pointerup", "preview"])
        paint(page, [(500, 100), (2500, 100)])
        report("large lines: from a stroke to its preview, ms", page.evaluate("took"))
        page.keyboard.press("a")
        page.wait_for_selector("#picks :text('accepted')")
        page.keyboard.press("t")
        page.mouse.click(*page.evaluate(PIXELS, [(1500, 1500)])[0])
        page.wait_for_selector("#horizons :text('Tracked on')")
        page.keyboard.press("z")
        page.wait_for_selector("#badge[data-shows^='2/']")
        report("large lines: the server's peak GB", peak_gb(server), most=1.5)


if __name__ == "__main__":
    with workspace(__doc__) as f3:
        surveys = labelled_surveys(f3)
        picking(f3 / "amplitude.sgy")
        painting(surveys[0])
        for labelled in surveys:
            accuracy(labelled)
        large_lines()
