"""The life cycle of a run: set it up, then publish its files or write a log of the failure."""

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from seisml.engine.executors import Executor
from seisml.errors import DisconnectedError, describe_failure
from seisml.formats.files import replace_text
from seisml.formats.logs import COMPLETED, is_completed_log
from seisml.kernels.threads import available_cores
from seisml.messages import collecting
from seisml.options.groups import RunOptions
from seisml.running.inputs import Inputs
from seisml.running.log import Log
from seisml.running.outputs import Outputs, OverwritePolicy
from seisml.running.report import Report


@dataclass(frozen=True)
class Run:
    """The parts of one run. Programs and pipelines get them all, and pass on only those needed."""

    inputs: Inputs
    outputs: Outputs
    log: Log
    report: Report
    executor: Executor
    threads: int  # of this process, for training


@dataclass(frozen=True)
class Outcome:
    """What a finished run read, wrote and found."""

    files: list[Path]  # the outputs, then the report and the log
    volumes: list[Path]
    sources: list[Path]
    summary: list[str]
    results: dict[str, Any]


def run_program(
    program: Callable[[Run], None], options: RunOptions, overwrite_policy: OverwritePolicy
) -> Outcome:
    """Run a program, then publish its files. If it fails, clean up and log the error."""
    threads, name = (
        options.threads or available_cores(),
        f"{options.command}_{overwrite_policy.record_tag}",
    )
    # Use one BLAS thread: our own threads fill the cores, and the order of summation stays fixed.
    with (
        collecting() as messages,
        threadpool_limits(1),
        closing(_executor(options, threads)) as executor,
    ):
        inputs, log = Inputs(options), Log(options, messages, threads)
        outputs = Outputs(options, overwrite_policy, inputs, executor, log)
        run = Run(inputs, outputs, log, Report(options), executor, threads)
        try:
            try:
                program(run)
            except Exception:
                inputs.require_unchanged()  # a changed input is the likelier cause of the error
                raise
            inputs.require_unchanged()
            outcome = _finish(run, name)
        except BaseException as error:
            _handle_failure(run, name, error)
            raise
        outputs.close(was_interrupted=False)
        return outcome


def _executor(options: RunOptions, threads: int) -> Executor:
    if not options.scheduler:
        return Executor(threads, options.memory)
    from seisml.engine.cluster import ClusterExecutor

    return ClusterExecutor(options.scheduler, options.memory)


def _finish(run: Run, name: str) -> Outcome:
    folder, names, records = run.outputs.folder, run.outputs.names(), {}
    if run.report.is_wanted:
        records[f"{name}.html"] = run.report.finished(run.inputs.first, names, run.log)
    if run.log.is_wanted:
        listed = [folder / file for file in [*names, *records]]
        records[f"aaspi_{name}.out"] = run.log.text(run.inputs.described(), listed, COMPLETED)
    run.outputs.publish(records)
    (folder / f"aaspi_{name}.failed.out").unlink(missing_ok=True)
    files = [folder / file for file in [*names, *records]]
    return Outcome(
        files, run.outputs.volumes, run.inputs.paths, run.log.summary, run.log.findings()
    )


def _handle_failure(run: Run, name: str, error: BaseException) -> None:
    outputs = run.outputs
    was_interrupted = isinstance(error, KeyboardInterrupt | DisconnectedError)
    if outputs.close(was_interrupted=was_interrupted):
        error.add_note("Run the same command with --resume to continue.")
    if outputs.is_published or not (outputs.has_claimed and run.log.is_wanted):
        return
    run.log.results["error"] = describe_failure(error)
    with suppress(OSError):
        path = outputs.folder / f"aaspi_{name}.out"
        if is_completed_log(path):  # keep that log, since its files are still there
            path = path.with_suffix(".failed.out")
        status = "interrupted" if was_interrupted else "failed"
        replace_text(path, run.log.text(run.inputs.described(), [], status))
