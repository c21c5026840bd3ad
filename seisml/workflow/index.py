"""A workflow's index page: each step's result, warnings and main picture, with links."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape, unescape
from pathlib import Path
from urllib.parse import quote

from seisml.reports.page import Page, first_picture

RAN, UP_TO_DATE, FAILED, NOT_RUN = "ran", "up to date", "did not finish", "not run"
_LINK_TITLES = {".html": "Report", ".out": "Log"}
_FOLDED = re.compile(r"<details\b.*?</details>", re.DOTALL)
_CAPTION = re.compile(r'<img src="[^"]*" alt="([^"]*)"')


@dataclass(frozen=True)
class StepRecord:
    """What the index page says about one step."""

    name: str
    command: str
    status: str
    summary: Sequence[str] = ()
    warnings: Sequence[str] = ()
    files: Sequence[Path] = ()


def index_html(workflow: Path, records: Sequence[StepRecord], folder: Path) -> str:
    """Return the index page of a workflow, with links that are relative to ``folder``."""
    page = _IndexPage(f"Workflow: {workflow.stem}", folder)
    page.contents(records)
    for number, record in enumerate(records, 1):
        if record.status != NOT_RUN:
            page.step(number, record)
    stopped = [f"The workflow stopped at step {r.name}." for r in records if r.status == FAILED]
    return page.html(str(workflow), stopped)


def main_picture(files: Sequence[Path]) -> tuple[bytes, str] | None:
    """Return a step's main picture as a PNG, and its caption.

    That is the first picture that its report shows unfolded or, failing that, its first PNG file.
    """
    for report in (path for path in files if path.suffix == ".html"):
        shown = _FOLDED.sub("", report.read_text(encoding="utf-8"))
        if picture := first_picture(shown):
            caption = _CAPTION.search(shown)
            return picture, unescape(caption[1]) if caption else report.name
    return next(((path.read_bytes(), path.name) for path in files if path.suffix == ".png"), None)


class _IndexPage(Page):
    def __init__(self, title: str, folder: Path) -> None:
        super().__init__(title)
        self._folder = folder.resolve()

    def contents(self, records: Sequence[StepRecord]) -> None:
        """Add a table of the steps, each with its status and the first line of its result."""
        rows = ["<tr><th>Step</th><th>Status</th><th>Result</th></tr>"]
        for number, record in enumerate(records, 1):
            name, status = escape(record.name), record.status
            if status != NOT_RUN:
                name = f'<a href="#step-{number}">{name}</a>'
            if count := len(record.warnings):
                status += f", {count} warning{'s' * (count > 1)}"
            result = escape(record.summary[0]) if record.summary else ""
            rows.append(
                f'<tr><td>{name}</td><td style="white-space: nowrap">{status}</td>'
                f"<td>{result}</td></tr>"
            )
        self._parts.append(f"<table>{''.join(rows)}</table>")

    def step(self, number: int, record: StepRecord) -> None:
        title = record.name + f" ({record.command})" * (record.name != record.command)
        self._parts.append(f'<h2 id="step-{number}">{number}. {escape(title)}</h2>')
        for line in record.summary:
            self.paragraph(line)
        self._parts += [
            f'<p class="warning"><b>Warning.</b> {escape(text)}</p>' for text in record.warnings
        ]
        if picture := main_picture(record.files):
            self.picture(*picture)
        links = [
            self._link(path, text)
            for suffix, text in _LINK_TITLES.items()
            for path in record.files
            if path.suffix == suffix
        ]
        if links:
            self._parts.append(f"<p>{' · '.join(links)}</p>")
        items = [
            f"<li>{self._link(path, path.name)}</li>"
            for path in record.files
            if path.suffix not in _LINK_TITLES and not path.name.endswith("@")
        ]
        if items:
            self._parts.append(
                f'<details><summary style="margin-top: 0">Files ({len(items)})</summary>'
                f"<ul>{''.join(items)}</ul></details>"
            )

    def _link(self, path: Path, text: str) -> str:
        target = quote(os.fsencode(os.path.relpath(path.resolve(), self._folder)))
        return f'<a href="./{target}">{escape(text)}</a>'
