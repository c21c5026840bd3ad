"""The stratigraphic order of the facies: from ``--order``, or from the labels."""

from collections.abc import Sequence

import numpy as np

from seisml.errors import InputError, unknown_name
from seisml.learning.facies.label_runs import BOTTOM, FACIES, TOP, LabelRuns
from seisml.messages import warn
from seisml.methods.stratigraphic_order import Extents, find_order

_MOST_TRACES = 20_000


def extents_of(labels: LabelRuns, facies: int) -> Extents:
    """Return the top and base of each facies on the labelled traces, or on a sample of them."""
    traces = np.unique(labels.keys, return_inverse=True)[1]
    traces, skipped = np.divmod(traces, traces.max() // _MOST_TRACES + 1)
    table, traces = labels.table[skipped == 0], traces[skipped == 0]
    return Extents.of_runs(traces, table[:, FACIES], table[:, TOP], table[:, BOTTOM] - 1, facies)


def chosen_order(asked: Sequence[str], labels: LabelRuns, names: Sequence[str]) -> list[int]:
    """Return the facies that must lie in order, counted from 0 and from the top down."""
    if tuple(asked) == ("none",):
        return []
    extents = extents_of(labels, len(names))
    if tuple(asked) == ("auto",):
        return find_order(extents)
    for name in asked:
        if name not in names:
            raise unknown_name("facies in --order", name, names)
    order = [names.index(name) for name in asked]
    for n, upper in enumerate(order):
        for lower in order[n + 1 :]:
            shared = np.isfinite(extents.tops[:, upper] + extents.tops[:, lower]).sum()
            broken = (extents.bases[:, upper] > extents.tops[:, lower]).sum()
            problem = (
                f"--order puts {names[upper]} above {names[lower]}, but it is labelled below on "
                f"{broken / max(shared, 1):.0%} of the traces that have both."
            )
            if broken > 0.5 * shared:
                raise InputError(f"{problem} Name the facies from the top down.")
            if broken > 0.02 * shared:
                warn(f"{problem} --order overrides those labels.")
    return order
