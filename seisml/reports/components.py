"""Figures of principal and independent components."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from seisml.reports.colors import facies_colors
from seisml.reports.figures import INK, panel_grid

_FIRST_COLORS = ["#d62728", "#2ca02c", "#1f5fd6"]  # as in the RGB pictures


def spectra_figure(
    eigenvalues: np.ndarray,
    spectra: Mapping[str, np.ndarray],
    names: Sequence[str],
    frequencies: Sequence[float] | None,
) -> Figure:
    """Draw the explained variance, and a panel for each (attributes, components) spectrum."""
    figure, (variance, *axes) = panel_grid(1 + len(spectra), 3, 4.0, 3.4 if frequencies else 4.6)
    count, fractions = next(iter(spectra.values())).shape[1], eigenvalues / eigenvalues.sum()
    numbers = np.arange(len(fractions)) + 1
    variance.bar(numbers, fractions, color=[INK if n <= count else "#b9c3cd" for n in numbers])
    variance.plot(numbers, np.cumsum(fractions), ".-", color="black", linewidth=1)
    variance.set(title="Variance (dark: kept)", xlabel="Principal component")
    variance.xaxis.set_major_locator(MaxNLocator(integer=True))
    variance.yaxis.set_major_formatter(PercentFormatter(1))
    places = np.array(frequencies or range(len(names)))
    order, colors = np.argsort(places), [*_FIRST_COLORS, *facies_colors(16)[[0, 4, 6, 7, 8]]]
    for one, (title, mixing) in zip(axes, spectra.items(), strict=True):
        for number, (spectrum, color) in enumerate(zip(mixing.T, colors, strict=False), 1):
            one.plot(places[order], spectrum[order], ".-", color=color, label=str(number))
        one.axhline(0, color="#999999", linewidth=0.7)
        one.set(title=title, xlabel="Frequency (Hz)" if frequencies else "")
        if not frequencies:
            one.set_xticks(
                places, [name[:24] for name in names], rotation=50, ha="right", fontsize=8
            )
        one.legend(ncols=4, fontsize=8, columnspacing=0.8, handlelength=1.2)
    return figure


def convergence_figure(changes: np.ndarray) -> Figure:
    figure, [axes] = panel_grid(1, 1, 5.0, 2.8)
    axes.semilogy(np.arange(len(changes)) + 1, np.maximum(changes, 1e-16), ".-", color=INK)
    axes.set(xlabel="Iteration", ylabel="1 - |cosine|")
    axes.set_yticks(10.0 ** np.arange(-10, 1, 2), [f"1e{power}" for power in range(-10, 1, 2)])
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    return figure
