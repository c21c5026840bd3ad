from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d
from scipy.signal import hilbert
from support import cube, log, noise, refuse, run, write_segy

from seisml.attributes.catalog import ATTRIBUTES
from seisml.attributes.formulas import FORMULAS

INNER = np.s_[..., 60:-60]


def attributes(values, names, flags=""):
    write_segy("in.sgy", values)
    run(f"attributes in.sgy --attribute {names} --overwrite {flags}")
    return [cube(f"{name}_seisml.sgy") for name in names.split(",")]


@pytest.mark.parametrize("frequency", [12, 30, 95])
def test_a_tone_gives_its_amplitude_phase_and_frequency(frequency):
    phase = 2 * np.pi * frequency * 0.004 * np.arange(300) + 0.4
    names = "envelope,quadrature,instantaneous_phase,cosine_phase,instantaneous_frequency,sweetness"
    results = attributes(np.tile(3 * np.cos(phase), (2, 2, 1)), names)
    envelope, quadrature, degrees, cosine, measured, sweetness = (r[0, 0][INNER] for r in results)
    np.testing.assert_allclose(envelope, 3, rtol=0.03)
    np.testing.assert_allclose(quadrature, 3 * np.sin(phase[INNER]), atol=0.1)
    np.testing.assert_allclose(
        np.exp(1j * np.radians(degrees)), np.exp(1j * phase[INNER]), atol=0.03
    )
    np.testing.assert_allclose(cosine, np.cos(phase[INNER]), atol=0.03)
    np.testing.assert_allclose(measured, frequency, atol=1)
    np.testing.assert_allclose(sweetness, 3 / np.sqrt(frequency), rtol=0.04)


def test_against_numpy_and_scipy():
    values = noise(3, 4, 90)
    names = "envelope,first_derivative,second_derivative,average_energy,rms_amplitude,z"
    envelope, first, second, energy, rms, z = attributes(values, names, "--window-samples 7")
    np.testing.assert_allclose(envelope, np.abs(hilbert(values, 180)[..., :90]), atol=1e-5)
    np.testing.assert_allclose(first, np.gradient(values, 4, axis=2), atol=1e-6)
    np.testing.assert_allclose(second[..., 1:-1], np.diff(values, 2) / 16, atol=1e-6)
    np.testing.assert_allclose(
        energy[..., 3:-3], uniform_filter1d(values**2, 7)[..., 3:-3], rtol=1e-5
    )
    np.testing.assert_allclose(rms[..., 0] ** 2, (values[..., :4] ** 2).mean(axis=2), rtol=1e-5)
    np.testing.assert_array_equal(z[1, 2], 1000 + 4 * np.arange(90))


def test_a_cropped_run_in_small_blocks_equals_that_part_of_a_full_run():
    values = noise(22, 26, 70)
    values[3, 4], values[:8, :, :9], values[10, 10, 30] = 0, 0, np.nan
    names = ",".join(
        name for name in ATTRIBUTES if name not in ("spectral_magnitude", "spectral_phase")
    )
    full = attributes(values, names, "--threads 1")
    crop = attributes(
        values,
        names,
        "--inlines 102:118 --crosslines 203:220 --start 1020 --end 1200 --memory 20MB",
    )
    for name, whole, part in zip(names.split(","), full, crop, strict=True):
        np.testing.assert_array_equal(part, whole[2:19, 3:21, 5:51], err_msg=name)
        assert np.isfinite(whole).all() and whole.any(), name
        assert not whole[np.nan_to_num(values) == 0].any(), name


def test_list_report_and_a_second_run_under_the_same_project():
    assert {*FORMULAS, "relative_geologic_time", "fault_probability"} == set(ATTRIBUTES)
    assert "Hilbert transform" in run("attributes --list")
    write_segy("<i>.sgy", noise(1, 30, 40))
    run("attributes '<i>.sgy' --attribute envelope", report=True)
    assert "<i>" not in Path("attributes_seisml.html").read_text()
    run("attributes '<i>.sgy' --attribute z")
    assert log("attributes")["parameters"]["attribute"] == ["z"]
    assert log("attributes", "seisml.1")["parameters"]["attribute"] == ["envelope"]


def test_bad_input():
    write_segy("in.sgy", noise(2, 2, 20))
    refuse("attributes in.sgy --attribute envelop", "Did you mean envelope")
    refuse("attributes in.sgy", "--attribute")
    refuse("attributes in.sgy --attribute rms_amplitude --window-samples 21", "20 samples")
