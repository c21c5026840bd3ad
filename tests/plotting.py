"""Catch the figures that a command draws, and measure their colors."""

import numpy as np
from support import run

from seisml.programs import plot
from seisml.reports.colors import _TO_CONES, _TO_LAB


def to_oklab(rgb):
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return np.cbrt(linear @ _TO_CONES.T) @ _TO_LAB.T


def figure_of(monkeypatch, line):
    figures, save = [], plot.figure_bytes
    monkeypatch.setattr(
        plot,
        "figure_bytes",
        lambda figure, *more, **named: (figures.append(figure), save(figure, *more, **named))[1],
    )
    run(line)
    return figures[0]


def drawn_by(monkeypatch, module, name):
    """Return a list that collects the figures that the module's function of this name returns."""
    figures, draw = [], getattr(module, name)

    def recording(*given, **named):
        figures.append(draw(*given, **named))
        return figures[-1]

    monkeypatch.setattr(module, name, recording)
    return figures
