"""A run's HTML report."""

from collections.abc import Sequence
from typing import Any

from seisml.engine.stack import Stack
from seisml.formats.logs import to_yaml
from seisml.options.declare import flag_of
from seisml.options.groups import RunOptions
from seisml.reports.page import Page
from seisml.running.log import Log
from seisml.survey.lines import LinePaths


class Report(Page):
    """A report page with a standard opening and close. Programs add figures if ``is_wanted``."""

    def __init__(self, options: RunOptions) -> None:
        super().__init__(f"{options.command}: {options.tag}")
        self.is_wanted = options.report
        self._options = options

    def finished(self, subject: Stack | None, outputs: Sequence[str], log: Log) -> str:
        if subject and isinstance(line_paths := subject.grid.line_paths, LinePaths):
            from seisml.reports.base_map import base_map

            self.heading("Base map")
            self.figure(base_map(subject.output_grid, line_paths), "A dot marks each first trace.")
        if log.messages.notes:
            self.heading("Notes")
            self.bullets(log.messages.notes)
        self.heading("Outputs")
        self.bullets(name for name in outputs if not name.endswith("@"))
        self._add_parameters()
        return self.html(_subtitle(subject) if subject else "", log.messages.warnings, log.summary)

    def _add_parameters(self) -> None:
        """List the parameters that differ from their defaults, and fold away the rest."""
        declared, files, flags, defaults = self._options.parameters(), [], [], {}
        for key, value in self._options.deciding().items():
            if getattr(self._options, key) == declared[key].default:
                defaults[key] = value
            elif declared[key].argument:
                files.append([key.capitalize(), _text(value)])
            else:
                flags.append([flag_of(key), _text(value)])
        self.heading("Parameters")
        self.table(["Parameter", "Value"], files + flags)
        self.folded("Parameters that were left at their defaults or not used", to_yaml(defaults))


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return ("no", "yes")[value] if isinstance(value, bool) else str(value)


def _subtitle(stack: Stack) -> str:
    names = ", ".join(stack.names) if len(stack.names) < 7 else f"{len(stack.names)} volumes"
    return f"{names}; {stack.output_grid}"
