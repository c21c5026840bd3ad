"""Driving the viewer with a mouse and by plain HTTP."""

import http.client
import json
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import yaml
from earths import K
from playwright.sync_api import expect

TRUTH = np.broadcast_to(1 + (K >= 40), (48, 64, 80))
STROKES = [
    {"facies": name, "inline": inline, "stroke": [[202, z], [230, z + 8], [260, z]], "width": 5}
    for inline in (110, 136)
    for name, z in (("calm", 1070), ("wild", 1240))
]
_PIXELS = """async ([name, points]) => {
    const plot = (await import(`./static/panels/${name}.js`))[`${name}Plot`];
    return points.map((point) => plot.axes.pixelOf(point));
}"""
_COLORS = """([name, pixels]) => {
    const pen = document.getElementById(name).getContext("2d");
    return pixels.map((pixel) => [...pen.getImageData(...pixel, 1, 1).data].slice(0, 3));
}"""


def write_entries(entries=STROKES, name="polygons.yaml"):
    Path(name).write_text(json.dumps(entries))


def visit(page, address, title):
    page.goto(address)
    shows(page, title)


def shows(page, title):
    expect(page).to_have_title(f"{title} - seisml")


def at(page, *point, canvas="slice"):
    """Return the pixel of the page at a point of a plot's own axes."""
    box, [(x, y)] = (
        page.locator(f"#{canvas}").bounding_box(),
        page.evaluate(_PIXELS, [canvas, [point]]),
    )
    return box["x"] + x, box["y"] + y


def colors_at(page, points):
    pixels = page.evaluate(_PIXELS, ["slice", np.asarray(points, float).tolist()])
    return np.array(page.evaluate(_COLORS, ["slice", pixels]))


def click(page, *points, canvas="slice", **options):
    for point in points:
        page.mouse.click(*at(page, *point, canvas=canvas), **options)


def drag(page, *points):
    page.mouse.move(*at(page, *points[0]))
    page.mouse.down()
    for point in points[1:]:
        page.mouse.move(*at(page, *point), steps=4)
    page.mouse.up()


def paint(page, *points):
    drag(page, *points)
    saved(page)


def enter(page, box, text):
    page.fill(box, str(text))
    page.keyboard.press("Enter")


def add_facies(page, name):
    enter(page, "#name", name)
    saved(page)


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def layer(address, path):
    status, body = ask(address, path)
    assert status == 200, body
    return np.frombuffer(body.split(b"\n", 1)[1] if path.startswith("layer/") else body, "<f4")


def saved(page):
    expect(page.locator("#status")).to_contain_text("Saved to")


def stored(name="polygons.yaml"):
    return yaml.safe_load(Path(name).read_text())


def drawn(name="polygons.yaml"):
    """Return a label file's entries, without its list of the facies."""
    return [entry for entry in stored(name) if "color" not in entry]


def ask(address, path="", method="GET", body=None, **headers):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.hostname, parts.port)
    own = (
        {"Origin": f"http://{parts.netloc}", "Content-Type": "application/json"}
        if body is not None
        else {}
    )
    sent = {name: value for name, value in (own | headers).items() if value}
    connection.request(
        method, path if path[:1] == "/" else parts.path + path, body and json.dumps(body), sent
    )
    response = connection.getresponse()
    return response.status, response.read()
