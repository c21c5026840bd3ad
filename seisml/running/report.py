"""A run's HTML report."""

from collections.abc import Sequence

from seisml.engine.stack import Stack
from seisml.formats.logs import to_yaml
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
        if subject and isinstance(placed := subject.grid.line_paths, LinePaths):
            from seisml.reports.base_map import base_map

            self.heading("Base map")
            self.figure(base_map(subject.output_grid, placed), "A dot marks each first trace.")
        self.heading("Outputs")
        self.bullets(name for name in outputs if not name.endswith("@"))
        if log.messages.notes:
            self.heading("Notes")
            self.bullets(log.messages.notes)
        self.folded("Parameters", to_yaml(self._options.deciding()))
        return self.html(_subtitle(subject) if subject else "", log.messages.warnings, log.summary)


def _subtitle(stack: Stack) -> str:
    names = ", ".join(stack.names) if len(stack.names) < 7 else f"{len(stack.names)} volumes"
    return f"{names}; {stack.output_grid}"
