from pathlib import Path

import numpy as np
import pytest
from plotting import drawn_by
from scipy.spatial import KDTree
from support import log, noise, read_csv, refuse, run, same_bytes, write_horizon, write_segy

from seisml.errors import InputError
from seisml.formats.models import SavedModel
from seisml.learning.learners.gtm import figures
from seisml.learning.learners.gtm.training_rows import stored_colors


def neighbor_errors(points, labels):
    return int((labels[KDTree(points).query(points, 2)[1][:, 1]] != labels).sum())


def projection(path="gtm_projection_seisml.csv"):
    return np.array([[float(row[f"axis{n}"] or "nan") for n in (1, 2)] for row in read_csv(path)])


def write_wells(count):
    kinds = np.arange(count) % 2
    rows = [
        f"W{n},{','.join(map(str, noise(4, seed=n) + 6 * kind))},{n},{'=good' if kind else 'poor'}"
        for n, kind in enumerate(kinds)
    ]
    rows[2] = "W2,1,,3,4,2,poor"
    Path("wells.csv").write_text("name,a,b,c,d,id,result\n" + "\n".join(rows))
    return kinds


def test_oil_flow_meets_the_published_figure(specimens):
    run(f"gtm3d --table {specimens}/oil_flow/train.csv --color-by regime")
    regimes = np.array([row["regime"] for row in read_csv("gtm_projection_seisml.csv")])
    assert "regime" not in log("gtm3d")["results"]["attributes"]
    assert neighbor_errors(projection(), regimes) <= 11


@pytest.mark.parametrize("count", [12, 137])
def test_table_keeps_incomplete_rows_and_apply_places_new_ones(count):
    kinds = write_wells(count)
    output = run(
        "gtm3d --table wells.csv --exclude-columns id --color-by result", report=count > 100
    )
    assert f"1 of {count} rows have empty cells and get no position (line 4)" in output
    rows, points = read_csv("gtm_projection_seisml.csv"), projection()
    assert list(rows[0])[:6] == ["axis1", "axis2", "mode_axis1", "mode_axis2", "confidence", "name"]
    assert (rows[2]["name"], rows[2]["axis1"], rows[1]["result"]) == ("W2", "", "'=good")
    assert neighbor_errors(np.delete(points, 2, 0), np.delete(kinds, 2)) == 0
    Path("new.csv").write_text("d,c,b,a\n" + ",".join(rows[1][name] for name in "dcba"))
    run("apply gtm3d_model_seisml.npz new.csv --project new")
    np.testing.assert_allclose(projection("gtm_projection_new.csv")[0], points[1], atol=1e-5)


def test_bad_tables():
    write_wells(20)
    refuse("gtm3d --table wells.csv --color-by reslt", "Did you mean result")
    refuse("gtm3d --table wells.csv --columns a,b", "three or more")
    refuse("gtm3d --table wells.csv --columns a,b,name", "line 2", "'W0'")


def test_waveforms_are_classified_along_a_dipping_horizon():
    rows, columns, levels = np.ogrid[:20, :24, 1000:1240:4]
    horizon, kinds = 1080 + 2.7 * rows + 0.9 * columns, (columns > 10) + 0 * rows
    lag = (levels - horizon) / 9
    write_segy("a.sgy", np.cos(lag + 1.5 * kinds) * np.exp(-(lag**2) / 8) + noise(20, 24, 60) / 10)
    picks = horizon[..., 0].copy()
    picks[0, 0] = np.nan
    write_horizon("h.txt", picks)
    run(
        "gtm3d a.sgy --waveform-samples 12 --upper-horizon h.txt --latent-points 100 "
        "--basis-functions 9",
        report=True,
    )
    table = np.loadtxt("gtm_waveform_map_seisml.txt")
    np.testing.assert_allclose(table[:, :5], np.loadtxt("h.txt"), atol=0.02)
    assert neighbor_errors(table[:, 5:7], kinds.ravel()[1:]) == 0
    assert '"picks": 479' in run("info gtm_waveform_map_seisml.txt --json")
    run("apply gtm3d_model_seisml.npz a.sgy --upper-horizon h.txt --out-dir again")
    assert same_bytes("gtm_waveform_map_seisml.txt", "again/gtm_waveform_map_seisml.txt")
    refuse("gtm3d a.sgy --waveform-samples 12", "--upper-horizon")


@pytest.mark.parametrize("column", ["result", "id"])
def test_apply_draws_new_rows_among_the_training_rows(monkeypatch, column):
    write_wells(30)
    run(f"gtm3d --table wells.csv --columns a,b,c,d --color-by {column}")
    trained, lines = np.delete(projection(), 2, 0), Path("wells.csv").read_text().splitlines()
    Path("new.csv").write_text("\n".join([lines[0], lines[1], "blind,6,6,6,6,,"]))
    drawn = drawn_by(monkeypatch, figures, "rows_figure")
    run("apply gtm3d_model_seisml.npz --table new.csv --project new")
    dots, squares = drawn[0].axes[0].collections
    np.testing.assert_allclose(dots.get_offsets(), trained, atol=1e-5)
    np.testing.assert_allclose(
        squares.get_offsets(), projection("gtm_projection_new.csv"), atol=1e-5
    )
    # The first new row is the first training row again, and the second has no value to color by.
    np.testing.assert_allclose(squares.get_facecolors(), [dots.get_facecolors()[0], [1, 1, 1, 1]])
    assert [text.get_text() for text in drawn[0].axes[0].texts] == ["W0", "blind"]


def test_a_model_without_training_rows_draws_the_new_rows_alone(monkeypatch):
    stored = Path(__file__).parents[1] / "format_v1"
    drawn = drawn_by(monkeypatch, figures, "rows_figure")
    said = run(f"apply {stored}/gtm3d_model_table.npz --table {stored}/rows.csv")
    assert "does not store its training rows" in said
    [dots] = drawn[0].axes[0].collections
    expected = projection(stored / "gtm_projection_table.csv")
    np.testing.assert_allclose(dots.get_offsets(), expected[np.isfinite(expected[:, 0])], atol=1e-4)


@pytest.mark.parametrize("colors", [[1.0], ["a", 1.0], [[1.0], [2.0]], "ab"])
def test_malformed_training_colors_are_refused(colors):
    model = SavedModel("gtm3d", [], np.zeros(0), np.ones(0), {}, {"training_colors": colors})
    with pytest.raises(InputError, match="'training_colors' is"):
        stored_colors(model, 2)
