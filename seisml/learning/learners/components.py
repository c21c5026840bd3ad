"""What ``pca3d`` and ``ica3d`` share: the sample, the model, the volumes and the report."""

import re
from collections.abc import Sequence

import numpy as np

from seisml.engine.sampling import Sample
from seisml.engine.stack import Stack
from seisml.engine.tasks import VoxelTask
from seisml.engine.written import Written
from seisml.errors import InputError
from seisml.formats.models import SavedModel
from seisml.learning.naming import Scaling, save_model, training_sample
from seisml.methods.components.decomposition import Components
from seisml.methods.components.linear import LinearMap
from seisml.options.decomposition import ComponentOptions, component_stems
from seisml.run.lifetime import Run
from seisml.survey.section import Section


def sample_inputs(run: Run, options: ComponentOptions) -> tuple[Stack, Sample, Scaling]:
    if len(options.inputs) < 2:
        raise InputError(f"{options.command} needs two or more attributes, and was given one.")
    stack = run.open(options.inputs)
    run.claim([options.model_name], stack, options.volume_stems(stack.names))
    sample = training_sample(run, stack, options)
    scaling = Scaling.fit(sample.values, stack.names)
    refuse_repeats(sample.values, stack.names)
    return stack, sample, scaling


def refuse_repeats(values: np.ndarray, names: Sequence[str]) -> None:
    pairs = np.argwhere(np.triu(np.abs(np.corrcoef(values, rowvar=False)) > 1 - 1e-9, 1))
    if len(pairs) and len(values) > 2:
        raise InputError(
            f"The attribute {names[pairs[0, 0]]} is repeated: {names[pairs[0, 1]]} has the same "
            "values, apart from scale. Leave one of them out."
        )


def saved(run: Run, stack: Stack, scaling: Scaling, found: Components) -> SavedModel:
    """Save and log the components."""
    unmixing, mixing, total = found.unmixing, found.mixing, found.variances.sum()
    energy = np.square(mixing).sum(axis=0) / total
    run.results |= {
        "components": len(energy),
        "variance_retained": energy.sum(),
        "energy": energy,
        "eigenvalues": found.variances,
        "spectra": mixing.T,
    }
    run.summary.append(
        f"{len(energy)} of {len(stack.names)} components hold {energy.sum():.1%} of the variance."
    )
    model = SavedModel(
        run.options.command,
        stack.names,
        scaling.mean,
        scaling.scale,
        {"unmixing": unmixing, "mixing": mixing},
    )
    save_model(run, model)
    return model


def component_map(model: SavedModel, name: str = "unmixing") -> LinearMap:
    return LinearMap(model.mean, model.array(name, None, len(model.attributes)) / model.scale)


def write_components(run: Run, stack: Stack, model: SavedModel, method: str) -> Written:
    mapping = component_map(model)
    stems = component_stems(method, len(mapping.matrix), run.options.tag)
    return run.write(stack, VoxelTask(mapping, len(stack.volumes), len(stems)), stems, "Projecting")


def frequencies_in(names: Sequence[str]) -> list[float] | None:
    """The inputs' frequencies, if their names give a different one for each."""
    matches = [
        re.search(r"(\d+\.?\d*)_?hz|^spec_mag.*_(\d+\.\d+)$", name.lower()) for name in names
    ]
    found = [float(match[1] or match[2]) for match in matches if match]
    return found if len(set(found)) == len(names) else None


def report_components(
    run: Run, written: Written, model: SavedModel, others: dict[str, LinearMap]
) -> None:
    """Pictures are computed from cuts of the inputs, so other methods can be shown beside."""
    from seisml.reports.painting import Blend, robust_range
    from seisml.reports.slices import Layer, Panel, panel_rows
    from seisml.run.pictures import show_volumes

    cuts = written.source_sections()
    mappings = others | {model.command[:3].upper(): component_map(model)}
    results = {name: [_mapped(cut, mapping) for cut in cuts] for name, mapping in mappings.items()}
    own = list(results.values())[-1]
    if len(own[0]) > 1:
        run.page.heading("The first components in RGB")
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
                    Panel([Layer(cut, paints[name])], f"{name}, {cut[0].title}")
                    for name, cut in shown.items()
                ]
            )
        run.page.figure(
            panel_rows(rows, 13), "Red, green and blue each span their own component's range."
        )
    run.page.heading("Components")
    show_volumes(run, own, [path.stem for path in written.paths])


def _mapped(cut: Sequence[Section], mapping: LinearMap) -> list[Section]:
    columns = mapping(np.stack([section.values.ravel() for section in cut]))
    return [cut[0].with_values(column.reshape(cut[0].values.shape)) for column in columns]


def report_spectra(run: Run, names: Sequence[str], spectra: dict[str, np.ndarray]) -> None:
    from seisml.reports.components import spectra_figure

    results = run.results
    run.page.heading("What the components are made of")
    run.page.figure(
        spectra_figure(results["eigenvalues"], spectra, names, frequencies_in(names)),
        "A spectrum is a component's correlation with each input.",
    )
    columns = {"Energy (share of the variance)": results["energy"]}
    if "lateral_continuity" in results:
        columns["Correlation with the next trace"] = results["lateral_continuity"]
    run.page.table(
        ["Component", *columns],
        [[n, *row] for n, row in enumerate(zip(*columns.values(), strict=True), 1)],
    )
