import re
from pathlib import Path

import numpy as np
from support import cube, log, refuse, run


def test_demo_runs_every_config_and_recovers_its_truth():
    output = run("demo")
    index = Path(re.search("Open the report: (.*)", output)[1])
    links = re.findall('href="(.*?)"', index.read_text())
    assert all((index.parent / link).is_file() for link in links)
    assert index.read_text().count("<img") == 7
    shipped = {path.name for path in (Path(__file__).parents[2] / "configs").iterdir()}
    assert len(shipped) == 7 and shipped <= {Path(link).name for link in links}

    truth = cube("demo_output/survey/true_facies.sgy").astype(int)
    colors = cube("demo_output/results/gtm/crossplot_demo.sgy").astype(int)
    counts = np.zeros((256, 5))
    np.add.at(counts, (colors[colors > 0], truth[colors > 0]), 1)
    assert (counts[:, 1:] / counts[:, 1:].sum(axis=0)).max(axis=1).sum() / 4 > 0.6  # chance is 0.25

    assert (
        cube("demo_output/results/random_forest/rfc3d_classification_demo.sgy") == truth
    ).mean() > 0.93
    assert (
        cube("demo_output/results/facies/facies_classification_demo.sgy") == truth
    ).mean() > 0.93
    check = log("gtm3d", "demo", "demo_output/results/supervised_gtm")["results"]["check"]
    assert check["accuracy"] > check["depth_only_accuracy"]
    assert float(re.search(r"the channel is component 1 \(correlation (.*?);", output)[1]) > 0.7
    assert "the footprint is component 4" in output
    assert (
        log("fsom", "demo", "demo_output/results/fuzzy_som")["results"]["blind_correlation"] > 0.6
    )
    assert "running" not in run("demo")


def test_demo_does_not_replace_a_users_folder():
    Path("mine/results").mkdir(parents=True)
    refuse("demo mine", "was not made by the demo")
