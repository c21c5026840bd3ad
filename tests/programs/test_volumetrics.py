"""Against closed forms, on a rotated grid with bins of 25 by 12.5 m."""

from pathlib import Path

import numpy as np
import pytest
from support import log, map_position, noise, read_csv, refuse, run, write_horizon, write_segy

SHAPE = 49, 97, 70
NORTH, EAST = 25.0 * (np.arange(49)[:, None] - 24), 12.5 * (np.arange(97) - 48)
LEVELS = 1000 + 4 * np.arange(70)
CURVATURE = 4e-4  # in ms for each square metre
DOME = 1041.3 + CURVATURE * (NORTH**2 + EAST**2)
HEIGHT = 80  # from the crest to the contact
AREA = np.pi * HEIGHT / CURVATURE
CONTACT = f"--contact {1041.3 + HEIGHT}"


def write_facies(top, path="facies.sgy", **layout):
    write_segy(path, 1 + (top[..., None] < LEVELS), **layout)


def results():
    return log("volumetrics")["results"]


@pytest.mark.parametrize("rock", ["--facies 2", "--upper-horizon top.txt"])
def test_a_paraboloid_cap(rock):
    write_facies(DOME), write_horizon("top.txt", DOME)
    run(f"volumetrics facies.sgy {rock} {CONTACT} --velocity 2400", report=True)
    found = results()
    assert found["gross_rock_volume_m3"] == pytest.approx(AREA * HEIGHT / 2 * 1.2, rel=0.004)
    assert found["gross_rock_volume_acre_ft"] == pytest.approx(
        found["gross_rock_volume_m3"] / 1233.48184
    )
    assert found["area_m2"] == pytest.approx(AREA, rel=0.01) and not found["reaches_edge"]
    assert found["crest"] == pytest.approx(1041.3, abs=2) and found["crest_point"]["inline"] == 124
    assert (
        found["spill_level"] == pytest.approx(1041.3 + 144, abs=1)
        and found["closures"][0]["reaches_edge"]
    )
    # The cap's volume grows with the square of its height: (76 / 80)^2 and (84 / 80)^2.
    assert (
        "(4 ms) changes the volume by -10% or +10%" in Path("volumetrics_seisml.html").read_text()
    )
    for row in read_csv("volumetrics_curves_seisml.csv"):
        if 20 < (height := float(row["level_ms"]) - 1041.3) < 140:
            assert float(row["volume_m3"]) == pytest.approx(
                0.6 * np.pi * height**2 / CURVATURE, rel=0.02
            )
            assert float(row["area_m2"]) == pytest.approx(np.pi * height / CURVATURE, rel=0.05)
    thickness = np.loadtxt("volumetrics_thickness_seisml.txt")[:, 4]
    assert thickness.sum() * 312.5 == pytest.approx(found["gross_rock_volume_m3"], rel=0.005)


def test_feet_depth_volumes_and_a_time_depth_table():
    exact = AREA * HEIGHT / 2
    write_facies(DOME)
    Path("td.txt").write_text(
        "TVDSS (m),TWT (ms)\n0,0\n1000,1081.3\n1600,1381.3\n"
    )  # 4000 m/s in the lower half
    slow = 1000 / 1081.3
    for flags, expected in (
        (f"{CONTACT} --z-unit m", exact),
        (f"{CONTACT} --z-unit ft --map-unit ft", exact * 0.3048**3),
        (f"--contact {1121.3 * 0.3048}m --z-unit ft", exact * 0.3048),
        ("--contact 4485.2ft --velocity 8000ft/s", exact * 4 * 0.3048),
        ("--contact 1080m --time-depth td.txt", exact * (slow / 4 + 2 * 3 / 4)),
    ):
        run(f"volumetrics facies.sgy --facies 2 {flags} --overwrite")
        assert results()["gross_rock_volume_m3"] == pytest.approx(expected, rel=0.004), flags


def test_a_time_depth_table_of_several_wells_is_refused():
    write_facies(DOME)
    Path("td.txt").write_text("Well,TVDSS (m),TWT (ms)\nA,0,0\nA,900,950\nB,0,0\nB,900,970\n")
    refuse("volumetrics facies.sgy --facies 2 --time-depth td.txt", "holds several wells: A, B")


def test_two_domes_that_share_a_saddle():
    domes = [
        crest + 8e-4 * (NORTH**2 + (EAST - east) ** 2)
        for crest, east in ((1030, -200), (1040, 200))
    ]
    write_segy("a.sgy", noise(*SHAPE)), write_horizon("top.txt", np.minimum(*domes))
    saddle = 1030 + 8e-4 * (200 + 10 / 0.64) ** 2
    command = "volumetrics a.sgy --upper-horizon top.txt --lower-horizon top.txt --lower-shift 200 --z-unit m --overwrite"
    run(command)
    both, first, second = results()["closures"]
    assert (
        results()["spill_level"]
        == first["spill_level"]
        == second["spill_level"]
        == pytest.approx(saddle, abs=2)
    )
    assert [one["part_of"] for one in (both, first, second)] == [None, 1, 1]
    assert [one["reaches_edge"] for one in (both, first, second)] == [True, False, False]
    for one, crest in ((first, 1030), (second, 1040)):
        assert one["crest"] == pytest.approx(crest)
        assert one["volume_to_spill_m3"] == pytest.approx(
            np.pi * (one["spill_level"] - crest) ** 2 / 16e-4, rel=0.01
        )
    assert both["spill_level"] == pytest.approx(1030 + 8e-4 * 400**2)
    run(f"{command} --contact 1100")
    assert results()["spill_level"] == both["spill_level"]
    assert "below the spill point" in run(f"{command} --contact 1200")


@pytest.mark.parametrize("form", ["x y", "irap", "lines", "surfer"])
def test_a_wedge_inside_a_boundary(form):
    write_segy("a.sgy", noise(*SHAPE))
    (
        write_horizon("top.txt", 1050 + 0 * DOME),
        write_horizon("base.txt", 1110 + 0 * NORTH + 0.1 * EAST),
    )
    lines = np.array([[110.3, 220], [110.3, 260], [130, 260], [130, 220]])
    xy = np.transpose(map_position(*lines.T))
    name, rows = {
        "x y": ("b.txt", xy), "irap": ("b.pol", np.r_[np.c_[xy, [0] * 4], [[999] * 3]]),
        "lines": ("b.txt", lines), "surfer": ("b.bln", np.r_[[[4, 1]], xy]),
    }[form]  # fmt: skip
    np.savetxt(name, rows, "%.2f", delimiter=",")
    run(
        f"volumetrics a.sgy --upper-horizon top.txt --lower-horizon base.txt --velocity 2000 --boundary {name}"
    )
    assert results()["area_m2"] == pytest.approx(19.7 * 25 * 500, rel=0.002)
    assert results()["gross_rock_volume_m3"] == pytest.approx(19.7 * 25 * 500 * 50, rel=0.002)
    assert results()["spill_level"] is None


def test_a_lens_pinches_out():
    write_segy("facies.sgy", 1 + ((DOME[..., None] < LEVELS) & (LEVELS < 1121)))
    assert "pinches out on all sides" in run("volumetrics facies.sgy --facies 2 --z-unit m")
    assert results()["closures"][0]["pinches_out"] and not results()["warnings"]


@pytest.mark.parametrize(("peak", "added"), [(0.17, 0), (0.4, 3)])
def test_the_high_case_counts_a_detached_interval_only_if_its_peak_is_high(peak, added):
    probability = np.zeros((6, 8, 40))
    probability[..., 5:8], probability[..., 25:] = [0.12, peak, 0.12], [0.12, 0.2, *[1] * 13]
    probability[..., 0] = 0.11  # it follows the rock at the end of the trace before, in memory
    write_segy("sand_probability.sgy", probability)
    run("volumetrics sand_probability.sgy --z-unit m")
    best, high = (results()[f"gross_rock_volume{case}_m3"] for case in ("", "_high"))
    assert high / best == pytest.approx((13 + 2 + added) / 13, rel=0.01)


def test_low_and_high_cases():
    write_facies(DOME)
    write_segy(
        "sand_probability.sgy", (0.5 + (LEVELS - DOME[..., None]) / 25).clip(0, 1)
    )  # 0.9 lies 10 m lower
    for inputs in ("sand_probability.sgy", "facies.sgy sand_probability.sgy --facies 2"):
        said = run(f"volumetrics {inputs} {CONTACT} --z-unit m --overwrite")
        for case, height in (("_low", 70), ("", 80), ("_high", 90)):
            assert results()[f"gross_rock_volume{case}_m3"] == pytest.approx(
                np.pi * height**2 / 2 / CURVATURE, rel=0.01
            )
        assert "not P90 and P10" in said
    refuse(
        "volumetrics facies.sgy facies.sgy --facies 2 --z-unit m --suffix b",
        "must be probabilities",
    )


def test_geobodies_cut_from_an_attribute_have_cubic_metres():
    write_segy("a.sgy", LEVELS - DOME[..., None])
    run("geobodies a.sgy --above 0 --end 1120 --velocity 2400")
    [body] = read_csv("geobody_table_seisml.csv")
    assert float(body["volume_m3"]) == pytest.approx(0.6 * np.pi * 80.7**2 / CURVATURE, rel=0.005)
    assert float(body["volume_acre_ft"]) == pytest.approx(
        float(body["volume_m3"]) / 1233.48184, rel=1e-5
    )
    run("geobodies a.sgy --above 0 --below 8 --end 1120 --min-voxels 1 --overwrite")
    between = (DOME[..., None] < LEVELS) & (DOME[..., None] + 8 > LEVELS) & (LEVELS <= 1120)
    assert sum(int(row["voxels"]) for row in read_csv("geobody_table_seisml.csv")) == between.sum()


def test_bad_input():
    write_facies(DOME)
    command = "volumetrics facies.sgy --facies 2"
    refuse(command, "never assumes a velocity")
    refuse(f"{command} --velocity 2400 --contact 1020", "above the crest", "which is at 104")
    refuse(f"{command} --velocity 2400 --z-unit m", "already in depth")
    refuse("volumetrics facies.sgy --velocity 2400", "--facies, or --upper-horizon")
    refuse("volumetrics facies.sgy --velocity 2400 --facies 7", "none of facies 7")
    Path("far.txt").write_text("400000 5000000\n400100 5000000\n400100 5000100\n")
    refuse(f"{command} --velocity 2400 --boundary far.txt", "outside the survey")
    write_facies(DOME, xy_bytes=())
    refuse(f"{command} --velocity 2400", "no coordinates")
    write_facies(DOME[:1])
    refuse(f"{command} --velocity 2400", "2D line")
