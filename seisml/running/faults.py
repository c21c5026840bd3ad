"""Open an amplitude together with the fault probability that ``--faults`` names."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisml.engine.sampling import survey_traces
from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.running.inputs import Inputs


def open_with_faults(inputs: Inputs, amplitude: Sequence[Path], faults: Path | None) -> Stack:
    """Open a stack of the amplitude and then any fault probability, whose zeros are not a mute."""
    stack = inputs.open(amplitude)
    if len(stack.volumes) > 1:
        raise InputError(f"Give one amplitude volume, not {', '.join(stack.names)}.")
    if faults is None:
        return stack
    if len(amplitude) > 1:
        raise InputError("--faults takes one file, so run one 2D line at a time when you use it.")
    stack = replace(inputs.open([*amplitude, faults]), mute_inputs=1)
    require_probability(stack)
    return stack


def require_probability(stack: Stack) -> None:
    """Check that the last volume, which ``--faults`` gave, has values from 0 to 1."""
    if np.abs(survey_traces(stack.select([-1]))[0] - 0.5).max(initial=0) > 0.51:
        raise InputError(
            f"{stack.volumes[-1].path} is not a fault probability volume, whose values must be "
            "from 0 to 1. Make one with seisml faults."
        )
