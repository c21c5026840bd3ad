from pathlib import Path

import numpy as np
from support import cube, refuse, run


def test_demo_runs_and_its_facies_follow_the_truth():
    output = run("demo")
    assert Path(output.partition("Open the report: ")[2].splitlines()[0]).is_file()
    truth = cube("demo_output/survey/true_facies.sgy").astype(int)
    index = cube("demo_output/results/crossplot_demo.sgy").astype(int)
    counts = np.zeros((256, 5))
    np.add.at(counts, (index[index > 0], truth[index > 0]), 1)
    shares = counts[:, 1:] / counts[:, 1:].sum(axis=0)
    assert shares.max(axis=1).sum() / 4 > 0.6  # balanced accuracy; chance is 0.25


def test_demo_does_not_replace_a_users_folder():
    Path("mine/results").mkdir(parents=True)
    refuse("demo mine", "was not made by the demo")
