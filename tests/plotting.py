"""Catch the figures that a command draws."""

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


def drawn_by(monkeypatch, module, name):
    """Return a list that collects the figures that the module's function of this name returns."""
    figures, draw = [], getattr(module, name)

    def recording(*given, **named):
        figures.append(draw(*given, **named))
        return figures[-1]

    monkeypatch.setattr(module, name, recording)
    return figures
