import base64
import re
from html import escape
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
from support import invoke, log, noise, run, write_horizon, write_segy

from seisml.workflow.index import main_picture

FLOW = """\
defaults: {out_dir: out, inputs: [a.sgy], upper_horizon: top.txt}
steps:
  - {name: "rms <b>", command: map, statistic: rms, report: false}
  - {name: trap, command: volumetrics, contact: 1060ms, velocity: 2000}
  - {name: last, command: map, statistic: max, report: false}
"""
INDEX = Path("out/index_flow.html")


@pytest.fixture(autouse=True)
def project(in_scratch_folder):
    write_segy("a.sgy", noise(8, 9, 30))
    write_horizon("top.txt", np.full((8, 9), 1020.0))
    Path("flow.yaml").write_text(FLOW)


def sections():
    return INDEX.read_text().split("<h2")[1:]


def statuses():
    return re.findall('nowrap">([a-z ]*)', INDEX.read_text())


def links(html):
    return [INDEX.parent / unquote(link) for link in re.findall(r'href="(\./.*?)"', html)]


def picture(html):
    return base64.b64decode(re.search('base64,(.*?)"', html)[1])


def test_each_step_has_its_result_warnings_picture_and_links_also_when_skipped():
    assert run("run flow.yaml").endswith(f"Open the results: {INDEX.resolve()}\n")
    first, trap, _ = ran = sections()
    assert statuses() == ["ran"] * 3
    assert "rms &lt;b&gt;" in first and "rms <b>" not in INDEX.read_text()
    assert picture(first) == Path("out/map_rms_seisml.png").read_bytes()  # it has no report
    assert picture(trap) == Path("out/volumetrics_top_seisml.png").read_bytes()
    assert "900,000 m³" in trap  # 72 bins of 25 m by 12.5 m, and 40 ms at 2000 m/s
    logged = log("volumetrics", folder="out")
    warnings = logged["results"]["warnings"]
    assert warnings and all(escape(text) in trap for text in warnings)
    assert {path.resolve() for path in links(trap)} == {
        Path(path).resolve() for path in [*logged["outputs"], "out/aaspi_volumetrics_seisml.out"]
    }

    run("run flow.yaml")
    assert statuses() == ["up to date"] * 3 and sections() == ran


def test_a_failed_step_shows_its_error_and_none_of_its_old_results():
    run("run flow.yaml")
    failed = invoke("run flow.yaml --set contact=1010ms", report=False)
    assert failed.exit_code == 2 and f"The results so far are in {INDEX}" in failed.stderr
    assert statuses() == ["up to date", "did not finish", "not run"]
    first, trap = sections()
    assert "<img" in first and "<img" not in trap and "is above the crest" in trap
    assert "900,000" not in INDEX.read_text()
    assert all("status: failed" in path.read_text() for path in links(trap))
    run("run flow.yaml")
    assert statuses() == ["up to date"] * 3


def test_the_main_picture_is_never_a_folded_one():
    def image(content):
        return f'<img src="data:image/png;base64,{base64.b64encode(content).decode()}" alt="a &amp; b">'

    Path("r.html").write_text(f"<details>\n{image(b'loss')}</details>{image(b'result')}")
    assert main_picture([Path("r.html")]) == (b"result", "a & b")
