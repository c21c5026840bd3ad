"""Stepping through F3 in the viewer, and finding its geobodies. Needs Chromium."""

import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from harness import GB, report, report_cost, require_same, seisml, workspace
from playwright.sync_api import Page, sync_playwright

from seisml import open_volume

STEPS = 60
# From the key press until the frame after the one that shows the new slice.
STEP = """() => new Promise((done) => {
    const start = performance.now();
    const finish = () => done(performance.now() - start);
    const shown = () => requestAnimationFrame(() => setTimeout(finish));
    const watcher = new MutationObserver(() => { watcher.disconnect(); shown(); });
    watcher.observe(document.querySelector("title"), { childList: true });
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight", bubbles: true }));
})"""
POLYGON = "- {facies: bright, points: [[50, 0], [50, 1], [400, 1], [400, 0]]}"


def time_steps(page: Page, what: str) -> None:
    for key, name in (("i", "inline"), ("z", "time slice"), ("h", "stratal slice")):
        page.keyboard.press(key)
        page.wait_for_timeout(8000)
        times = [page.evaluate(STEP) for _ in range(STEPS)]
        detail = f"9 in 10 under {np.percentile(times, 90):.0f}, slowest {max(times):.0f}"
        report(f"{what}, next {name}: median ms", float(np.median(times)), most=100, detail=detail)


@contextmanager
def viewing(words: list[str]) -> Iterator[tuple[subprocess.Popen, str, Page, float]]:
    """The server, its address, a blank page, and the time at which the server was started."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        command, started = [sys.executable, "-m", "seisml", "view", *words], time.monotonic()
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                yield server, server.stdout.readline().strip(), page, started
            finally:
                server.terminate()


def peak_gb(server: subprocess.Popen) -> float:
    peak = Path(f"/proc/{server.pid}/status").read_text().split("VmHWM:")[1].split()[0]
    return int(peak) * 1024 / GB


def browse(volumes: list[str]) -> None:
    with viewing(volumes) as (server, address, page, _):
        page.goto(address)
        served = np.frombuffer(page.request.get(f"{address}volume/0/2/100").body(), "<f4")
        stored = open_volume(volumes[0])[:, :, 100].ravel()
        require_same("a time slice", np.nan_to_num(served), stored, 0)
        time_steps(page, "amplitude")
        page.check("#show-overlay")
        page.select_option("#mode", "3")
        page.locator("#mode").blur()
        time_steps(page, "with three volumes in RGB")
        report("the viewer's server: peak GB", peak_gb(server), most=1.5)


if __name__ == "__main__":
    with workspace(__doc__) as f3:
        seisml(
            f"attributes {f3}/amplitude.sgy --attribute sweetness,envelope,coherence --no-report"
        )
        names = [f"{name}_seisml.sgy" for name in ("sweetness", "envelope", "coherence")]
        browse([f"{f3}/amplitude.sgy", *names])
        Path("bright.yaml").write_text(POLYGON)
        line = f"crossplot {names[1]} {names[2]} --polygons bright.yaml --geobodies"
        report_cost("crossplot --polygons --geobodies", seisml(line))
