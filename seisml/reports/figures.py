"""Figures in one style, drawn without a display."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.figure import Figure

from seisml.reports.lettering import make_legible

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "axes.edgecolor": "#555555",
    "legend.frameon": False,
    "text.parse_math": False,  # a $ in a file or facies name is just a $
}
INK, ACCENT = "#1f4e79", "#d5433c"
_replaced: dict[Any, Any] = {}  # the original values of the rcParams that _use_style changed


@contextmanager
def style_restored() -> Iterator[None]:
    """Restore only the rcParams that figures changed, since another thread may set others."""
    _replaced.clear()
    try:
        yield
    finally:
        matplotlib.rcParams.update(_replaced)


def _use_style() -> None:
    """Apply our style over matplotlib's defaults, so that a user's style never affects a report."""
    before = dict(matplotlib.rcParams.copy())  # a copy does not choose a back end when read
    matplotlib.style.use(["default", _STYLE])
    for key, value in before.items():
        if key != "backend" and matplotlib.rcParams[key] != value:
            _replaced.setdefault(key, value)


def new_figure(width: float, height: float, *, automatic_layout: bool = True) -> Figure:
    _use_style()
    return Figure(
        figsize=(width, height), dpi=110, layout="constrained" if automatic_layout else None
    )


def figure_bytes(figure: Figure, file_format: str = "png", dpi: float = 110) -> bytes:
    make_legible(figure)
    buffer = io.BytesIO()
    extra: dict[str, dict[str, Any]] = {
        "png": {"metadata": {"Software": None}, "pil_kwargs": {"compress_level": 3}},
        "pdf": {"metadata": {"CreationDate": None}},
    }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        figure.savefig(buffer, format=file_format, dpi=dpi, **extra[file_format])
    return buffer.getvalue()


def panel_grid(
    count: int, across: int, width: float, height: float, **shared: Any
) -> tuple[Figure, list[Any]]:
    """Return a figure and its ``count`` axes of one size, in rows of at most ``across``."""
    columns = min(count, across)
    rows = -(-count // columns)
    figure = new_figure(width * columns, height * rows)
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).ravel())
    for unused in axes[count:]:
        unused.remove()
    return figure, axes[:count]


def history_figure(values: Iterable[float], label: str) -> Figure:
    """Plot one value for each training iteration."""
    figure, [axes] = panel_grid(1, 1, 5.6, 2.9)
    axes.plot(*zip(*enumerate(values, 1), strict=True), ".-", color=INK, markersize=4)
    axes.set(xlabel="Iteration", ylabel=label)
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.grid(alpha=0.3)
    return figure
