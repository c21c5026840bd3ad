"""Convert a fitted learner to a saved model, and back."""

from collections.abc import Mapping
from typing import Any

from seisml.formats.models import SavedModel, damaged
from seisml.learning.examples import Examples
from seisml.learning.learner import LEARNERS, AnyLearner


def model_of(
    command: str,
    learner: AnyLearner,
    examples: Examples,
    facies: Mapping[int, str],
    settings: Mapping[str, Any],
) -> SavedModel:
    scaling, stored = examples.scaling, learner.settings() | dict(settings)
    arrays = learner.to_arrays()
    return SavedModel(
        command, examples.names, scaling.mean, scaling.scale, arrays, stored, dict(facies)
    )


def learner_of(model: SavedModel) -> AnyLearner:
    """Rebuild the learner of a saved model. The module that defines it must already be imported."""
    if model.learner not in LEARNERS:
        raise damaged(f"no command named '{model.learner[:40]}' saves models")
    return LEARNERS[model.learner].from_arrays(model)
