"""The constants of horizon tracking. Vertical lengths are in dominant periods of the data."""

from typing import NamedTuple


class TrackingConfig(NamedTuple):
    """It is a named tuple so that the compiled tracker can take it whole."""

    window: float = 0.8  # half the window that places the next pick
    long_window: float = 2.5  # half the window that judges it
    search: float = 0.4  # the largest step from one trace to the next, beyond the local dip
    fault_search: float = 3.5  # the largest throw that is crossed with no pick beyond it
    lost_below: float = 0.5  # a correlation with the template that starts that wider search
    found_above: float = 0.75  # the correlation that it must find
    template_rate: float = 0.02  # the share of the template that each trace renews
    snap: float = 0.2  # the farthest that a pick moves to the event
    snap_rate: float = 0.4  # the share of that move that one step makes
    cost_power: float = 3.0  # of one minus the correlation
    fault_misfit: float = 0.8  # one minus the correlation that a sure fault counts as
    least_cost: float = 0.001  # of a step, so that the nearer pick wins in clean data
    usual_drop: float = 0.125  # of the correlation along a path, which noise alone gives
    doubt: float = 9.0  # later steps cost exp(doubt * (drop - usual_drop)) times more
    runs: int = 5  # with all the picks
    folds: int = 4  # further runs, each without some of the picks
    cost_noise: float = 1.0  # the standard deviation of the logarithm of each run's costs
    agreement: float = 0.15  # two runs agree if they are this close
    attraction: float = 0.005  # of the fitted surface to the runs, where they all agree
    clean_match: tuple[float, float] = 0.7, 0.9  # correlations over which that rises to 1
    trusted_match: tuple[float, float] = 0.4, 0.85  # of the usual one, for a confidence of 0 and 1
    fault_throw: float = 0.2  # a misfit to the dip at which a link has half its weight
    dip_smoothing: float = 5.0  # traces, where the reflector is discontinuous
    least_confidence: float = 0.12  # below this, the horizon has a gap
