"""Catch the figure that seisml plot draws."""

from support import run

from seisml.programs import plot


def figure_of(monkeypatch, line):
    figures, save = [], plot.figure_bytes
    monkeypatch.setattr(
        plot,
        "figure_bytes",
        lambda figure, *more, **named: (figures.append(figure), save(figure, *more, **named))[1],
    )
    run(line)
    return figures[0]
