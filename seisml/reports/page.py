"""The self-contained HTML report. Everything that goes in is escaped."""

import base64
import io
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any
from urllib.parse import quote

from seisml import __version__

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2630; max-width: 1240px; margin: 2rem auto;
       padding: 0 1.5rem; }
h1 { font-size: 1.7rem; margin-bottom: .2rem; }
h2 { font-size: 1.2rem; margin-top: 2.2rem; border-bottom: 1px solid #d8dde3; }
p, li { max-width: 62rem; overflow-wrap: anywhere; }
img { max-width: 100%; }
figure { margin: 1rem 0; }
figcaption, .quiet { color: #56616d; font-size: .92rem; }
table { border-collapse: collapse; margin: .8rem 0; display: block; overflow-x: auto; }
th, td { padding: .25rem .8rem; border-bottom: 1px solid #e3e7eb; text-align: left; }
th { background: #f3f5f7; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
.warning { background: #fff4e0; border-left: 4px solid #e69f00; padding: .5rem .9rem; }
pre { background: #f3f5f7; padding: .8rem; overflow-x: auto; font-size: .85rem; }
details { margin-top: 1rem; }
summary { cursor: pointer; color: #1f4e79; }
.fading { display: grid; justify-items: start; }
.fading img { grid-area: 1 / 1; }
.slider { display: flex; gap: .6rem; align-items: center; width: fit-content; }
.slider input { width: 14rem; accent-color: #1f4e79; }
"""
_WITHOUT_SCRIPTS = "<noscript><style>.slider { display: none; }</style></noscript>"
# The page's only script.
_FADE = "this.closest('figure').querySelector('img + img').style.opacity = this.value"
_PNG = "data:image/png;base64,"


class Page:
    def __init__(self, title: str) -> None:
        self.title = title
        self._parts: list[str] = []
        self._folded: list[str] = []  # the closed sections, which follow all other parts

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def bullets(self, items: Iterable[str]) -> None:
        self._parts.append(f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>")

    def links(self, targets: Mapping[str, str]) -> None:
        """Add a list of links. ``targets`` maps each text to a file path relative to the page."""
        items = (
            f'<li><a href="./{quote(os.fsencode(path))}">{escape(text)}</a></li>'
            for text, path in targets.items()
        )
        self._parts.append(f"<ul>{''.join(items)}</ul>")

    def folded(self, summary: str, text: str) -> None:
        """Add preformatted text in a closed section at the end of the page."""
        with self.folded_section(summary):
            self._parts.append(f"<pre>{escape(text)}</pre>")

    @contextmanager
    def folded_section(self, summary: str) -> Iterator[None]:
        """Put what is added inside the ``with`` block in a closed section at the end of the page.

        A diagnostic plot thus never comes before a result, whenever it is drawn.
        """
        start = len(self._parts)
        yield
        inside = "\n".join(self._parts[start:])
        del self._parts[start:]
        self._folded.append(f"<details><summary>{escape(summary)}</summary>{inside}</details>")

    def figure(self, figure: Any, caption: str) -> None:
        from seisml.reports.figures import figure_bytes

        self.picture(figure_bytes(figure), caption)

    def picture(self, png: bytes, caption: str) -> None:
        self._parts.append(
            f'<figure><img src="{_source(png)}" alt="{escape(caption)}">'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def fading_picture(self, under: bytes, over: bytes, opacity: float, caption: str) -> None:
        """Add two stacked PNGs of one size, and a slider for the opacity of the upper one."""
        self._parts.append(
            '<figure><label class="slider quiet">Opacity <input type="range" min="0" max="1" '
            f'step="0.01" value="{opacity:.2f}" autocomplete="off" oninput="{_FADE}"></label>'
            f'<div class="fading"><img src="{_source(under)}" alt="{escape(caption)}">'
            f'<img style="opacity: {opacity:.2f}" src="{_source(over)}" alt=""></div>'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def table(self, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        rows = list(rows)
        numeric = [
            bool(rows) and not any(isinstance(row[n], str) and row[n] for row in rows)
            for n in range(len(names))
        ]

        def line(tag: str, cells: Sequence[Any]) -> str:
            opening = [
                f'<{tag} class="number">' if is_number else f"<{tag}>" for is_number in numeric
            ]
            pairs = zip(opening, cells, strict=True)
            return (
                "<tr>"
                + "".join(f"{start}{escape(_cell(cell))}</{tag}>" for start, cell in pairs)
                + "</tr>"
            )

        self._parts.append(
            f"<table>{line('th', names)}{''.join(line('td', row) for row in rows)}</table>"
        )

    def html(self, subtitle: str, warnings: Sequence[str] = (), summary: Sequence[str] = ()) -> str:
        alerts = [f'<p class="warning"><b>Warning.</b> {escape(text)}</p>' for text in warnings]
        return "\n".join(
            [
                '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
                '<meta name="viewport" content="width=device-width, initial-scale=1">',
                f"<title>{escape(self.title)}</title><style>{_STYLE}</style>",
                f"{_WITHOUT_SCRIPTS}</head><body>",
                f'<h1>{escape(self.title)}</h1><p class="quiet">{escape(subtitle)}</p>',
                *(f"<p>{escape(line)}</p>" for line in summary),
                *alerts,
                *self._parts,
                *self._folded,
                f'<p class="quiet">seisml {__version__}</p></body></html>\n',
            ]
        )


def first_picture(html: str) -> bytes | None:
    """Return a report's first picture as a PNG, as it looks before any slider is moved."""
    upper = f'<img style="opacity: ([0-9.]+)" src="{_PNG}([^"]*)"'
    found = re.search(f'<img src="{_PNG}([^"]*)"[^>]*>(?:{upper})?', html)
    if found is None or found[2] is None:
        return base64.b64decode(found[1]) if found else None
    from matplotlib.image import imread, imsave

    under, over = (imread(io.BytesIO(base64.b64decode(found[n]))) for n in (1, 3))
    mixed = io.BytesIO()
    imsave(mixed, (under + float(found[2]) * (over - under)).clip(0, 1), format="png")
    return mixed.getvalue()


def _source(png: bytes) -> str:
    return _PNG + base64.b64encode(png).decode()


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None or value != value:
        return ""
    if hasattr(value, "__index__"):
        return f"{int(value):,}"
    if 1000 <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:.3f}" if value == 0 or 0.01 <= abs(value) < 100 else f"{value:.4g}"
