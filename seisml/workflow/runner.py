"""Run a workflow's steps in order, skipping those that are up to date."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from seisml.errors import InputError, SeismlError, describe_failure
from seisml.formats.files import fingerprint, replace_text
from seisml.messages import note
from seisml.options.groups import RunOptions
from seisml.options.tools import WorkflowOptions
from seisml.programs.dispatch import execute, listing, prepared
from seisml.running.outputs import OverwritePolicy
from seisml.units import format_bytes
from seisml.workflow.definition import Workflow, read_workflow
from seisml.workflow.index import FAILED, NOT_RUN, RAN, UP_TO_DATE, StepRecord, index_html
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
        if finished.index:
            yield f"Open the results: {finished.index.resolve()}"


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
    """Run the steps that are out of date, and write the index page, even if one of them fails."""
    products: dict[str, Products] = {}
    records = [StepRecord(one.step.name, one.step.declared.command, NOT_RUN) for one in plan]
    for n, planned in enumerate(plan):
        step, logs = planned.step, {}
        try:
            step_options = prepared(_with_run_settings(options_for(step, products), options))
            made = ledger.current_products(step.name, step_options)
            note(
                f"Step {n + 1} of {len(plan)}, {step.name}: "
                f"{'up to date, skipped' if made else 'running'}."
            )
            logs = _log_fingerprints(step_options, planned.record_tag)
            products[step.name] = made or _run_step(planned, step_options, ledger)
        except BaseException as error:
            new_logs = [p for p, old in logs.items() if p.exists() and fingerprint(p) != old]
            records[n] = replace(
                records[n], status=FAILED, summary=[describe_failure(error)], files=new_logs
            )
            with suppress(OSError):  # the step's own error matters more
                if index := _write_index(workflow, ledger, records):
                    error.add_note(f"The results so far are in {index}.")
            raise
        records[n] = replace(
            records[n],
            status=UP_TO_DATE if made else RAN,
            summary=ledger.summary(step.name),
            warnings=ledger.warnings(step.name),
            files=products[step.name].files,
        )
    index = _write_index(workflow, ledger, records)
    summary = [f"{record.name}: {line}" for record in records for line in record.summary]
    written = [file for record in records if record.status == RAN for file in record.files]
    return Finished(products, summary, [*written, *filter(None, [index])], index)


def _run_step(planned: PlannedStep, options: RunOptions, ledger: Ledger) -> Products:
    try:
        outcome = execute(options, OverwritePolicy(planned.record_tag, ledger.owns, ledger.adopt))
    except SeismlError as error:
        error.args = planned.step.error(error).args
        raise
    ledger.record(planned.step.name, options, outcome)
    return Products(outcome.volumes, outcome.files)


def _log_fingerprints(options: RunOptions, tag: str) -> dict[Path, list[int] | None]:
    """Fingerprint the logs that a step may write if it fails, to tell a new one from an old one."""
    log = options.folder / f"aaspi_{options.command}_{tag}.out"
    return {
        path: fingerprint(path) if path.exists() else None
        for path in (log, log.with_suffix(".failed.out"))
    }


def _write_index(workflow: Workflow, ledger: Ledger, records: list[StepRecord]) -> Path | None:
    if index := _index_path(workflow):
        index.parent.mkdir(parents=True, exist_ok=True)
        replace_text(index, index_html(workflow.path, records, workflow.folder))
        ledger.adopt({index: index})
    return index


def _with_run_settings(step: RunOptions, run: WorkflowOptions) -> RunOptions:
    """Apply the flags given to ``run`` itself, such as ``--threads``, to a step's options."""
    parameters = WorkflowOptions.parameters()
    keys = ("threads", "memory", "scheduler", "overwrite", "resume")
    return replace(
        step,
        **{key: getattr(run, key) for key in keys if getattr(run, key) != parameters[key].default},
    )
