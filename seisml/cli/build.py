"""Turn option declarations into click commands."""

import inspect
from collections.abc import Callable
from typing import Any

import click
from click.core import ParameterSource
from click.shell_completion import CompletionItem

from seisml.messages import warn
from seisml.options import kinds
from seisml.options.declare import Command, Parameter, flag_of

_SHOWS_ALL = "seisml.help_all"  # the key in click's Context.meta that --help-all sets


class _Text(click.ParamType):
    """A type that leaves parsing to the declaration, so the shell and YAML give the same errors."""

    name = "text"

    def __init__(self, kind: kinds.Kind) -> None:
        self.kind = kind

    def shell_complete(self, ctx: Any, param: Any, incomplete: str) -> list[CompletionItem]:
        if self.kind in (kinds.FILE, kinds.FOLDER):
            return [CompletionItem(incomplete, type="file" if self.kind is kinds.FILE else "dir")]
        return [CompletionItem(c) for c in self.kind.choices if c.startswith(incomplete)]


def usage_of(key: str, parameter: Parameter) -> str:
    """Return how the parameter is written on the command line, such as ``--labels FILE``."""
    if parameter.argument:
        return parameter.argument
    if parameter.kind is kinds.FLAG:
        return flag_of(f"{key}/--no-{key}" if parameter.default or parameter.shown_default else key)
    return f"{flag_of(key)} {parameter.kind.metavar}"


def default_of(parameter: Parameter) -> str | None:
    """Return the default as the help shows it, or None if there is nothing to show."""
    if parameter.shown_default or parameter.default in (None, ()) or parameter.default is False:
        return parameter.shown_default
    dumped = "on" if parameter.default is True else parameter.kind.dump(parameter.default)
    items = dumped if isinstance(dumped, list) else [dumped]
    return ",".join(f"{item:g}" if isinstance(item, float) else str(item) for item in items)


def last_of_repeated(declared: type[Command], given: dict[str, Any]) -> dict[str, Any]:
    """Keep the last value of each option that takes only one, and warn if that drops another."""
    kept = dict(given)
    for key, parameter in declared.parameters().items():
        values = given.get(key)
        if isinstance(values, tuple) and not (parameter.kind.is_list or parameter.many):
            kept[key] = values[-1]
            if len(set(values)) > 1:
                warn(f"{flag_of(key)} takes one value, so only the last is used: {values[-1]}.")
    return kept


def arguments_of(declared: type[Command]) -> dict[str, Parameter]:
    return {key: p for key, p in declared.parameters().items() if p.argument}


class DeclaredCommand(click.Command):
    """A click command that passes the options given, still as text, to ``run``."""

    def __init__(self, declared: type[Command], run: Callable[[type[Command], dict], None]) -> None:
        params = [_to_click(key, p) for key, p in declared.parameters().items()]
        super().__init__(
            declared.command,
            params=[*params, _help_all_option()],
            help=inspect.getdoc(declared),
        )
        self.declared, self.run = declared, run

    def invoke(self, ctx: click.Context) -> None:
        given = {
            key: value
            for key, value in ctx.params.items()
            if ctx.get_parameter_source(key) is ParameterSource.COMMANDLINE and value != ()
        }
        self.run(self.declared, given)

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [*(p.argument or "" for p in arguments_of(self.declared).values()), "[OPTIONS]"]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Example"):
            formatter.write(f"  {self.declared.example}\n")
        _write_section(formatter, "Arguments", arguments_of(self.declared))
        declared, shows_all = self.declared, ctx.meta.get(_SHOWS_ALL)
        sections = declared.sections() if shows_all else declared.everyday_sections()
        hidden = len(_flags_among(declared.parameters()))
        for heading, parameters in sections.items():
            flags = _flags_among(parameters)
            _write_section(formatter, heading, flags)
            hidden -= len(flags)
        if hidden:
            formatter.write_paragraph()
            formatter.write_text(f"{hidden} more options: --help-all lists them.")


def _flags_among(parameters: dict[str, Parameter]) -> dict[str, Parameter]:
    return {key: p for key, p in parameters.items() if not p.argument}


def _write_section(
    formatter: click.HelpFormatter, heading: str, parameters: dict[str, Parameter]
) -> None:
    if parameters:
        with formatter.section(heading):
            rows = [(usage_of(key, p), _help_of(p)) for key, p in parameters.items()]
            formatter.write_dl(rows, col_max=22)


def _help_all_option() -> click.Option:
    return click.Option(
        ["--help-all"],
        is_flag=True,
        is_eager=True,
        expose_value=False,
        callback=_show_all_help,
        help="Show every option and exit.",
    )


def _show_all_help(ctx: click.Context, param: click.Parameter, is_given: bool) -> None:
    if is_given and not ctx.resilient_parsing:
        ctx.meta[_SHOWS_ALL] = True
        click.echo(ctx.get_help(), color=ctx.color)
        ctx.exit()


def _help_of(parameter: Parameter) -> str:
    default = default_of(parameter)
    if parameter.required and not parameter.argument:
        return f"{parameter.help} [required]"
    return f"{parameter.help} [default: {default}]" if default else parameter.help


def _to_click(key: str, parameter: Parameter) -> click.Parameter:
    text = _Text(parameter.kind)
    if parameter.argument:
        return click.Argument([key], type=text, nargs=-1 if parameter.many else 1, required=False)
    if parameter.kind is kinds.FLAG:
        return click.Option([usage_of(key, parameter), key], is_flag=True, help=parameter.help)
    bare: dict[str, Any] = (
        {"is_flag": False, "flag_value": parameter.bare_value} if parameter.bare_value else {}
    )
    return click.Option([flag_of(key), key], type=text, multiple=True, **bare, help=parameter.help)
