"""The U-Net and the pretrained encoder of format 2, with that format's tiling."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter

from seisml.engine.logit_field import LogitField
from seisml.engine.resources import Resources
from seisml.formats.models import SavedModel, damaged
from seisml.kernels.threads import chunks
from seisml.learning.facies.context import Survey
from seisml.learning.facies.legacy.carry import Carry
from seisml.learning.facies.sections import oriented
from seisml.methods import encoder
from seisml.methods.encoder import PATCH
from seisml.methods.network import unet
from seisml.survey.grid import Box

# Takes the survey, a line and the line step, and returns (cells across, cells down, facies) logits.
LinePredictor = Callable[[Survey, int, int], np.ndarray]


@dataclass(frozen=True, eq=False)
class Network:
    layers: dict[str, np.ndarray]
    multiple: int
    carry: Carry | None

    @classmethod
    def from_arrays(cls, model: SavedModel, carry: Carry | None) -> "Network":
        widths, facies = model.array("network_widths", None, whole=True).tolist(), len(model.facies)
        if len(widths) > 6:
            raise damaged("its network is malformed")
        layers, channels = {}, unet.CELL**2 * (len(model.attributes) + 1 + facies)
        for name, shape in unet.layer_shapes(channels, facies, widths).items():
            for key, size in ((name, shape), (f"{name}_bias", shape[3:])):
                layers[key] = model.array(f"network_{key}", *size).astype(np.float32)
        return cls(layers, unet.multiple(widths), carry)

    def __call__(self, survey: Survey, line: int, step: int) -> np.ndarray:
        (_, width, samples), parts = survey.sections.shape(survey.axis), []
        for core in chunks(width, 1024):
            traces = np.arange(max(core.start - 160, 0), min(core.stop + 160, width))
            values = survey.sections.without_holes(survey.axis, line, traces, max(step // 2, 1))
            signed = np.zeros((len(traces), samples, survey.facies), np.float32)
            if self.carry and self.carry.paths:
                place = oriented(survey.axis, np.full(len(traces), line), traces)
                signed = self.carry.at(*place)[0].swapaxes(1, 2)
            right, below = (
                (0, -len(traces) % self.multiple),
                (0, -(samples + 8) % self.multiple + 8),
            )
            values = np.pad(
                np.pad(values, [right, (0, 0), (0, 0)], "edge"), [(0, 0), below, (0, 0)]
            )
            prior = np.pad(
                signed / np.hypot(signed, np.float32(15)), [right, below, (0, 0)], "edge"
            )
            depths = np.broadcast_to(survey.depths(np.arange(values.shape[1])), values.shape[:2])
            cells = unet.to_cells(np.concatenate([values, depths[..., None], prior], 2))
            first, stop = (-((traces[0] - edge) // unet.CELL) for edge in (core.start, core.stop))
            parts.append(unet.logits(self.layers, cells)[first:stop, :samples])
        return np.concatenate(parts)


@dataclass(frozen=True, eq=False)
class Pretrained:
    weights: dict[str, np.ndarray]
    head: np.ndarray

    def __call__(self, survey: Survey, line: int, step: int) -> np.ndarray:
        (_, width, samples), head, parts = survey.sections.shape(survey.axis), self.head, []
        network = survey.cache.object("encoder", lambda: encoder.Encoder(self.weights))
        for whole, core in _encoder_tiles(width, 72, 8):
            traces = np.pad(np.arange(width), (0, PATCH), "symmetric")[whole]
            section = survey.sections.amplitude.without_holes(survey.axis, line, traces, step // 2)
            image = np.pad(
                encoder.as_pixels(section[..., 0]).T, [(0, -samples % PATCH), (0, 0)], "symmetric"
            )
            tokens = [
                uniform_filter(network.tokens(image[rows]), (3, 3, 1), mode="nearest")[own, core]
                for rows, own in _encoder_tiles(samples, 40, 4)
            ]
            parts.append(np.concatenate(tokens).swapaxes(0, 1) @ head[:-2] + head[-1])
        depths = survey.depths(PATCH * np.arange(parts[0].shape[1]) + (PATCH - 1) / 2)
        return np.asarray(np.concatenate(parts) + depths[:, None] * head[-2])


def _encoder_tiles(length: int, most: int, overlap: int) -> list[tuple[slice, slice]]:
    """Return each tile's range of pixels, and the range of its own patches that is kept."""
    cells = -(-length // PATCH)
    count = -(-(cells - 2 * overlap) // (most - 2 * overlap)) if cells > most else 1
    size = -(-(cells - 2 * overlap) // count) + 2 * overlap
    starts = np.linspace(0, cells - size, count).round().astype(int).tolist()
    edges = pairwise([0, *((a + size + b) // 2 for a, b in pairwise(starts)), cells])
    return [
        (slice(PATCH * start, PATCH * (start + size)), slice(a - start, b - start))
        for start, (a, b) in zip(starts, edges, strict=True)
    ]


@dataclass(frozen=True, eq=False)
class _LineJob:
    predict: LinePredictor
    survey: Survey
    step: int
    field: LogitField

    def __call__(self, box: Box) -> int:
        node, count = box[0].start, self.survey.sections.shape(self.survey.axis)[0]
        self.field.write(
            node, 0, self.predict(self.survey, min(node * self.step, count - 1), self.step)[None]
        )
        return 0


def mapped_lines(
    predict: LinePredictor, survey: Survey, step: int, cell: tuple[int, int], resources: Resources
) -> LogitField:
    """Predict the logits of every ``step``-th line, from which the window is interpolated."""
    (count, width, samples), are_2d_lines = (
        survey.sections.shape(survey.axis),
        survey.sections.has_separate_lines,
    )
    step = 1 if are_2d_lines else step
    lines = np.arange(0, count - 1 + step, step)
    traces, levels = (
        np.arange(0, n, size) + (size - 1) / 2
        for n, size in zip((width, samples), cell, strict=True)
    )
    file = resources.file("logits", (len(lines), len(traces), survey.facies, len(levels)), "u1")
    field = LogitField(file, survey.axis, (lines, traces, levels), not are_2d_lines)
    window = survey.sections.stack.window.box[survey.axis]
    nodes = np.unique(field.nodes(0, np.arange(window.start, window.stop))[0]).tolist()
    boxes = [Box(slice(node, node + 1), slice(0, 1), slice(0, 1)) for node in nodes]
    tile_bytes = min(width, 1344) * samples * (100 + 30 * survey.facies)
    resources.fill(file, _LineJob(predict, survey, step, field), boxes, tile_bytes, "Mapping")
    return field
