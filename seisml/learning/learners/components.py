"""Principal and independent components."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from seisml.engine.sampling import priority
from seisml.engine.stack import Block
from seisml.engine.written import Written
from seisml.formats.models import SavedModel
from seisml.learning.examples import Examples
from seisml.learning.learner import FitContext, Learner, OptionsT, Output
from seisml.learning.scaling import Scaling, refuse_repeats
from seisml.messages import warn
from seisml.methods.components.decomposition import (
    Components,
    independent_components,
    principal_components,
)
from seisml.methods.components.linear import LinearMap
from seisml.options.decomposition import ComponentOptions, IcaOptions, component_stems
from seisml.reports.page import Page
from seisml.reports.titles import in_sentence, in_words
from seisml.survey.section import Section

_CONTINUITY_TRACES = 500


@dataclass(frozen=True, eq=False)
class _Linear(Learner[Examples, OptionsT]):
    """A learner whose components are linear combinations of the attributes' z-scores."""

    unmixing: np.ndarray  # (components, attributes), on z-scores
    mixing: np.ndarray
    beside: dict[str, np.ndarray] = field(default_factory=dict)  # other unmixings, for the report

    method: ClassVar[str]

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {"unmixing": self.unmixing, "mixing": self.mixing}

    @classmethod
    def from_arrays(cls, model: SavedModel) -> Self:
        unmixing = model.array("unmixing", None, len(model.attributes))
        return cls(unmixing, model.array("mixing", *unmixing.shape[::-1]))

    def outputs(self, model: SavedModel, tag: str) -> list[Output]:
        return list(map(Output, component_stems(self.method, len(self.unmixing), tag)))

    def map_block(self, block: Block, model: SavedModel) -> Iterable[np.ndarray]:
        return block.scatter(Scaling.of(model).then(self.unmixing)(block.columns()))

    def show(self, page: Page, written: Written, model: SavedModel) -> None:
        shown = self.beside | {self.method.upper(): self.unmixing}
        _show_components(page, written, {k: Scaling.of(model).then(m) for k, m in shown.items()})


class Principal(_Linear[ComponentOptions]):
    name, method = "pca3d", "pca"

    @classmethod
    def fit(cls, examples: Examples, options: ComponentOptions, fit_context: FitContext) -> Self:
        pca = _principal(examples, options)
        _record(fit_context, pca, examples.names, {"Eigenspectra": pca.mixing})
        return cls(pca.unmixing, pca.mixing)


class Independent(_Linear[IcaOptions]):
    """Independent component analysis, with the most laterally continuous component first."""

    name, method = "ica3d", "ica"

    @classmethod
    def fit(cls, examples: Examples, options: IcaOptions, fit_context: FitContext) -> Self:
        pca = _principal(examples, options)
        ica, rotation = independent_components(
            examples.samples, pca, options.contrast, options.iterations
        )
        if rotation.unconverged:
            warn(
                f"FastICA did not converge in {options.iterations} iterations (the last change was "
                f"{rotation.changes[-1]:.1e}), so the components may still be mixed. Two of them "
                "may be nearly Gaussian: try fewer --components, --contrast logcosh, or more "
                "--iterations."
            )
        continuity = _lateral_continuity(examples, examples.scaling.then(ica.unmixing))
        order = np.argsort(-continuity, kind="stable").tolist()
        ica = ica.turned(np.eye(len(order))[order])
        _record(
            fit_context,
            ica,
            examples.names,
            {"Eigenspectra": pca.mixing, "ICA spectra": ica.mixing},
        )
        fit_context.results |= {
            "converged": not rotation.unconverged,
            "iterations": len(rotation.changes),
            "lateral_continuity": continuity[order],
            "eigenspectra": pca.mixing.T,
        }
        fit_context.figures.append(partial(_show_convergence, rotation.changes))
        return cls(ica.unmixing, ica.mixing, {"PCA": pca.unmixing})


def _principal(examples: Examples, options: ComponentOptions) -> Components:
    refuse_repeats(examples.values, examples.names)
    return principal_components(examples.samples, options.variance, options.components)


def _record(
    fit_context: FitContext, found: Components, names: list[str], spectra: dict[str, np.ndarray]
) -> None:
    energy = np.square(found.mixing).sum(axis=0) / found.variances.sum()
    fit_context.results |= {
        "components": len(energy),
        "variance_retained": energy.sum(),
        "energy": energy,
        "eigenvalues": found.variances,
        "spectra": found.mixing.T,
    }
    fit_context.summary.append(
        f"{len(energy)} of {len(names)} components hold {energy.sum():.1%} of the variance."
    )
    fit_context.figures.append(partial(_show_spectra, fit_context.results, names, spectra))


def _lateral_continuity(examples: Examples, mapping: LinearMap) -> np.ndarray:
    """Return the lower of each component's inline and crossline trace-to-trace correlations."""
    stack, voxels = examples.stack_and_voxels()
    traces = voxels[:, 0] * stack.grid.shape[1] + voxels[:, 1]
    distinct = np.unique(traces)
    chosen = np.isin(traces, distinct[np.argsort(priority(distinct, 0))[:_CONTINUITY_TRACES]])
    voxels = voxels[chosen]
    here, correlations = mapping(examples.values[chosen].T), []
    for step in np.eye(3, dtype=int)[:2]:
        inside = np.flatnonzero((voxels + step < stack.grid.shape).all(axis=1))
        values, live = stack.read_voxels(voxels[inside] + step)
        if live.sum() > 2:
            a, b = (
                v - v.mean(axis=1, keepdims=True)
                for v in (
                    here[:, inside[live]].astype(float),
                    mapping(values[live].T).astype(float),
                )
            )
            correlations.append(
                (a * b).sum(axis=1)
                / (np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1) + 1e-30)
            )
    return np.min(correlations, axis=0) if correlations else np.zeros(len(here))


def _frequencies_in(names: Sequence[str]) -> list[float] | None:
    """Return the frequency in each input's name, or None unless each has a different one."""
    matches = [
        re.search(r"(\d+\.?\d*)_?hz|^spec_mag.*_(\d+\.\d+)$", name.lower()) for name in names
    ]
    found = [float(match[1] or match[2]) for match in matches if match]
    return found if len(set(found)) == len(names) else None


def _show_components(page: Page, written: Written, mappings: dict[str, LinearMap]) -> None:
    """Draw the components from sections of the inputs, so that PCA can be shown beside ICA."""
    from seisml.reports.painting import Blend, robust_range
    from seisml.reports.slices import Layer, Panel, panel_rows
    from seisml.running.pictures import show_volumes

    cuts = written.source_sections()
    results = {name: [_mapped(cut, mapping) for cut in cuts] for name, mapping in mappings.items()}
    own = list(results.values())[-1]
    if len(own[0]) > 1:
        page.heading("The first components in RGB")
        rows = []
        for n in reversed(range(len(cuts))):
            shown = {name: (result[n] + result[n][-1:])[:3] for name, result in results.items()}
            labels = [f"Component {min(c, len(own[0]))}" for c in (1, 2, 3)]
            paints = {
                name: Blend(labels, [robust_range(s.values) for s in cut])
                for name, cut in shown.items()
            }
            rows.append(
                [
                    Panel(
                        [Layer(cut, paints[name])], f"{in_words(name)}, {in_sentence(cut[0].words)}"
                    )
                    for name, cut in shown.items()
                ]
            )
        page.figure(
            panel_rows(rows, 13), "Red, green and blue each span their own component's range."
        )
    page.heading("Components")
    show_volumes(page, own, [path.stem for path in written.paths])


def _mapped(cut: Sequence[Section], mapping: LinearMap) -> list[Section]:
    columns = mapping(np.stack([section.values.ravel() for section in cut]))
    return [cut[0].with_values(column.reshape(cut[0].values.shape)) for column in columns]


def _show_spectra(
    results: dict[str, Any],
    names: list[str],
    spectra: dict[str, np.ndarray],
    page: Page,
    _: Written | None,
) -> None:
    from seisml.reports.components import spectra_figure

    page.heading("What the components are made of")
    page.figure(
        spectra_figure(results["eigenvalues"], spectra, names, _frequencies_in(names)),
        "A spectrum is a component's correlation with each input.",
    )
    columns = {"Energy (fraction of the variance)": results["energy"]}
    if "lateral_continuity" in results:
        columns["Correlation with the next trace"] = results["lateral_continuity"]
    page.table(
        ["Component", *columns],
        [[n, *row] for n, row in enumerate(zip(*columns.values(), strict=True), 1)],
    )


def _show_convergence(changes: Any, page: Page, _: Written | None) -> None:
    from seisml.reports.components import convergence_figure

    with page.folded_section("Convergence"):
        page.figure(
            convergence_figure(changes), "The largest change of direction at each iteration."
        )
