import base64
from pathlib import Path

from support import noise, run, write_attributes

from seisml.reports.page import Page, first_picture


def test_the_result_comes_first_even_if_a_folded_plot_was_added_before_it():
    page = Page("title")
    with page.folded_section("<Convergence>"):
        page.picture(b"curve", "")
    page.picture(b"result", "")
    html = page.html("", ["a caveat"], ["the headline"])
    curve, result = (base64.b64encode(png).decode() for png in (b"curve", b"result"))
    order = ["the headline", "a caveat", result, "<details><summary>&lt;Conv", curve, "</details>"]
    assert sorted(order, key=html.index) == order
    assert first_picture(html) == b"result"


def test_a_report_shows_the_chosen_parameters_and_folds_the_defaults_and_convergence():
    inputs = write_attributes(noise(3, 6, 8, 30) ** 3)
    run(f"ica3d {inputs} --components 2 --contrast exp", report=True)
    shown, convergence, defaults = Path("ica3d_seisml.html").read_text().split("<details>")
    assert "<td>--components</td><td>2</td>" in shown and "components:" not in defaults
    assert "contrast: exp" in defaults and "--contrast" not in shown
    assert "<img" in convergence and "change of direction" not in shown
