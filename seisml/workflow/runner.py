"""Run a workflow's steps in order, skipping those that are up to date."""

import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from seisml.errors import InputError, SeismlError
from seisml.formats.files import replace_text
from seisml.messages import note
from seisml.options.groups import RunOptions
from seisml.options.tools import WorkflowOptions
from seisml.programs.dispatch import execute, listing, prepared
from seisml.reports.page import Page
from seisml.running.outputs import OverwritePolicy
from seisml.units import format_bytes
from seisml.workflow.definition import Workflow, read_workflow
from seisml.workflow.ledger import Ledger
from seisml.workflow.linking import Products, options_for
from seisml.workflow.planning import PlannedStep, Planner


@dataclass(frozen=True)
class Finished:
    products: dict[str, Products]
    summary: list[str]
    written: list[Path]
    index: Path | None


def main(options: WorkflowOptions) -> Iterator[str]:
    workflow, ledger, plan = checked(options)
    if options.dry_run:
        yield from _described(workflow, plan)
        return
    finished = run_workflow(options, workflow, ledger, plan)
    if not options.quiet:
        yield from finished.summary
        yield from listing(finished.written)


def checked(options: WorkflowOptions) -> tuple[Workflow, Ledger, list[PlannedStep]]:
    """Read and check a workflow, and return it with its ledger and the plan of its steps."""
    workflow = read_workflow(options.workflow, options.set)
    ledger = Ledger(
        None if workflow.is_log else workflow.folder / f".seisml-{workflow.path.stem}.json"
    )
    plan = Planner(ledger, options.overwrite).plan(workflow)
    index = _index_path(workflow)
    if index and index.exists() and not (options.overwrite or ledger.owns(index)):
        raise InputError(
            f"{index} already exists, and this workflow did not make it. Move it, or "
            "add --overwrite."
        )
    return workflow, ledger, plan


def _index_path(workflow: Workflow) -> Path | None:
    return None if workflow.is_log else workflow.folder / f"index_{workflow.path.stem}.html"


def _free_bytes(folder: Path) -> int:
    folder = folder.resolve()
    return shutil.disk_usage(
        next(place for place in (folder, *folder.parents) if place.exists())
    ).free


def _described(workflow: Workflow, plan: list[PlannedStep]) -> Iterator[str]:
    for number, planned in enumerate(plan, 1):
        step, products = planned.step, planned.products
        size = f"{'' if products.is_complete else 'at least '}{format_bytes(planned.size)}"
        yield (
            f"{number}. {step.name} ({step.declared.command}): "
            f"{f'run, {size}' if planned.will_run else 'up to date'}"
        )
        if planned.will_run:
            yield from (f"     {path}" for path in products.files if not path.name.endswith("@"))
    total, is_exact = sum(p.size for p in plan), all(p.products.is_complete for p in plan)
    free = format_bytes(_free_bytes(workflow.folder))
    yield (
        f"Disk space needed: {'about' if is_exact else 'at least'} {format_bytes(total)}; "
        f"{free} is free."
    )


def run_workflow(
    options: WorkflowOptions, workflow: Workflow, ledger: Ledger, plan: list[PlannedStep]
) -> Finished:
    products: dict[str, Products] = {}
    written: list[Path] = []
    summary, page = [], Page(f"Workflow: {workflow.path.stem}")
    for number, planned in enumerate(plan, 1):
        step = planned.step
        step_options = prepared(_with_run_settings(options_for(step, products), options))
        made = ledger.current_products(step.name, step_options)
        note(
            f"Step {number} of {len(plan)}, {step.name}: "
            f"{'up to date, skipped' if made else 'running'}."
        )
        if made is None:
            try:
                outcome = execute(
                    step_options, OverwritePolicy(planned.record_tag, ledger.owns, ledger.adopt)
                )
            except SeismlError as error:
                error.args = step.error(error).args
                raise
            ledger.record(step.name, step_options, outcome)
            made, written = Products(outcome.volumes, outcome.files), written + outcome.files
        products[step.name] = made
        summary += [f"{step.name}: {line}" for line in ledger.summary(step.name)]
        _add_step(
            page,
            f"{number}. {step.name} ({step.declared.command})",
            ledger.summary(step.name),
            made,
            workflow.folder,
        )
    if index := _index_path(workflow):
        replace_text(index, page.html(str(workflow.path)))
        ledger.adopt({index: index})
    return Finished(products, summary, [*written, *filter(None, [index])], index)


def _with_run_settings(step: RunOptions, run: WorkflowOptions) -> RunOptions:
    """Apply the flags given to ``run`` itself, such as ``--threads``, to a step's options."""
    parameters = WorkflowOptions.parameters()
    keys = ("threads", "memory", "scheduler", "overwrite", "resume")
    return replace(
        step,
        **{key: getattr(run, key) for key in keys if getattr(run, key) != parameters[key].default},
    )


def _add_step(page: Page, title: str, summary: list[str], made: Products, folder: Path) -> None:
    page.heading(title)
    for line in summary:
        page.paragraph(line)
    shown = [
        path
        for suffix in (".html", ".png", ".pdf", ".out")
        for path in made.files
        if path.suffix == suffix
    ]
    page.links({path.name: os.path.relpath(path.resolve(), folder.resolve()) for path in shown})
    if made.volumes:
        page.paragraph("Volumes: " + ", ".join(path.name for path in made.volumes))
