"""Curvature and geologic time, on reflectors whose shape is known."""

import numpy as np
import pytest
from support import cube, refuse, run, same_bytes, write_segy

X, Y, K = np.meshgrid(np.arange(48) - 24.0, np.arange(56) - 28.0, np.arange(120.0), indexing="ij")
CURVATURES = "--attribute most_positive_curvature,most_negative_curvature"


def layers(age):
    return np.cos(0.45 * age) + np.cos(0.29 * age + 1)


@pytest.mark.parametrize(
    ("a", "b", "c"), [(0.02, 0.01, 0), (-0.02, 0, 0), (0, 0, 0.015), (0.01, -0.02, 0.01)]
)
@pytest.mark.parametrize("has_map", [False, True])
def test_curvature_of_a_quadric(a, b, c, has_map):
    """With a map the bins are 25 m by 12.5 m, and count as squares of the same area."""
    depth = a * X**2 / 2 + b * Y**2 / 2 + c * X * Y
    write_segy("a.sgy", layers(K - depth), xy_bytes=(181, 185) if has_map else ())
    run(f"attributes a.sgy {CURVATURES}")
    stretch = 2 if has_map else 1
    least, most = 4 * np.linalg.eigvalsh([[a / stretch, c], [c, b * stretch]])
    for name, expected in (("positive", most), ("negative", least)):
        found = cube(f"most_{name}_curvature_seisml.sgy")[10:-10, 10:-10, 15:-15]
        assert np.abs(found - expected).max() < 0.012
        assert found.mean() == pytest.approx(expected, abs=0.002)


def test_a_line_has_no_curvature():
    write_segy("a.sgy", layers(K[:1]))
    refuse(f"pca3d a.sgy {CURVATURES}", "has no meaning on a volume of 1 by 56 traces")


@pytest.mark.parametrize("inlines", [slice(None), slice(5, 6)])
def test_geologic_time_is_constant_along_folded_and_thickening_layers(inlines):
    relief = 6 * np.sin(X / 9) + 0.25 * Y + 3 * np.cos(Y / 6)
    age = ((K - relief) / (1 + 0.003 * Y))[inlines]
    amplitude = layers(age)
    amplitude[..., :9] = 0
    write_segy("a.sgy", amplitude)
    run("attributes a.sgy --attribute relative_geologic_time")
    time = cube("relative_geologic_time_seisml.sgy")
    assert (np.diff(time[..., 9:]) > 0).all() and not time[..., :9].any()
    for wanted in (35, 60, 85):
        levels = np.array([np.interp(wanted, a, np.arange(120)) for a in age.reshape(-1, 120)])
        along = [
            np.interp(k, np.arange(120), t)
            for k, t in zip(levels, time.reshape(-1, 120), strict=True)
        ]
        assert np.std(along) / 4 < 0.5 < np.std(levels) / 6
        assert np.mean(along) == pytest.approx(1000 + 4 * levels.mean(), abs=4)


def test_geologic_time_does_not_depend_on_the_window_or_the_blocks():
    write_segy("a.sgy", layers(K - 0.3 * X - 4 * np.sin(Y / 8)))
    command, name = (
        "attributes a.sgy --attribute relative_geologic_time",
        "relative_geologic_time_seisml.sgy",
    )
    run(command)
    run(f"{command} --memory 20MB --threads 1 --out-dir small")
    assert same_bytes(name, f"small/{name}")
    run(f"{command} --inlines 110:120 --start 1100 --out-dir crop")
    np.testing.assert_array_equal(cube(f"crop/{name}"), cube(name)[10:21, :, 25:])
