"""Estimate a survey's amplitude scale and dominant period from traces spread across it."""

import numpy as np

from seisml.engine.sampling import survey_traces
from seisml.engine.stack import Stack
from seisml.errors import InputError


def amplitude_scale(stack: Stack) -> float:
    """Return the root mean square amplitude of the whole survey, with spikes clipped."""
    traces, valid = survey_traces(stack)
    sizes = np.abs(traces[valid & (traces != 0)]).astype(float)
    if not len(sizes):
        raise InputError(
            f"{stack.volumes[0].path} has no amplitudes: every sample that was checked is zero, "
            "null or on a dead trace."
        )
    return float(np.sqrt(np.square(np.minimum(sizes, np.percentile(sizes, 99.5))).mean()))


def dominant_period(stack: Stack) -> float:
    """Estimate the survey's dominant period from the autocorrelation of its traces.

    Parameters
    ----------
    stack : Stack
        Its first volume is the amplitude. Traces are taken from the whole survey, whatever the
        window.

    Returns
    -------
    float
        The period in samples, or 0 if the traces do not oscillate, meaning that there is no
        zero crossing within about an eighth of the trace length.

    Notes
    -----
    period = 4 * t0, where t0 is the linearly interpolated lag of the autocorrelation's first
    zero crossing, which white noise does not shift. Only the signs of the demeaned samples are
    correlated, so that a few strong reflectors do not dominate.
    """
    traces, valid = survey_traces(stack)
    means = traces.sum(axis=1, dtype=float) / np.maximum(valid.sum(axis=1), 1)
    signs = (np.sign(traces - means[:, None]) * valid)[:: max(len(traces) // 256, 1)]
    power = np.square(np.abs(np.fft.rfft(signs, 2 * signs.shape[1]))).sum(axis=0)
    correlation = np.fft.irfft(power)[: signs.shape[1] // 8 + 2]
    if not (lag := int(np.argmax(correlation <= 0))):
        return 0.0
    return float(4 * (lag - correlation[lag] / (correlation[lag] - correlation[lag - 1])))


def require_amplitude(stack: Stack, user: str, advice: str) -> None:
    """Raise an error unless the first volume oscillates about zero, as amplitude data do."""
    amplitude_scale(stack)
    traces, valid = survey_traces(stack)
    negative = float(np.mean(traces[valid & (traces != 0)] < 0))
    if stack.volumes[0].is_categorical or not 0.05 < negative < 0.95:
        raise InputError(
            f"{user} needs amplitude, and {stack.volumes[0].path.name} looks like an attribute or "
            f"facies: {negative:.0%} of its samples are negative. {advice}"
        )
