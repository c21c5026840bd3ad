"""The seismic amplitude that a report draws beneath its results."""

from dataclasses import replace

import numpy as np

from seisml.engine.sampling import survey_traces
from seisml.engine.stack import Stack
from seisml.engine.written import Written
from seisml.survey.section import Section

_LAGS = 40  # samples: half a period of the lowest dominant frequency to expect


def amplitude_among(stack: Stack) -> Stack | None:
    """Return the amplitude volume in a stack, or None.

    That is the volume the attributes were derived from, or else the first that looks like seismic.
    """
    if stack.stored is not stack:
        return stack.stored.select([0])
    for position, volume in enumerate(stack.volumes):
        one = stack.select([position])
        if not (volume.recipe or volume.is_categorical) and _looks_seismic(*survey_traces(one)):
            return one
    return None


def _looks_seismic(traces: np.ndarray, valid: np.ndarray) -> bool:
    """Say whether traces look like seismic amplitude rather than dips, phase or noise.

    They must be balanced about zero, and have the autocorrelation of a wavelet.
    """
    size = np.percentile(np.abs(traces[valid]), 99) if valid.any() else 0
    if size == 0:
        return False
    traces = np.clip(traces, -size, size) / size  # clip so that spikes do not dominate
    live = traces[valid]
    power = np.mean(live**2)
    is_balanced = abs(live.mean()) < 0.2 * np.sqrt(power) and np.mean(live[live != 0] < 0) > 0.3
    # Phase and its cosine oscillate too, but their kurtosis is low: they fill their range evenly or
    # stay near its ends.
    if not is_balanced or np.mean(live**4) < 2.1 * power**2:
        return False
    lags = range(1, min(_LAGS, traces.shape[1]))
    autocorrelation = [np.sum(traces[:, n:] * traces[:, :-n]) / (power * live.size) for n in lags]
    return bool(autocorrelation and autocorrelation[0] > 0.1 and min(autocorrelation) < -0.15)


def backdrop_of(written: Written) -> Stack | None:
    """Return the amplitude among a result's inputs, on the result's grid and window, or None."""
    amplitude = amplitude_among(written.source)
    if amplitude is None or written.stack.grid.z != written.source.output_grid.z:
        return None
    return replace(written.stack, volumes=amplitude.volumes, null=amplitude.null)


def seismic_cuts(written: Written, result: Stack, backdrop: Stack) -> list[Section]:
    """Return the backdrop's section for each slice of ``result`` that the report shows."""
    sections = [cut[0] for cut in written.cuts.sections(backdrop)]
    if written.cuts.follows_data and sections[-1].is_map:
        # That map follows the result's live zone, and the amplitude may have a wider one.
        count = len(result.volumes)
        both = replace(result, volumes=result.volumes + backdrop.volumes, mute_inputs=count)
        sections[-1] = written.cuts._replace(inline=None, crossline=None).sections(both)[0][-1]
    return [section.trimmed() for section in sections]
