"""``demo``: make the synthetic surveys and run the example workflows on them."""

import os
from collections.abc import Iterator
from pathlib import Path

from seisml.demo.earth import make_earth
from seisml.demo.files import updating, write_survey
from seisml.demo.picture import study_figure
from seisml.demo.prospect import write_prospect
from seisml.demo.scores import describe_separation
from seisml.demo.study import Study
from seisml.errors import InputError
from seisml.formats.files import replace_text
from seisml.messages import note
from seisml.options.tools import DemoOptions, WorkflowOptions
from seisml.reports.figures import figure_bytes
from seisml.reports.page import Page
from seisml.workflow.index import main_picture
from seisml.workflow.runner import Finished, checked, run_workflow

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
    survey, prospect, configs = folder / "survey", folder / "prospect", folder / "configs"
    index, page = folder / "index.html", Page("The seisml demo")
    _claim_folder(folder, [survey, prospect, configs, index, folder / "results"])
    note(f"Making synthetic surveys in {prospect} and {survey}.")
    earth = make_earth()
    with updating(prospect) as scratch:
        write_prospect(scratch)
    with updating(survey) as scratch:
        write_survey(earth, scratch)
    configs.mkdir(exist_ok=True)
    for example in _examples().glob("*.yaml"):
        if not (configs / example.name).exists():  # the user may have edited it
            (configs / example.name).write_bytes(example.read_bytes())
    errors = _run_study(options, page)
    for name, title in _WORKFLOWS.items():
        path = configs / f"{name}.yaml"
        finished = _run(path, title, options)
        summary = finished.summary
        if name == "spectral_ica" and "flat" in finished.products:
            summary = [*summary, describe_separation(earth, finished.products["flat"].volumes)]
        page.heading(title)
        pictures = (main_picture(made.files) for made in reversed(finished.products.values()))
        if picture := next(filter(None, pictures), None):
            page.picture(*picture)
        page.bullets(summary)
        page.links(_links(finished, path, folder))
        yield from () if options.quiet else summary
    replace_text(
        index, page.html("A whole study, then each published workflow, on synthetic surveys.")
    )
    if errors and not options.quiet:
        yield "The study, compared with the model that its survey was made from:"
        yield from (f"  {line}" for line in errors)
    yield f"Open the report: {index.absolute()}"


def _run_study(options: DemoOptions, page: Page) -> list[str]:
    """Run the study and add it to the page. Return the sentences that give its errors."""
    folder, title = options.folder, "A study, from a few picks to a rock volume"
    path, results = folder / "configs/study.yaml", folder / "results/study"
    finished, errors = _run(path, title, options), []
    page.heading(title)
    if path.read_bytes() == (_examples() / path.name).read_bytes():
        study = Study.read(folder / "prospect", results)
        errors, picture = study.errors(), figure_bytes(study_figure(study))
        (results / "study.png").write_bytes(picture)
        page.picture(picture, "The finished study, on an inline that has no labels.")
    else:
        note(f"{path} has been edited, so its results are not compared with the model.")
    page.bullets(errors or finished.summary)
    page.links(_links(finished, path, folder))
    return errors


def _run(workflow: Path, title: str, options: DemoOptions) -> Finished:
    note(f"\n{title}")
    run = WorkflowOptions(
        workflow=workflow,
        threads=options.threads,
        memory=options.memory,
        scheduler=options.scheduler,
    )
    return run_workflow(run, *checked(run))


def _links(finished: Finished, workflow: Path, folder: Path) -> dict[str, str]:
    """Return links to a workflow's index page, its reports and its file."""
    files = (file for made in finished.products.values() for file in made.files)
    shown = [finished.index or workflow, *(f for f in files if f.suffix == ".html"), workflow]
    return {file.name: os.path.relpath(file, folder) for file in shown}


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
