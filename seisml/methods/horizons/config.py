"""The constants of horizon tracking. Vertical lengths are in dominant periods of the data."""

from typing import NamedTuple


class TrackingConfig(NamedTuple):
    """The tracker's settings, as a named tuple so that the compiled code can take them whole."""

    window: float = 0.8  # half-length of the window that positions the next pick
    long_window: float = 2.5  # half-length of the window that scores that pick
    search: float = 0.4  # the largest step from one trace to the next, beyond the local dip
    fault_search: float = 3.5  # the largest throw that is crossed with no pick beyond it
    lost_below: float = 0.5  # a lower correlation with the template starts the fault search
    found_above: float = 0.75  # the correlation that the fault search must reach
    template_rate: float = 0.02  # the fraction of the template that each trace replaces
    snap: float = 0.2  # the farthest that a pick moves to the event
    snap_rate: float = 0.4  # the fraction of that move that is made in one step
    cost_power: float = 3.0  # a step costs (1 - correlation) ** cost_power
    fault_misfit: float = 0.8  # the misfit (1 - correlation) at a fault probability of 1
    least_cost: float = 0.001  # added to each step, so the nearer pick wins in clean data
    noise_drop: float = 0.125  # the drop in correlation along a path that noise alone causes
    # After a larger drop, step costs are multiplied by the penalty
    # exp(drop_penalty * (correlation_drop - noise_drop)).
    drop_penalty: float = 9.0
    runs: int = 5  # runs that use all the picks
    folds: int = 4  # further runs, each without some of the picks
    cost_noise: float = 1.0  # the standard deviation of the logarithm of each run's costs
    agreement: float = 0.15  # two runs agree if they are this close
    attraction: float = 0.005  # weight of the tracked levels in the fit, where all runs agree
    # Between these correlations, ``attraction`` rises to 1.
    clean_match: tuple[float, float] = 0.7, 0.9
    # The correlations, relative to the typical one, that give a confidence of 0 and of 1.
    trusted_match: tuple[float, float] = 0.4, 0.85
    fault_throw: float = 0.2  # a misfit to the dip at which a link has half its weight
    dip_smoothing: float = 5.0  # sigma in traces, where the reflector is discontinuous
    least_confidence: float = 0.12  # below this, the horizon has a gap
