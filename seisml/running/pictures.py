"""The result slices that reports show."""

from collections.abc import Mapping, Sequence

import numpy as np

from seisml.engine.slices import line_sections
from seisml.engine.stack import Stack
from seisml.engine.written import Written
from seisml.reports.overlays import over_seismic, show_panels
from seisml.reports.page import Page
from seisml.reports.painting import Classes, Continuous, Paint
from seisml.reports.slices import Layer, Panel, cut_rows, panel_rows
from seisml.reports.titles import in_sentence, in_words
from seisml.running.backdrop import backdrop_of, seismic_cuts
from seisml.survey.section import Section

Cut = Sequence[Section]
_MOST_VOLUMES = 24


def values_of(cuts: Sequence[Cut], position: int) -> np.ndarray:
    return np.concatenate([cut[position].values.ravel() for cut in cuts])


def show_colors(
    page: Page, written: Written, paint: Paint, caption: str, positions: Sequence[int] = (0,)
) -> None:
    """Show the main result in large panels, over the amplitude if there is one.

    ``paint`` colors the volumes at ``positions``.
    """
    layers = [Layer(cut, paint) for cut in written.sections(list(positions))]
    panels = [Panel([layer]) for layer in layers]
    if backdrop := backdrop_of(written):
        seismic = seismic_cuts(written, written.stack.select(positions), backdrop)
        panels = [Panel(over_seismic(*pair)) for pair in zip(seismic, layers, strict=True)]
        caption = f"Over {backdrop.names[0]}. {caption}"
    show_panels(page, cut_rows(panels), caption)


def show_volumes(
    page: Page,
    cuts: Sequence[Cut],
    names: Sequence[str],
    paint: Paint | None = None,
    captions: Sequence[str] = (),
) -> None:
    """Show a row for each volume, with a vertical section and a map."""
    cuts = [cuts[0], cuts[-1]] if len(cuts) > 2 else cuts
    for position, name in enumerate(names[:_MOST_VOLUMES]):
        fitted = paint or Continuous.fitted(values_of(cuts, position), name)
        row = [
            Panel(
                [Layer([cut[position]], fitted)],
                f"{in_words(name)}, {in_sentence(cut[position].words)}",
            )
            for cut in cuts
        ]
        page.figure(panel_rows([row]), captions[position] if captions else "")
    if len(names) > _MOST_VOLUMES:
        page.paragraph(f"Draw the other {len(names) - _MOST_VOLUMES} with seisml plot.")


def show_probabilities(
    page: Page, written: Written, positions: range, names: Sequence[str], *, fitted: bool = False
) -> None:
    """Show volumes with values from 0 to 1, on that color scale or on one ``fitted`` to each."""
    cuts = written.sections(positions[:8], ends_only=True)
    show_volumes(
        page, cuts, names[: len(cuts[0])], None if fitted else Continuous("viridis", (0, 1))
    )


def show_confidence(page: Page, written: Written, title: str, facies: Mapping[int, str]) -> None:
    """Show the confidence and any probabilities, which are the volumes after the classification."""
    page.heading("Confidence")
    titles = [title, *(f"Probability of {name}" for name in facies.values())]
    show_probabilities(page, written, range(1, len(written.paths)), titles)


def show_filtered(page: Page, before: Stack, after: Sequence[Written]) -> None:
    """Show a section of each input beside its filtered versions, on the same color scale."""
    page.heading("Before and after")
    for position, written in enumerate(after[:_MOST_VOLUMES]):
        cuts, name = written.cuts, before.names[position]
        original = written.source.select([0])
        axis, index = (0, cuts.inline) if cuts.inline is not None else (1, cuts.crossline or 0)
        sections = line_sections(original, axis, index + original.window.box.start[axis])
        sections += line_sections(written.stack, axis, index)
        paint = Continuous.fitted(sections[0].values, name)
        titles = [
            f"{in_words(name)}, {in_sentence(sections[0].words)}",
            *map(in_words, written.stack.names),
        ]
        panels = [
            Panel([Layer([s.trimmed()], paint)], t) for s, t in zip(sections, titles, strict=True)
        ]
        page.figure(panel_rows([panels[n : n + 3] for n in range(0, len(panels), 3)]), "")


def show_removed(page: Page, written: Written) -> None:
    """Show a filter's input, its output and their difference, on one color scale."""
    before, box = written.source.select([0]), written.source.window.box
    axis = int(box.shape[1] == 1)
    [old] = line_sections(before, axis, box.start[axis] + box.shape[axis] // 2)
    new = line_sections(written.stack, axis, box.shape[axis] // 2)[0]
    paint = Continuous.fitted(old.values, colormap="gray")
    sections = {"Before": old, "After": new, "Removed": old.with_values(old.values - new.values)}
    rows = [
        [Panel([Layer([section.trimmed()], paint)], f"{title}, {in_sentence(old.words)}")]
        for title, section in sections.items()
    ]
    page.figure(panel_rows(rows), "What was removed should hold no reflectors and no faults.")


def show_written(page: Page, written: Written, captions: Sequence[str] = ()) -> None:
    shown = range(min(len(written.paths), _MOST_VOLUMES))
    show_volumes(
        page, written.sections(shown, ends_only=True), written.stack.names, captions=captions
    )


def show_facies(
    page: Page,
    written: Written,
    position: int,
    facies: Mapping[int, str],
    colors: np.ndarray | None = None,
) -> None:
    page.heading("Facies")
    paint = Classes.named(facies) if colors is None else Classes(colors, facies)
    advice = "In a workstation, fix the color range at 0 to 255 and turn interpolation off."
    show_colors(page, written, paint, advice, [position])
