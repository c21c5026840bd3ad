import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from support import cube, log, read_csv, run

from seisml.cli.main import cli
from seisml.demo.earth import make_earth
from seisml.demo.files import write_survey
from seisml.demo.prospect import true_sand_volume, write_prospect
from seisml.options.commands import COMMANDS
from seisml.options.declare import flag_of

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def code(page, language):
    return "".join(re.findall(f"```{language}\n(.*?)```", page.read_text(), re.DOTALL))


def test_the_tutorial_and_the_python_example_run(monkeypatch):
    """The demo and the viewer have tests of their own."""
    for folder in ("survey", "prospect"):
        Path("demo_output", folder).mkdir(parents=True)
    write_survey(make_earth(), Path("demo_output/survey"))
    write_prospect(Path("demo_output/prospect"))
    configs = Path(shutil.copytree(ROOT / "configs", "demo_output/configs")).resolve()
    lines = code(ROOT / "docs/tutorial.md", "sh").replace("\\\n", "").splitlines()
    assert lines[0] == "seisml demo"
    for line in lines[1:]:
        if line.startswith("cd "):
            monkeypatch.chdir(line.removeprefix("cd "))
            continue
        words = [str(p) for w in shlex.split(line)[1:] for p in sorted(Path().glob(w)) or [w]]
        if words[0] == "view":
            cli.get_command(None, "view").make_context("view", words[1:])
        else:
            run(shlex.join(words))
    sand, zone = (
        log("volumetrics", tag, configs.parent / "results/study")["results"]["gross_rock_volume_m3"]
        for tag in ("demo", "zone")
    )
    assert sand == pytest.approx(true_sand_volume(1580, 2400), rel=0.2)
    assert zone > 0.9 * sand
    truth = cube("true_facies.sgy")
    assert (cube("rfc3d_classification_t.sgy") == truth).mean() > 0.85
    salt = read_csv("again/geobody_table_t.csv")[0]
    assert int(salt["voxels"]) == pytest.approx((truth == int(salt["facies"])).sum(), rel=0.25)

    Path("example.py").write_text(code(ROOT / "docs/python.md", "python"))
    assert runpy.run_path("example.py")["axes"].shape == (*truth.shape[1:], 2)


def test_the_command_reference_is_current():
    script = runpy.run_path(str(ROOT / "scripts/write_reference.py"))
    assert script["PAGE"].read_text() == script["reference"](), "run scripts/write_reference.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_flags_exist(page):
    text = page.read_text()
    for link in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / link).exists(), link
    keys = {key for command in COMMANDS.values() for key in command.parameters()}
    flags = {flag_of(prefix + key) for key in keys for prefix in ("", "no_")}
    flags |= {"--help", "--help-all", "--demo"}
    assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text)) <= flags
