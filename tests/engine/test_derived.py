"""Attributes on the fly, against written volumes."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from support import cube, invoke, log, noise, refuse, run, same_bytes, write_horizon, write_segy

from seisml import open_volume
from seisml.attributes.catalog import ATTRIBUTES, SETTINGS_OF
from seisml.engine.derived import cache, coarse
from seisml.engine.executors import Executor
from seisml.engine.sampling import draw_sample
from seisml.engine.scratch import Scratch
from seisml.engine.stack import Stack
from seisml.options.decomposition import PcaOptions
from seisml.running.deriving import with_requested_attributes

AMPLITUDE = gaussian_filter(noise(38, 45, 70), (2, 2, 1)) * np.linspace(1, 3, 45)[:, None]
AMPLITUDE[:, :, :5] = AMPLITUDE[:9, :11] = 0
THREE = "envelope,coherence,glcm_entropy"
WRITTEN = "envelope_seisml.sgy coherence_seisml.sgy glcm_entropy_seisml.sgy"
CONTEXT = f"pca3d a.sgy --attribute {THREE} --context 2,4,9 --components 2"
FIRST = "pca_component_1_seisml.sgy"


@pytest.fixture(autouse=True)
def amplitude(in_scratch_folder):
    write_segy("a.sgy", AMPLITUDE, inlines=101 + np.arange(38))


def derived(path="a.sgy", memory=10**9, **given):
    options = PcaOptions.from_text({"inputs": [path]} | given)
    return with_requested_attributes(
        Stack.of([open_volume(path)]), options, Executor(2, memory), Scratch(Path)
    )


def everything(stack):
    return dict(zip(stack.names, stack.read(stack.grid.box).values, strict=True))


def test_scattered_traces_of_every_attribute_equal_the_written_volumes():
    flags = {"attribute": ",".join(ATTRIBUTES), "frequencies": "20,35", "balance_spectrum": "true"}
    run(f"attributes a.sgy --attribute {flags['attribute']} --frequencies 20,35 --balance-spectrum")
    stack = derived(memory=60_000_000, **flags)
    rows, columns = np.random.default_rng(0).integers((38, 45), size=(40, 2)).T
    for name, values in zip(stack.names, stack.read_traces(rows, columns)[0], strict=True):
        np.testing.assert_array_equal(values, cube(f"{name}_seisml.sgy")[rows, columns], name)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("window_samples", 5),
        ("coherence_traces", 5),
        ("texture_traces", 3),
        ("glcm_levels", 8),
        ("glcm_range", "-0.1:0.1"),
        ("balance_spectrum", "true"),
        ("balance_window", 100),
    ],
)
def test_a_recipe_has_exactly_the_settings_that_affect_it(key, value):
    """Computed together, the attributes share one workspace, and so all get the setting."""
    names = [
        name
        for name in ATTRIBUTES
        if name not in ("spectral_magnitude", "spectral_phase", "relative_geologic_time")
    ]
    listed = {name for name in names if key in SETTINGS_OF.get(name, ())}
    before, after = (everything(derived(attribute=names, **extra)) for extra in ({}, {key: value}))
    assert {name for name in names if (before[name] != after[name]).any()} == listed


@pytest.mark.parametrize(
    ("command", "output"),
    [
        ("gtm3d --latent-points 64 --basis-functions 9 --iterations 3", "gtm_confidence"),
        ("ica3d --components 2", "ica_component_1"),
        ("fsom --clusters 3", "fsom_confidence"),
        ("ica_fusion --patch-size 4 --patches 500", "ica_fusion"),
    ],
)
def test_programs_do_not_know_the_difference(command, output):
    write_horizon("top.txt", 1060 + 2.0 * np.indices((38, 45)).sum(axis=0), (101, 200))
    write_segy(
        "extra.sgy",
        (noise(38, 45, 70) * (AMPLITUDE != 0))[2:, :, 3:],
        inlines=103 + np.arange(36),
        start=1012,
    )
    run(f"attributes a.sgy --attribute {THREE}")
    window = "--upper-horizon top.txt --crosslines 203:240"
    run(f"{command} {WRITTEN} extra.sgy {window}")
    run(
        f"{command} a.sgy extra.sgy --attribute {THREE} {window} --out-dir fly --memory 40MB",
        report=True,
    )
    np.testing.assert_array_equal(cube(f"fly/{output}_seisml.sgy"), cube(f"{output}_seisml.sgy"))


def test_context_is_close_to_a_gaussian_mean_of_the_live_voxels():
    found, live = everything(derived(attribute="envelope,z", context="2,4,9")), AMPLITUDE != 0
    assert list(found) == [
        "envelope",
        "z",
        "smooth2_envelope",
        "smooth4_envelope",
        "smooth9_envelope",
    ]
    for sigma, tolerance in ((2, 1e-4), (4, 0.06), (9, 0.02)):
        total, weight = (
            gaussian_filter(v.astype(float), sigma, mode="constant")
            for v in (found["envelope"], live)
        )
        exact, ours = total[live] / weight[live], found[f"smooth{sigma}_envelope"]
        assert np.sqrt(np.mean((ours[live] - exact) ** 2)) < tolerance * exact.std()
        assert not ours[~live].any()


def test_context_does_not_depend_on_window_memory_threads_or_executor(cluster):
    run(CONTEXT)
    run(f"{CONTEXT} --memory 30MB --threads 1 --out-dir small")
    run(f"{CONTEXT} --memory 60MB --scheduler {cluster[0]} --out-dir remote")
    assert same_bytes(FIRST, f"small/{FIRST}") and same_bytes(FIRST, f"remote/{FIRST}")
    run("apply pca3d_model_seisml.npz a.sgy --inlines 120:125 --start 1100 --out-dir crop")
    np.testing.assert_array_equal(cube(f"crop/{FIRST}"), cube(FIRST)[19:25, :, 25:])
    assert not list(Path().rglob(".seisml*"))


def test_a_small_window_averages_only_its_surroundings():
    write_segy("long.sgy", noise(3, 400, 30))
    run("pca3d long.sgy --attribute envelope --context 4 --components 2")
    run("apply pca3d_model_seisml.npz long.sgy --crosslines 401:410 --out-dir crop")
    np.testing.assert_array_equal(cube(f"crop/{FIRST}"), cube(FIRST)[:, 201:211])


def test_a_line_has_context_too():
    write_segy("line.sgy", AMPLITUDE[20:21])
    found = everything(derived("line.sgy", attribute="envelope", context="6"))
    live = AMPLITUDE[20:21] != 0
    total, weight = (
        gaussian_filter(v.astype(float), 6, mode="constant") for v in (found["envelope"], live)
    )
    np.testing.assert_allclose(found["smooth6_envelope"][live], (total / weight)[live], rtol=0.05)


def test_a_large_survey_is_sampled_in_tiles():
    write_segy("wide.sgy", noise(660, 660, 9))
    stack = derived("wide.sgy", attribute="dip_magnitude,envelope")
    samples = [
        draw_sample(Executor(n, memory), stack, (5, 5, 5), 2000, 0)
        for n, memory in ((1, 10**8), (2, 10**9))
    ]
    np.testing.assert_array_equal(samples[0].values, samples[1].values)
    rows, columns, _ = np.unravel_index(samples[0].voxels, stack.grid.shape)
    assert len(rows) == 2000 and 70 < len(np.unique(rows // 30 * 100 + columns // 30)) < 130


@pytest.fixture
def passes(monkeypatch):
    """Counts the blocks averaged, with the cache in use."""
    monkeypatch.setattr(cache, "_LEAST_VOXELS", 0)
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("cache").absolute()))
    blocks, average = [], coarse._SumJob.__call__
    monkeypatch.setattr(
        coarse._SumJob, "__call__", lambda job, box: blocks.append(box) or average(job, box)
    )
    return blocks


def test_the_cache_serves_only_the_same_input_version_and_bytes(passes, monkeypatch):
    def is_cached():
        passes.clear()
        run(f"{CONTEXT} --overwrite")
        return not passes

    assert not is_cached()
    expected = cube(FIRST)
    assert is_cached() and (cube(FIRST) == expected).all()
    [entry] = Path("cache/seisml/cells").iterdir()
    entry.write_bytes(bytes(entry.stat().st_size))
    assert not is_cached() and (cube(FIRST) == expected).all()
    monkeypatch.setattr(cache, "__version__", "9")
    assert not is_cached()
    status = Path("a.sgy").stat()
    write_segy("a.sgy", AMPLITUDE[::-1], inlines=101 + np.arange(38))
    os.utime("a.sgy", ns=(status.st_atime_ns, status.st_mtime_ns))
    assert not is_cached()


def test_resuming_keeps_the_averaged_blocks(passes, monkeypatch):
    line, average = f"{CONTEXT} --threads 1 --memory 30MB", coarse._SumJob.__call__

    def interrupted(job, box):
        if len(passes) == 3:
            raise KeyboardInterrupt
        return average(job, box)

    with monkeypatch.context() as patch:
        patch.setattr(coarse._SumJob, "__call__", interrupted)
        assert invoke(line, report=False).exit_code == 130
    assert "Resuming: 3 of" in run(f"{line} --resume") and passes.count(passes[0]) == 1
    shutil.rmtree("cache")
    run(f"{CONTEXT} --out-dir whole")
    assert same_bytes(FIRST, f"whole/{FIRST}")


def test_a_full_disk_leaves_no_scratch(monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(coarse._SmoothJob, "__call__", fail)
        result = invoke(CONTEXT, report=False)
    assert result.exit_code == 1 and "The disk is full" in result.stderr
    assert sorted(path.name for path in Path().iterdir()) == ["a.sgy", "aaspi_pca3d_seisml.out"]
    usage = shutil.disk_usage(".")._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    refuse("plot a.sgy --attribute envelope --context 4", "The disk is too full")


def test_bad_requests():
    refuse("pca3d a.sgy --attribute envelop,coherence", "Did you mean envelope")
    refuse("pca3d a.sgy a.sgy --context 4", "nothing to smooth", "no --attribute")
    refuse("pca3d a.sgy --attribute z,relative_geologic_time --context 4", "nothing to smooth")
    refuse(
        "pca3d a.sgy --attribute envelope --context 4,80", "wider than the survey", "38 by 45 by 70"
    )
    refuse("gtm3d a.sgy --attribute envelope,z", "three or more")


def test_workflows_derive_but_not_where_a_step_writes_the_attributes():
    defaults = f"defaults: {{attribute: [{THREE}], report: false}}\nsteps:\n"
    Path("fly.yaml").write_text(defaults + "- {command: pca3d, inputs: [a.sgy], out_dir: fly}")
    Path("old.yaml").write_text(
        defaults
        + "- {command: attributes, inputs: [a.sgy]}\n- {command: pca3d, inputs: [{from: attributes}]}"
    )
    run("run fly.yaml")
    run("run old.yaml --set window_samples=9")
    assert log("pca3d")["parameters"]["attribute"] is None
    np.testing.assert_array_equal(cube(f"fly/{FIRST}"), cube(FIRST))


def test_plot_draws_what_it_would_of_the_written_volume():
    run("attributes a.sgy --attribute coherence")
    Path("coherence_seisml.sgy").rename("coherence.sgy")
    for cut in ("--inline 120", "--z 1100"):
        run(f"plot coherence.sgy {cut} --output written.png --overwrite")
        run(f"plot a.sgy --attribute coherence {cut} --output derived.png --overwrite")
        assert same_bytes("written.png", "derived.png")
