import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from support import cube, log, noise, refuse, run, same_bytes, write_horizon, write_segy

from seisml.formats.logs import to_yaml
from seisml.formats.text.safe_yaml import parse_yaml
from seisml.options.commands import COMMANDS

FLOW = """\
defaults: {project: p, out_dir: out, report: false, latent_points: 36, basis_functions: 4}
steps:
  - {name: attrs, command: attributes, inputs: [a.sgy], attribute: [envelope, quadrature, z]}
  - {name: other, command: attributes, inputs: [a.sgy], attribute: rms_amplitude, report: true}
  - name: gtm
    command: gtm3d
    inputs: [{from: attrs}]
    iterations: 3
    inlines: 100:105
  - {command: crossplot, inputs: [{from: gtm, match: "gtm_axis*"}]}
"""
AXIS = "gtm_axis1_latent_space_projection_p.sgy"


@pytest.fixture(autouse=True)
def project(in_scratch_folder):
    Path("work").mkdir()
    write_segy("work/a.sgy", noise(8, 9, 30))
    Path("work/flow.yaml").write_text(FLOW)


def steps_run(flags=""):
    return re.findall(r"(\w+): running", run(f"run work/flow.yaml {flags}"))


def test_runs_like_the_commands_and_redoes_only_what_changed():
    assert steps_run() == ["attrs", "other", "gtm", "crossplot"]
    run(
        "gtm3d work/out/envelope_p.sgy work/out/quadrature_p.sgy work/out/z_p.sgy --latent-points "
        "36 --basis-functions 4 --iterations 3 --inlines 100:105 --project p"
    )
    assert same_bytes(AXIS, f"work/out/{AXIS}")
    links = re.findall('href="([^#].*?)"', Path("work/out/index_flow.html").read_text())
    assert "./attributes_p_other.html" in links and all(
        Path("work/out", link).is_file() for link in links
    )
    assert steps_run("--threads 1") == []
    assert steps_run("--set gtm.iterations=4") == ["gtm", "crossplot"]
    assert log("gtm3d", "p", "work/out")["parameters"]["iterations"] == 4
    Path("work/out/crossplot_p.alut").unlink()
    assert steps_run("--set iterations=4") == ["crossplot"]
    write_segy("work/a.sgy", noise(8, 9, 30, seed=1))
    assert len(steps_run()) == 4 and not same_bytes(AXIS, f"work/out/{AXIS}")
    assert not list(Path("work/out").glob("*.1.*"))


def test_replaces_only_its_own_outputs():
    steps_run()
    Path(f"work/out/{AXIS}").write_text("mine")
    refuse("run work/flow.yaml", AXIS, "did not make it")
    assert Path(f"work/out/{AXIS}").read_text() == "mine"
    assert steps_run("--overwrite") == ["gtm", "crossplot"]


def test_dry_run_foresees_the_volumes_and_their_size():
    plan = run("run work/flow.yaml --dry-run")
    assert not Path("work/out").exists()
    steps_run()
    volumes = list(Path("work/out").glob("*.sgy"))
    assert all(str(path) in plan for path in volumes)
    assert f"about {sum(path.stat().st_size for path in volumes) / 1000:.1f} kB" in plan
    assert run("run work/flow.yaml --dry-run").count("up to date") == 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "iterations: 3",
            "iteration: 3",
            "line 8, step gtm: Unknown option of gtm3d 'iteration'. Did you mean iterations",
        ),
        ("iterations: 3", "iterations: many", "line 8, step gtm: --iterations must be"),
        (
            "iterations: 3",
            "upper_horizon: none.txt",
            "line 8, step gtm: work/none.txt does not exist",
        ),
        ("100:105", "300:305", "line 5, step gtm: The window is empty"),
        (
            "{from: attrs}",
            "{from: attr}",
            "line 7, step gtm: Unknown earlier step 'attr'. Did you mean attrs",
        ),
        ("{from: attrs}", "{from: other}", "line 5, step gtm: gtm3d needs three or more"),
        ("gtm_axis*", "axis*", "line 10, step crossplot: no output of gtm matches axis*"),
        ("gtm_axis*", "gtm_*", "line 10, step crossplot: crossplot takes two volumes"),
        ("command: crossplot", "command: crosplot", "line 10: Unknown workflow command"),
        ("rms_amplitude", "envelope", "line 4, step other: step attrs also writes"),
        ("name: other", "name: attrs", "line 4: each step needs a name of its own"),
        ("out_dir: out", "outdir: out", "line 1: Unknown option 'outdir'"),
        ("    iterations", "  iterations", "line 8: not valid YAML"),
    ],
)
def test_a_mistake_anywhere_is_found_before_any_step_runs(old, new, message):
    Path("work/flow.yaml").write_text(FLOW.replace(old, new))
    refuse("run work/flow.yaml", f"flow.yaml, {message}")


def test_bad_overrides():
    refuse("run work/flow.yaml --set gtm.iteratons=2", "Did you mean iterations")
    refuse("run work/flow.yaml --set gmt.seed=2", "Unknown step")
    refuse("run work/flow.yaml --set seed", "key=value")


def test_steps_take_training_tables_selections_models_and_uncounted_volumes():
    Path("work/p.csv").write_text(
        "inline,crossline,z,facies\n"
        + "".join(f"{100 + n % 8},201,{1000 + 4 * (n // 8)},{'ab'[n > 120]}\n" for n in range(240))
    )
    Path("work/flow.yaml").write_text("""
defaults: {report: false, format: sep}
steps:
  - {name: attrs, command: attributes, inputs: ["*.sgy"], attribute: [envelope, z]}
  - {name: labels, command: define_training_data, inputs: [{from: attrs}], points: p.csv}
  - {name: pick, command: attribute_selection, training: {from: labels}}
  - {name: forest, command: rfc3d, inputs: [{from: pick}], training: {from: labels}, trees: 5}
  - {command: apply, model: {from: forest}, inputs: [{from: pick}], suffix: again}
  - {name: pca, command: pca3d, inputs: [{from: attrs}]}
  - {command: convert, inputs: [{from: pca, match: "*_2_*"}], output: copies/second.sgy}
""")
    assert len(steps_run()) == 7 and steps_run() == []
    assert log("rfc3d", folder="work")["results"]["attributes"] == ["z_seisml"]
    assert same_bytes(
        "work/rfc3d_classification_seisml.H@", "work/rfc3d_classification_seisml_again.H@"
    )
    np.testing.assert_array_equal(
        cube("work/copies/second.sgy").ravel(), np.fromfile("work/pca_component_2_seisml.H@", ">f4")
    )


def test_a_log_repeats_its_run_from_another_folder(monkeypatch):
    write_horizon("h.txt", np.full((8, 9), 1020.0))
    run("attributes work/a.sgy --attribute envelope,quadrature,sweetness --frequencies 20:30:10")
    run(
        "gtm3d envelope_seisml.sgy quadrature_seisml.sgy sweetness_seisml.sgy --iterations 2 "
        "--seed 5 --max-samples 300 --upper-horizon h.txt "
        "--upper-shift -0.004s --horizon-columns inline=1,crossline=2,z=5 --crosslines :207 "
        "--project 007 --overwrite"
    )
    monkeypatch.chdir("work")
    refuse("run ../aaspi_gtm3d_007.out", "already exists")
    for name in ("gtm3d_007", "attributes_seisml"):
        run(f"run ../aaspi_{name}.out --set out_dir=again")
        for path in map(Path, yaml.safe_load(Path(f"../aaspi_{name}.out").read_text())["outputs"]):
            assert same_bytes(path, Path("again", path.name))


@pytest.mark.parametrize("declared", COMMANDS.values())
def test_every_default_survives_a_log(declared):
    for key, parameter in declared.parameters().items():
        if parameter.default not in (None, ()) and not isinstance(parameter.default, Path):
            logged = parse_yaml(to_yaml({key: parameter.kind.dump(parameter.default)}), Path())
            assert declared.parse(key, logged[key]) == parameter.default
