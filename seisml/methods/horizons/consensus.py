"""Track a horizon several times, and take its level and its confidence from all the runs."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter, maximum_filter, median, median_filter

from seisml.kernels.threads import ordered_map
from seisml.methods.horizons.config import TrackingConfig
from seisml.methods.horizons.least_squares import Links, fit_surface, measure_links
from seisml.methods.horizons.tracking import Seeds, TrackedRun, track
from seisml.methods.horizons.waveforms import TrackingTraces

_WINDOW_SCALES = 1.0, 0.75, 1.4  # taken in turn, so that the runs differ on a 2D line too
_NOISE_CELL = 10  # traces; the scale on which a run's random costs vary
_NEIGHBORHOOD = 24  # traces; picks closer than this count as one when misties are looked for
_SPIKE_WIDTH = 5  # traces; a narrower strip on another reflector is a tracking error
_UNBROKEN = 0.3  # a path whose correlation drops by more has crossed a break
_CONTINUOUS = 0.25  # misties count only where neighbors' 1 - correlation is below this


@dataclass(frozen=True, eq=False)
class Consensus:
    """A tracked horizon and its quality. Levels are fractional samples of the tracking traces."""

    levels: np.ndarray  # (inlines, crosslines); continues where the horizon leaves the data
    confidence: np.ndarray
    held_out_errors: np.ndarray  # at each seed, in a run without it; NaN if there was none
    misties: np.ndarray  # each seed's level minus what its neighbors imply, or 0 if they tie


def track_horizon(
    traces: TrackingTraces,
    seeds: Seeds,
    groups: np.ndarray,
    event: int,
    config: TrackingConfig,
    threads: int = 1,
    seed: int = 0,
) -> Consensus:
    """Track a horizon several times with varied costs and windows, and fit one surface to the runs.

    Parameters
    ----------
    traces
        The seismic data, after automatic gain control.
    seeds
        The picks to track from.
    groups
        (seeds,) group numbers from 0. Seeds of one group, such as a line, are held out together.
    event
        The peak, trough or zero crossing to follow: a key of ``events.EVENT_NAMES``.
    config
        The tracker's settings.
    threads, seed
        The number of threads, and the seed of the random costs.

    Returns
    -------
    The (inlines, crosslines) levels and confidence (0 to 1), and each seed's held-out error and
    mistie. Levels and errors are in samples of ``traces``.

    Notes
    -----
    A cycle skip depends on the path taken, so it is seldom the same in most runs. The surface is
    fitted to the median of the runs, the dips and the picks (Wu and Fomel, 2018). The confidence is
    the fraction of runs that agree with the median, reduced where the waveform matches poorly or
    the path has crossed a break.
    """
    folds = min(config.folds, count) if (count := int(groups.max()) + 1) > 1 else 0
    kept = [groups >= 0] * config.runs + [groups % folds != fold for fold in range(folds)]

    def run(number: int) -> TrackedRun:
        spread = config.cost_noise * (number > 0)
        factors = _random_factors(traces, spread, np.random.default_rng([seed, number]))
        own = Seeds(seeds.traces[kept[number]], seeds.levels[kept[number]])
        return track(traces, own, event, config, factors, _WINDOW_SCALES[number % 3])

    runs = list(ordered_map(run, range(len(kept)), threads))
    errors = np.full(len(groups), np.nan)
    for one, has in zip(runs, kept, strict=True):
        errors[~has] = one.levels[seeds.traces[~has]] - seeds.levels[~has]
    every = np.array([one.levels for one in runs]).reshape(-1, *traces.shape)
    levels = _despiked(_median(every), traces, seeds)
    agrees = np.abs(every - levels) < max(config.agreement * traces.period, 1)
    # A fault block may have only one pick, so the runs that hold picks out count for half.
    votes = np.r_[np.ones(config.runs), np.full(folds, 0.5)].astype(np.float32)
    votes = votes[:, None, None] * np.isfinite(every)
    agreement = _smooth((agrees * votes).sum(axis=0) / votes.sum(axis=0).clip(1), traces, 2)
    links = measure_links(traces, levels, config)
    match, correlation_drop = (
        np.mean([getattr(one, name) for one in runs[: config.runs]], axis=0).reshape(traces.shape)
        for name in ("match", "correlation_drop")
    )
    is_clean = np.interp(_smooth(match, traces, 12), config.clean_match, [0, 1])
    attraction = config.attraction ** (1 - is_clean) * agreement**4
    is_inside = (traces.limits[:, 0] <= levels.ravel()) & (levels.ravel() <= traces.limits[:, 1])
    match = _smooth(match, traces, 4)
    usual = max(float(np.percentile(np.r_[match.ravel()[is_inside], 0], 75)), 0.1)
    confidence = (
        agreement
        * np.interp(usual, [0.35, 0.6], [0, 1])  # pure noise gives about 0.35
        * np.interp(match / usual, config.trusted_match, [0, 1])
        * np.interp(correlation_drop, [_UNBROKEN, 2 * _UNBROKEN], [1, 0.4])
    )
    return Consensus(
        fit_surface(traces, levels, attraction, links, seeds, config),
        confidence.astype(np.float32),
        errors,
        _misties(traces, runs[0], links, seeds),
    )


def _median(runs: np.ndarray) -> np.ndarray:
    """Return the level of the middle run, never the mean of two that are on different cycles."""
    middle = np.maximum(np.isfinite(runs).sum(axis=0) - 1, 0) // 2
    return np.take_along_axis(np.sort(runs, axis=0), middle[None], 0)[0]


def _despiked(levels: np.ndarray, traces: TrackingTraces, seeds: Seeds) -> np.ndarray:
    """Replace narrow strips that lie over a period from the median of their neighbors.

    Within a fault zone, a path that has lost its waveform may match a distant reflector for a few
    traces. A median filter removes that and keeps the fault's step. A picked strip is kept.
    """
    size, usual = 2 * max(round(_SPIKE_WIDTH / traces.step), 2) + 1, np.nan_to_num(levels)
    shape = size if traces.joins_inlines else 1, size
    for window in ((1, shape[1]), (shape[0], 1)):
        usual = median_filter(usual, window, mode="nearest")
    is_spike = np.abs(levels - usual) > traces.period
    is_picked = np.zeros(levels.shape, bool)
    is_picked.flat[seeds.traces] = is_spike.flat[seeds.traces]
    return np.where(is_spike & ~maximum_filter(is_picked, shape), usual, levels)


def _smooth(values: np.ndarray, traces: TrackingTraces, sigma: float) -> np.ndarray:
    sigma /= traces.step
    return np.asarray(gaussian_filter(values, (sigma * traces.joins_inlines, sigma)))


def _random_factors(
    traces: TrackingTraces, spread: float, random: np.random.Generator
) -> np.ndarray:
    rows, columns = (np.arange(n) * traces.step // _NOISE_CELL for n in traces.shape)
    cells = gaussian_filter(random.normal(size=(int(rows[-1]) + 9, int(columns[-1]) + 9)), 1.2)
    factors = np.exp(spread * cells / cells.std())
    return np.asarray(factors[np.ix_(rows.astype(int) + 4, columns.astype(int) + 4)])


def _misties(traces: TrackingTraces, run: TrackedRun, links: Links, seeds: Seeds) -> np.ndarray:
    """Return each pick's mistie in samples, or 0 if it ties with its neighbors.

    A pick is suspect if the area tracked from it meets most neighboring areas with a jump of over
    half a period, at borders where the reflectors are continuous.
    """
    cells = np.array(np.divmod(seeds.traces, traces.shape[1])) * traces.step // _NEIGHBORHOOD
    cell_of_seed = np.unique(cells, axis=1, return_inverse=True)[1].ravel()
    count, cell_of_trace = int(cell_of_seed.max()) + 1, np.zeros(len(run.levels), np.int64)
    cell_of_trace[seeds.traces] = cell_of_seed
    owners = cell_of_trace[run.origin].reshape(traces.shape)
    jumps = links.misties(run.levels.reshape(traces.shape))
    beside = np.array([np.roll(owners, -1, axis) for axis in (0, 1)])
    # After a larger drop, a path may have skipped a cycle.
    is_unbroken = run.correlation_drop.reshape(traces.shape) < _UNBROKEN
    is_border = (beside != owners) & [is_unbroken & np.roll(is_unbroken, -1, n) for n in (0, 1)]
    is_border[0, -1], is_border[1, :, -1] = False, False
    is_border[0] &= traces.joins_inlines
    own, other = np.broadcast_to(owners, beside.shape)[is_border], beside[is_border]
    pairs, pair = np.unique(np.r_[own * count + other, other * count + own], return_inverse=True)
    if not len(pairs):
        return np.zeros(len(seeds.traces))
    usual, misfit = (
        np.array(median(values, pair, np.arange(len(pairs))))
        for values in (
            np.r_[-jumps[is_border], jumps[is_border]],
            np.tile(links.misfits[is_border], 2),
        )
    )
    is_continuous = misfit < min(_CONTINUOUS, 1.5 * float(np.median(links.misfits[1])) + 0.01)
    (own, other), usual = np.divmod(pairs[is_continuous], count), usual[is_continuous]
    is_off = np.abs(usual) > 0.5 * traces.period
    off = np.bincount(own, is_off, count)
    fraction, worst = off / np.bincount(own, minlength=count).clip(1), np.zeros(count)
    np.maximum.at(worst, own[is_off], (fraction + off / 100)[other[is_off]])
    is_suspect = (fraction > 0.5) & (fraction + off / 100 >= worst)
    mistie = np.bincount(own, usual * is_off, count) / off.clip(1)
    return np.asarray((mistie * is_suspect)[cell_of_seed])
