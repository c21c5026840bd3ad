"""The ``seisml`` entry point."""

import io
import signal
import sys
from importlib import import_module
from typing import Any, NoReturn

import click

from seisml import __version__
from seisml.cli.build import DeclaredCommand, last_of_repeated
from seisml.cli.process import tune_process
from seisml.cli.terminal import terminal
from seisml.errors import SeismlError, Terminated, describe_failure, unknown_name
from seisml.options.commands import BY_TASK, COMMANDS
from seisml.options.declare import Command
from seisml.portable import on_termination


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))  # so that all groups line up
        for task, group in BY_TASK.items():
            with formatter.section(task):
                formatter.write_dl(
                    [(c.command.ljust(width), (c.__doc__ or "").partition("\n")[0]) for c in group]
                )

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in COMMANDS:
            return DeclaredCommand(COMMANDS[cmd_name], _run)
        if ctx.resilient_parsing:
            return None
        ctx.fail(str(unknown_name("command", cmd_name, COMMANDS)))
        return None


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, prog_name="seisml")
def cli() -> None:
    """Machine-learning seismic facies analysis on SEG-Y, SEP, ZGY and Zarr volumes.

    Start with 'seisml demo', or with 'seisml facies' on your own survey.
    'seisml COMMAND --help' gives an example and the everyday options,
    and 'seisml COMMAND --help-all' gives every option.
    """


def _run(declared: type[Command], given: dict[str, Any]) -> None:
    try:
        with terminal(quiet=given.get("quiet", False), verbose=given.get("verbose", False)):
            options = declared.from_text(last_of_repeated(declared, given))
            module = import_module(declared.module or "seisml.programs.dispatch")
            for line in module.main(options):
                click.echo(line)
    except BrokenPipeError:
        raise  # click ends quietly, as a command piped into head should
    except (Exception, KeyboardInterrupt) as error:
        if given.get("debug"):
            raise
        click.echo(f"Error: {describe_failure(error)}", err=True)
        if isinstance(error, KeyboardInterrupt):
            sys.exit(128 + (signal.SIGTERM if isinstance(error, Terminated) else signal.SIGINT))
        sys.exit(error.exit_code if isinstance(error, SeismlError) else 1)


def _terminate(number: int, frame: object) -> NoReturn:
    raise Terminated


def main() -> None:
    tune_process()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # the locale may not encode every name
    on_termination(_terminate)
    cli(prog_name="seisml")
