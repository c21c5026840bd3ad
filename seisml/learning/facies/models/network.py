"""``network``: a U-Net that learns to move the propagated boundaries onto the right reflectors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from seisml.engine.tiling import AxisTiling, Tile, Tiling
from seisml.formats.models import SavedModel, damaged
from seisml.kernels.threads import chunks, ordered_map
from seisml.learning.facies.config import FaciesConfig, NetworkConfig
from seisml.learning.facies.context import Survey
from seisml.learning.facies.dataset import FaciesTrainingSet, TrainingSection, evenly_spread
from seisml.learning.facies.label_runs import Line
from seisml.learning.facies.models.base import HeldOutTraces, ModelContext, TiledModel, line_of
from seisml.learning.facies.sections import oriented
from seisml.messages import progress
from seisml.methods.network import patches, unet
from seisml.methods.network.patches import PRIOR_STEP, NetworkSection
from seisml.methods.network.training import Batch, Shapes, TrainedNetwork, train
from seisml.methods.network.unet import CELL
from seisml.methods.propagation.signed_distance import FULL_SCALE
from seisml.portable import release_free_memory

_BELOW = 8  # empty samples under a section, as a training patch has at the end of its traces
_LOGGED_LOSSES = 20


@dataclass(frozen=True, eq=False)
class NetworkModel(TiledModel):
    network: TrainedNetwork

    name, title = "network", "the network"
    uses_prior = smooths_lines = True
    tile_bytes = 60

    @classmethod
    def reason_to_skip(cls, training: FaciesTrainingSet, context: ModelContext) -> str | None:
        config = context.survey.config.network
        if training.spread(context.survey.sections) < config.least_spread:
            return "it would overfit labels that lie on one line, or close together"
        if training.labels.lengths.sum() < config.least_labels:
            return "there are too few labels for it"
        return None

    @classmethod
    def fit(cls, training: FaciesTrainingSet, context: ModelContext) -> Self:
        survey, config = context.survey, context.survey.config.network
        labelled = [
            HeldOutTraces(section, section.labelled_traces) for section in training.sections
        ]
        sections = _network_sections(labelled, context, config.most_samples, is_held_out=False)
        first, second = survey.depths(np.arange(2.0)).tolist()
        depths, shape = (first, second - first), _batch_shape(survey)
        shapes = _shapes(len(survey.sections.stack.volumes), survey.facies, config)
        network, steps = TrainedNetwork.initial(shapes, context.seed), config.final_steps
        held_out = None
        if context.held_out:
            unseen = _network_sections(
                context.held_out, context, config.most_samples // 8, is_held_out=True
            )
            size, random = (
                (config.held_out_patches, *shape[1:]),
                np.random.default_rng(context.seed),
            )
            held_out, steps = (
                patches.draw_batch(unseen, depths, size, None, random),
                config.fold_steps,
            )
        elif context.fold_models:
            # Where the folds stopped early, more steps would only overfit here too.
            used = np.mean([len(model.network.losses) for model in context.fold_models])
            network, steps = context.fold_models[0].network, round(steps * used / config.fold_steps)

        def draw_batch(step: int, shard: int) -> Batch:
            random = np.random.default_rng([context.seed, steps, step, shard])
            return patches.draw_batch(sections, depths, shape, config.augmentation, random)

        release_free_memory()  # before JAX compiles, which is the peak
        with progress("Training the network", steps) as advance:
            return cls(
                train(
                    network, draw_batch, held_out, steps, config.training, context.threads, advance
                )
            )

    @classmethod
    def tiling(cls, survey: Survey) -> Tiling:
        config, (_, width, samples) = survey.config.network, survey.sections.shape(survey.axis)
        origin = survey.origin(1 - survey.axis)
        traces = AxisTiling(width, config.tile, config.halo, CELL, CELL, origin)
        return Tiling(survey.every_line(config.line_step), traces, AxisTiling.whole(samples))

    def predict(self, survey: Survey, tile: Tile) -> np.ndarray:
        line, (_, width, samples) = line_of(tile, survey), survey.sections.shape(survey.axis)
        traces = np.arange(tile.read[1].start, tile.read[1].stop).clip(0, width - 1)
        # Every other line is mirrored, so that smoothing across the lines averages two views.
        order = -1 if tile.nodes[0].start % 2 else 1
        multiple = unet.multiple(survey.config.network.widths)
        count, below = len(traces) // CELL, -(samples + _BELOW) % multiple + _BELOW
        traces = np.pad(traces[::order], (0, -len(traces) % multiple), "edge")
        leeway = max(tile.read.shape[0] // 2, 1)
        values = survey.sections.without_holes(survey.axis, line, traces, leeway)
        prior = _prior(survey, (survey.axis, line), traces[CELL // 2 :: CELL])
        padding = [(0, 0), (0, below), (0, 0)]
        depths = survey.depths(np.arange(0, samples + below, CELL) + (CELL - 1) / 2)
        cells = patches.input_cells(np.pad(values, padding), np.pad(prior, padding, "edge"), depths)
        return unet.logits(self._layers, cells)[None, :count, :samples][:, ::order]

    @cached_property
    def _layers(self) -> dict[str, np.ndarray]:
        return self.network.folded()

    @classmethod
    def final_weight(cls, config: FaciesConfig) -> float:
        return config.network.final_weight

    def results(self) -> dict[str, Any]:
        losses = self.network.losses
        parts = np.array_split(losses, min(len(losses), _LOGGED_LOSSES))
        return {"network_loss": [round(float(part.mean()), 4) for part in parts]}

    def to_arrays(self) -> dict[str, np.ndarray]:
        names = ("parameters", "moments", "losses")
        return {f"network_{name}": getattr(self.network, name) for name in names}

    @classmethod
    def from_arrays(cls, model: SavedModel, config: FaciesConfig) -> Self:
        shapes = _shapes(len(model.attributes), len(model.facies), config.network)
        size = sum(int(np.prod(shape)) + 2 * shape[3] for _, shape in shapes)
        parameters = model.array("network_parameters", size).astype(np.float32)
        moments = model.array("network_moments", 2, sum(shape[3] for _, shape in shapes[:-1]))
        if moments[1].min() < 0:
            raise damaged("its network has a negative variance")
        losses = model.array("network_losses", None)
        return cls(TrainedNetwork(shapes, parameters, moments.astype(np.float32), losses))


def _prior(
    survey: Survey, line: Line, traces: np.ndarray, *, skips_own: bool = False
) -> np.ndarray:
    """Return the (traces, samples, facies) prior channels: the faded signed distances."""
    prior = np.zeros((len(traces), survey.sections.samples, survey.facies), np.float32)
    if labels := survey.prior:
        for part in chunks(len(traces), labels.traces_at_once):
            place = oriented(line[0], np.full(part.stop - part.start, line[1]), traces[part])
            signed, distance, _ = labels.read(*place, line[0] if skips_own else None)
            scale = patches.fading(distance / np.float32(survey.config.network.fading_distance))
            prior[part] = (signed * scale[:, None]).swapaxes(1, 2)
    return prior


def _shapes(inputs: int, facies: int, config: NetworkConfig) -> Shapes:
    channels = patches.input_channels(inputs, facies)
    return tuple(unet.layer_shapes(channels, facies, config.widths).items())


def _batch_shape(survey: Survey) -> tuple[int, ...]:
    """Return the shape of a batch, which is no larger than the survey's lines need."""
    config = survey.config.network
    multiple, room = unet.multiple(config.widths), survey.sections.shape(survey.axis)[1:]
    sides = (
        -(-min(pair) // multiple) * multiple for pair in zip(config.batch[1:], room, strict=True)
    )
    return config.batch[0], *sides


def _network_sections(
    labelled: Sequence[HeldOutTraces],
    context: ModelContext,
    most_samples: int,
    *,
    is_held_out: bool,
) -> list[NetworkSection]:
    """Load the labelled stretches of some sections, or pieces of each if they are too large."""
    survey, config = context.survey, context.survey.config.network
    room, margin, pieces = most_samples // survey.sections.samples, config.batch[1] // 2, []
    is_cut = sum(np.ptp(traces) + 2 * margin for _, traces in labelled) > room
    for section, traces in labelled:
        cuts = np.flatnonzero(np.diff((traces - traces[0]) // config.piece)) + 1
        own = np.split(traces, cuts) if is_cut else [traces]
        count = max(room // (config.piece * len(labelled)), 1)
        pieces += [HeldOutTraces(section, own[n]) for n in evenly_spread(range(len(own)), count)]

    def load(piece: HeldOutTraces) -> NetworkSection:
        return _network_section(*piece, margin, survey, is_held_out=is_held_out)

    return [one for one in ordered_map(load, pieces, context.threads) if one.count]


def _network_section(
    section: TrainingSection,
    labelled: np.ndarray,
    margin: int,
    survey: Survey,
    *,
    is_held_out: bool,
) -> NetworkSection:
    (axis, line), width = section.line, survey.sections.shape(section.line[0])[1]
    traces = np.arange(max(labelled[0] - margin, 0), min(labelled[-1] + 1 + margin, width))
    classes = section.classes(traces, survey.config.labels.most_uncertainty)
    classes[(traces < labelled[0]) | (traces > labelled[-1])] = -1
    columns = traces[::PRIOR_STEP]
    own, propagated = np.zeros((len(columns), classes.shape[1], survey.facies), np.int8), None
    if survey.prior:
        prior = _prior(survey, section.line, columns, skips_own=not is_held_out)
        propagated = np.rint(FULL_SCALE * prior).astype(np.int8)
        if not is_held_out:
            own = np.ascontiguousarray(section.label_map(columns)[..., :-2])
            propagated = propagated if propagated.any() else None
    values = survey.sections.without_holes(axis, line, traces)
    return NetworkSection(values, classes, own, propagated, survey.trace_step(axis))
