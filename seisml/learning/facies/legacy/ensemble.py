"""The ensemble of format 2, which is a weighted sum of its models' logits."""

from dataclasses import dataclass, field, replace
from typing import Any, NoReturn, Self

import numpy as np

from seisml.engine.resources import Resources
from seisml.engine.stack import Stack
from seisml.formats.models import SavedModel, damaged
from seisml.learning.facies.config import FaciesConfig
from seisml.learning.facies.context import Survey
from seisml.learning.facies.ensemble import Classified
from seisml.learning.facies.label_runs import Line
from seisml.learning.facies.legacy.carry import WIDEST, Carry
from seisml.learning.facies.legacy.image_models import Network, Pretrained, mapped_lines
from seisml.learning.facies.models.base import LogitSource
from seisml.learning.facies.models.encoder import stored_encoder
from seisml.learning.facies.models.forest import ForestModel
from seisml.learning.facies.outputs import TraceClassifier, announce_transfer
from seisml.learning.facies.sections import Sections, mapping_axis
from seisml.learning.scaling import Scaling
from seisml.methods.encoder import PATCH
from seisml.methods.network.unet import CELL
from seisml.methods.stacking import softened_probabilities

_SHORTEST_LINE = 96  # traces, below which the network did not map the crossing lines
_BODY_PENALTY = 1.5  # log-odds


@dataclass(frozen=True, eq=False)
class LegacyEnsemble(TraceClassifier):
    carry: Carry
    weights: dict[str, float]
    transfer_weights: dict[str, float]
    bodies: list[int]  # facies that use the transfer weights far beyond ``reach``
    reach: float
    inverse_temperature: float
    is_training_survey: bool = False
    sources: dict[str, list[LogitSource]] = field(default_factory=dict)
    samples: int = 0

    @classmethod
    def fit(cls, *_: object) -> NoReturn:
        raise TypeError("Models of format 2 can be read, but not written.")

    def to_arrays(self) -> NoReturn:
        raise TypeError("Models of format 2 can be read, but not written.")

    @classmethod
    def from_arrays(cls, model: SavedModel) -> Self:
        weights, transfer = (model.setting(name, dict) for name in ("weights", "weights_elsewhere"))
        bodies, facies = model.setting("bodies", list), len(model.facies)
        numbers = [model.setting(name, float) for name in ("reach", "sharpness")]
        if (
            not (
                weights
                and facies > 1
                and {*transfer, *weights.keys() - {"carry"}} <= {"network", "pretrained", "forest"}
            )
            or not all(
                isinstance(n, float) and 0 <= n < 1e7
                for n in [*weights.values(), *transfer.values(), *numbers]
            )
            or not all(type(n) is int and 0 <= n < facies and transfer for n in bodies)
        ):
            raise damaged("its ensemble's weights are malformed")
        return cls(Carry.from_arrays(model), weights, transfer, bodies, *numbers)

    @property
    def labelled_lines(self) -> list[Line]:
        return [
            (axis, index)
            for axis, index, _, _ in self.carry.lines.tolist()
            if self.is_training_survey
        ]

    def prepared(self, stack: Stack, model: SavedModel, resources: Resources) -> Self:
        sections, names, carry = Sections.of(stack, Scaling.of(model)), self.transfer_weights, None
        if self.carry.polarity_of(stack):
            names = self.weights | (self.transfer_weights if self.bodies else {})
            carry = self.carry.prepared(sections, resources)
        else:
            announce_transfer(stack, self.transfer_weights)
        survey = Survey(sections, FaciesConfig(), len(model.facies), 0, (0, 1))
        sources = {n: _mapped(n, model, survey, carry, resources) for n in names if n != "carry"}
        return replace(
            self,
            carry=carry or self.carry,
            is_training_survey=bool(carry),
            sources=sources,
            samples=sections.samples,
        )

    def classify(self, rows: np.ndarray, columns: np.ndarray) -> Classified:
        logits = {
            name: np.mean([source.at(rows, columns, self.samples) for source in sources], axis=0)
            for name, sources in self.sources.items()
        }
        total = transferred = sum(
            w * logits[n] for n, w in self.transfer_weights.items() if n in logits
        )
        if self.is_training_survey:
            signed, distance = self.carry.at(rows, columns)
            trust = np.sqrt(np.minimum(self.reach / distance, 1))
            weight = (
                self.weights["carry"] * trust + 4 / (distance**2 + 4)
                if "carry" in self.weights
                else 0 * trust
            )
            behind = signed.max(axis=1, keepdims=True) - signed
            total = weight[:, None] * (1 - np.sqrt(1 + 4 / np.sqrt(distance[:, None]) * behind))
            total += sum(self.weights.get(name, 0) * own for name, own in logits.items())
            for body in self.bodies:
                blend = (1 - trust**4) * (1 - np.square(signed[:, body] / WIDEST))
                total[:, body] += blend * (
                    _log_odds(transferred, body) - _BODY_PENALTY - _log_odds(total, body)
                )
            total *= self.inverse_temperature * (distance[:, None] + 1) ** -0.25
        total = np.ascontiguousarray(total, np.float32)
        return Classified(*softened_probabilities(total, 1, np.zeros_like(total[:, 0])))


def _log_odds(logits: Any, facies: int) -> np.ndarray:
    return np.asarray(logits[:, facies] - np.delete(logits, facies, 1).max(axis=1))


def _mapped(
    name: str, model: SavedModel, survey: Survey, carry: Carry | None, resources: Resources
) -> list[LogitSource]:
    """Run one stored model over the survey, and return its logits for each mapping direction."""
    stack = survey.sections.stack
    if name == "forest":
        return [
            ForestModel.from_arrays(model, survey.config).map(survey, [stack.window.box], resources)
        ]
    axis, step = model.array(f"{name}_lines", 2, whole=True).tolist()
    middle, half = model.array(f"{name}_depths", 2).tolist()
    if axis not in (0, 1) or not 1 <= step <= 64 or half <= 0:
        raise damaged(f"the layout of its {name} is malformed")
    axis, shape = mapping_axis(axis, stack), stack.grid.local_shape
    surveys = [replace(survey, axis=n, depth_range=(middle, half)) for n in (axis, 1 - axis)]
    if name == "pretrained":
        encoder = Pretrained(*stored_encoder(model))
        return [mapped_lines(encoder, surveys[0], step, (PATCH, PATCH), resources)]
    maps_both = model.array("network_directions") == 2 and shape[axis] >= min(
        _SHORTEST_LINE, shape[1 - axis]
    )
    network = Network.from_arrays(model, carry)
    return [
        mapped_lines(network, one, step, (CELL, 1), resources)
        for one in surveys[: 1 + int(maps_both)]
    ]
