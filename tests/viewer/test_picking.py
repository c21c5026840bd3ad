"""Picking a horizon in the page, and what it is then used for."""

from pathlib import Path
from urllib.parse import quote

import numpy as np
from playwright.sync_api import expect
from support import cube, noise, run, wait_for, write_segy
from viewing import (
    add_facies,
    at,
    click,
    colors_at,
    drawn,
    enter,
    layer,
    press,
    saved,
    shows,
    visit,
)

I, J, K = np.ix_(range(30), range(60), range(90))  # noqa: E741
RELIEF = 0.2 * I + 4 * np.sin(J / 12)
PEAK = 1000 + 4 * (40 + RELIEF[..., 0])  # the next ones are 40 ms above and below it
NAME = "top <b>&"


def write_layers():
    values = np.cos(np.pi * (K - RELIEF) / 5) * (1 + 0.4 * np.sin((K - RELIEF) / 7))
    write_segy("a.sgy", (values + 0.03 * noise(30, 60, 90)).astype(np.float32))


def is_yellow(page, points):
    """Say whether the first horizon's color is within a few pixels above or below every point."""
    near = [(x, z + step) for x, z in points for step in np.linspace(-2.5, 2.5, 15)]
    red, green, blue = colors_at(page, near).T
    return ((red > 200) & (green > 170) & (blue < 90)).reshape(len(points), -1).any(axis=1).all()


def test_a_pick_is_tracked_corrected_mapped_flattened_and_bounds_a_facies(viewer, page):
    write_layers()
    served = viewer("a.sgy")
    visit(page, served, "Inline 115")
    page.route("**/news", lambda route: route.abort())  # the line is tracked without the map
    enter(page, "#horizon-name", NAME)
    click(page, (210, PEAK[15, 10] + 43))
    wait_for(lambda: is_yellow(page, [(200 + j, PEAK[15, j] + 40) for j in (2, 30, 57)]))
    page.unroute("**/news")
    click(page, (210, PEAK[15, 10] - 3))  # the correction takes the first pick's place
    expect(page.locator("#horizons")).to_contain_text("1 pick. Tracked on 100% of the traces.")
    assert [(e["horizon"], e["inline"], len(e["picks"])) for e in drawn()] == [(NAME, 115, 1)]
    press(page, "Shift+ArrowRight")
    shows(page, "Inline 125")
    wait_for(lambda: is_yellow(page, [(200 + j, PEAK[25, j]) for j in (2, 30, 57)]))

    shown = layer(served, f"layer/structure?slice=along&along={quote(NAME)}&at=0").reshape(30, 60)
    assert np.abs(shown - PEAK).max() < 2
    run(page.text_content("#track-command").removeprefix("seisml "))
    [written] = Path().glob("horizon_top*.txt")
    np.testing.assert_allclose(np.loadtxt(written)[:, 4], shown.ravel(), atol=0.01)

    page.get_by_role("button", name="Map").click()
    shows(page, f"{NAME}, 0 ms")
    expect(page.locator("#key-structure")).to_contain_text("Contours every 5 ms")
    (red, _, blue), (deep_red, _, deep_blue) = colors_at(page, [(256, 101), (219, 128)])
    assert red > blue and deep_blue > deep_red

    press(page, "i")
    page.select_option("#flatten", NAME)
    shows(page, f"Inline 125, flattened on {NAME}")
    peaks, troughs = (colors_at(page, [(200 + j, z) for j in range(1, 59)]) for z in (40, 60))
    assert peaks.min() > 170 and troughs.max() < 85
    page.mouse.move(*at(page, 219, 0))
    expect(page.locator("#readout")).to_contain_text(
        f"crossline 219, {4 * round(PEAK[25, 19] / 4)} ms"
    )

    add_facies(page, "seal")
    press(page, "g")
    shows(page, "Inline 125")
    wait_for(lambda: is_yellow(page, [(230, PEAK[25, 30])]))
    click(page, (230, 1050))
    saved(page)
    run("define_training_data a.sgy --polygons polygons.yaml")
    counts = cube("training_mask_seisml.sgy")[25].sum(axis=1)
    assert np.abs(counts - 0.5 - (PEAK[25] - 1000) / 4).max() < 1

    press(page, "t")
    page.get_by_role("button", name="Inline 115").click()
    shows(page, "Inline 115")
    click(page, (210, PEAK[15, 10] - 3), button="right")
    expect(page.locator("#horizons")).to_contain_text("No picks yet")
    expect(page.locator("#flatten")).to_be_hidden()


def test_stratal_slices_follow_geologic_time_in_rgb(viewer, page):
    write_layers()
    served = viewer("a.sgy --attribute envelope,cosine_phase,first_derivative")
    visit(page, served, "Inline 115")
    page.select_option("#surface", "Geologic time")
    shows(page, "Geologic time, 1180 ms")
    levels = layer(served, "layer/structure?slice=along&along=Geologic+time&at=1180").reshape(
        30, 60
    )
    assert (levels - PEAK).std() < 0.15 * PEAK.std()
    page.check("#show-overlay")
    page.select_option("#mode", "3")
    page.locator("#mode").blur()
    expect(page.locator("#key-overlay .swatches div")).to_contain_text(
        ["Envelope", "Cosine phase", "First derivative"]
    )
    press(page, "ArrowRight")
    shows(page, "Geologic time, 1184 ms")
    assert np.ptp(colors_at(page, [(230, 115)])) > 30
    page.click("#toggle-crossplot")
    expect(page.locator("#crossplot-y")).to_have_value("first_derivative")
