"""Painting F3 in the viewer: how soon the prediction follows. Needs Chromium."""

import json
import time
from pathlib import Path

import numpy as np
import yaml
from browsing import peak_gb, viewing
from harness import report, workspace
from playwright.sync_api import Page
from scoring import labels_of
from strokes import careful, write_strokes

from seisml import open_volume
from seisml.survey.grid import Grid

STEPS = 40
PACE_MS = 150  # between a line's prediction and the next key press
MARGINS = np.array([62, 12, 22, 44])  # around the plot: left, top, right, bottom
# From the next such event until the frame after the one that shows a new, current prediction.
WATCH = """(name) => { window.took = new Promise((done) => {
    const badge = document.getElementById("badge"), before = badge.dataset.shows;
    addEventListener(name, ({ timeStamp }) => {
        const finish = () => done(performance.now() - timeStamp);
        const watcher = new MutationObserver(() => {
            if (!badge.dataset.shows || badge.dataset.shows === before) return;
            watcher.disconnect();
            requestAnimationFrame(() => setTimeout(finish));
        });
        watcher.observe(badge, { attributes: true });
    }, { once: true, capture: true });
})}"""
SHOWN = "#badge[data-shows*='/']"


def paint(page: Page, stroke: dict, grid: Grid) -> None:
    box = page.locator("#slice").bounding_box()
    size = np.array([box["width"], box["height"]]) - MARGINS[:2] - MARGINS[2:]
    points = zip(grid.axes[1:], np.array(stroke["stroke"]).T, strict=True)
    shares = np.array([(axis.position(values) + 0.5) / axis.count for axis, values in points]).T
    pixels = (np.array([box["x"], box["y"]]) + MARGINS[:2] + shares * size).tolist()
    page.mouse.move(*pixels[0])
    page.mouse.down()
    for pixel in pixels[1:]:
        page.mouse.move(*pixel, steps=3)
    page.mouse.up()


def report_times(what: str, times: list[float], most: float) -> None:
    detail = f"9 in 10 under {np.percentile(times, 90):.0f}, slowest {max(times):.0f}"
    report(f"{what}: median ms", float(np.median(times)), most=most, detail=detail)


def preview_accuracy(page: Page, address: str, check: Path, amplitude: Path) -> float:
    (voxels, truth), shape = labels_of(check, amplitude), open_volume(amplitude).shape
    names = sorted({row.rsplit(",", 1)[1] for row in check.read_text().splitlines()[1:]})
    right = []
    for line in range(shape[0] // 8, shape[0] - shape[0] // 8, 25):
        while (answer := page.request.get(f"{address}preview/0/{line}")).status == 202:
            pass
        about, layers = answer.body().split(b"\n", 1)
        numbers = np.array([0, *(names.index(name) + 1 for name in json.loads(about)["names"])])
        found = numbers[np.frombuffer(layers, np.uint8).reshape(2, *shape[1:])[0]]
        on = voxels[:, 0] == line
        right.append(found[tuple(voxels[on, 1:].T)] == truth[on])
    return float(np.concatenate(right).mean())


def session(amplitude: Path, train: Path, check: Path) -> None:
    write_strokes(amplitude, train, careful)
    strokes, grid = yaml.safe_load(Path("strokes.yaml").read_text()), open_volume(amplitude).grid
    names = list(dict.fromkeys(stroke["facies"] for stroke in strokes))
    first = [strokes[0], next(s for s in strokes if s["facies"] == names[1])]
    listed = [
        {"facies": name, "color": f"#{n * 1234567 % 2**24:06x}"} for n, name in enumerate(names)
    ]
    Path("labels.yaml").write_text(json.dumps(listed + first))
    with viewing([str(amplitude), "--polygons", "labels.yaml"]) as (server, address, page, started):
        page.goto(f"{address}#inline={first[0]['inline']}")
        page.wait_for_selector(SHOWN, timeout=120_000)
        report("the first prediction, from starting: s", time.monotonic() - started, most=10)
        page.keyboard.press("b")
        page.keyboard.press("[")
        times = []
        for stroke in (stroke for stroke in strokes * 2 if stroke not in first):
            page.fill("#position", str(stroke["inline"]))
            page.locator("#position").blur()
            page.wait_for_selector(
                f"#badge[data-shows^='0/{grid.inlines.nearest(stroke['inline'])}/']"
            )
            page.keyboard.press(str(names.index(stroke["facies"]) + 1))
            page.evaluate(WATCH, "pointerup")
            paint(page, stroke, grid)
            times.append(page.evaluate("took"))
        report_times("from a stroke to its prediction", times, 1000)
        times = []
        for _ in range(STEPS):
            page.wait_for_timeout(PACE_MS)
            page.evaluate(WATCH, "keydown")
            page.keyboard.press("ArrowLeft")
            times.append(page.evaluate("took"))
        report_times("from a step to the next line's prediction", times, 300)
        report(
            "the preview's accuracy on the check labels",
            preview_accuracy(page, address, check, amplitude),
        )
        page.keyboard.press("z")
        page.wait_for_selector("#badge[data-shows^='2/']", timeout=120_000)
        report("the viewer's server: peak GB", peak_gb(server), most=2)


if __name__ == "__main__":
    with workspace(__doc__) as f3:
        session(f3 / "amplitude.sgy", f3 / "units_train.csv", f3 / "units_check.csv")
