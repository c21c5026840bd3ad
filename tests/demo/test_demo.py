import re
from pathlib import Path

import numpy as np
import pytest
from support import cube, log, refuse, run

from seisml.demo.prospect import true_facies, true_sand_volume


def test_demo_runs_its_workflows_and_recovers_their_truth():
    output = run("demo")
    index = Path(re.search("Open the report: (.*)", output)[1])
    links = re.findall('href="(.*?)"', index.read_text())
    assert all((index.parent / link).is_file() for link in links)
    assert index.read_text().count("<img") == 8
    shipped = {path.name for path in (Path(__file__).parents[2] / "configs").iterdir()}
    assert shipped == {path.name for path in Path("demo_output/configs").iterdir()}
    assert shipped <= {Path(link).name for link in links}

    volume = log("volumetrics", "demo", "demo_output/results/study")["results"]
    error = volume["gross_rock_volume_m3"] / true_sand_volume(1590, 2400) - 1
    assert abs(error) < 0.06 and f"The error is {error:+.1%}." in output
    right = cube("demo_output/results/study/facies_classification_demo.sgy") == true_facies()
    assert right.mean() > 0.95 and f"the accuracy is {right.mean():.1%}," in output
    on_target = re.findall(r"([\d.]+)% of the traces are within a sample", output)
    assert len(on_target) == 2 and min(map(float, on_target)) > 95

    truth = cube("demo_output/survey/true_facies.sgy").astype(int)
    facies = cube("demo_output/results/facies/facies_classification_demo.sgy")
    assert (facies == truth).mean() > 0.93
    colors = cube("demo_output/results/gtm/crossplot_demo.sgy").astype(int)
    counts = np.zeros((256, 5))
    np.add.at(counts, (colors[colors > 0], truth[colors > 0]), 1)
    assert (counts[:, 1:] / counts[:, 1:].sum(axis=0)).max(axis=1).sum() / 4 > 0.6  # chance is 0.25

    assert (
        cube("demo_output/results/random_forest/rfc3d_classification_demo.sgy") == truth
    ).mean() > 0.93
    check = log("gtm3d", "demo", "demo_output/results/supervised_gtm")["results"]["check"]
    assert check["accuracy"] > check["depth_only_accuracy"]
    assert float(re.search(r"the channel is component 1 \(correlation (.*?);", output)[1]) > 0.7
    assert "the footprint is component 4" in output
    assert (
        log("fsom", "demo", "demo_output/results/fuzzy_som")["results"]["blind_correlation"] > 0.6
    )
    assert "running" not in run("demo")


def test_the_true_volume_agrees_with_a_count_of_voxels():
    sand = true_facies()[:, :, :48] == 3  # sample 47 ends at 1590 ms
    voxel = 25 * 25 * 4.8  # 4 ms at 2400 m/s
    assert true_sand_volume(1590, 2400) == pytest.approx(sand.sum() * voxel, rel=0.01)


def test_demo_does_not_replace_a_users_folder():
    Path("mine/results").mkdir(parents=True)
    refuse("demo mine", "was not made by the demo")
