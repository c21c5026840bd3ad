"""``demo``: make the synthetic survey and run the example workflows on it."""

import os
from collections.abc import Iterator
from pathlib import Path

from seisml.demo.earth import make_earth
from seisml.demo.files import write_survey
from seisml.demo.scores import describe_separation
from seisml.errors import InputError
from seisml.formats.files import replace_text
from seisml.messages import note
from seisml.options.tools import DemoOptions, WorkflowOptions
from seisml.reports.page import Page, first_picture
from seisml.workflow.runner import checked, run_workflow

_MARK = ".seisml-demo"
_WORKFLOWS = {
    "facies": "Facies from three labelled lines",
    "gtm": "Unsupervised GTM",
    "supervised_gtm": "Attribute selection and supervised GTM",
    "random_forest": "Random forest",
    "spectral_ica": "Spectral ICA",
    "fusion": "ICA fusion",
    "fuzzy_som": "Fuzzy SOM with wells",
}


def main(options: DemoOptions) -> Iterator[str]:
    folder = options.folder
    survey, configs, index = folder / "survey", folder / "configs", folder / "index.html"
    _claim_folder(folder, [survey, configs, index, folder / "results"])
    note(f"Making a synthetic survey in {survey}.")
    earth, page = make_earth(), Page("The seisml demo")
    write_survey(earth, survey)
    configs.mkdir(exist_ok=True)
    for name, title in _WORKFLOWS.items():
        note(f"\n{title}")
        path = configs / f"{name}.yaml"
        if not path.exists():  # the user may have edited it
            path.write_bytes((_examples() / path.name).read_bytes())
        run = WorkflowOptions(
            workflow=path,
            threads=options.threads,
            memory=options.memory,
            scheduler=options.scheduler,
        )
        finished = run_workflow(run, *checked(run))
        summary = finished.summary
        if name == "spectral_ica" and "flat" in finished.products:
            summary = [*summary, describe_separation(earth, finished.products["flat"].volumes)]
        reports = [
            file
            for made in finished.products.values()
            for file in made.files
            if file.suffix == ".html"
        ]
        page.heading(title)
        if reports and (picture := first_picture(reports[-1].read_text(encoding="utf-8"))):
            page.picture(picture, f"From {reports[-1].name}.")
        page.bullets(summary)
        page.links(
            {
                file.name: os.path.relpath(file, folder)
                for file in [*reports, finished.index or path, path]
            }
        )
        yield from () if options.quiet else summary
    replace_text(
        index, page.html("A synthetic survey with known facies, through each published workflow.")
    )
    yield f"Open the report: {index.absolute()}"


def _examples() -> Path:
    """Return the folder of example workflows: in this package, or at the top of a checkout."""
    packaged = Path(__file__).with_name("configs")
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "configs"


def _claim_folder(folder: Path, parts: list[Path]) -> None:
    """Mark the folder as the demo's, refusing to replace files that no earlier demo made."""
    if not (folder / _MARK).exists() and (taken := next((p for p in parts if p.exists()), None)):
        raise InputError(f"{taken} exists and was not made by the demo. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _MARK).touch()
