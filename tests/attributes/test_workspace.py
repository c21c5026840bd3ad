import threading

import numpy as np
from support import noise

from seisml.attributes import dip
from seisml.attributes.workspace import Settings, Workspace
from seisml.kernels.threads import ordered_map


def test_threads_compute_their_own_blocks_at_the_same_time_and_only_once(monkeypatch):
    both_inside, calls = threading.Barrier(2), []
    monkeypatch.setattr(dip, "estimate_dip", lambda *_: calls.append(both_inside.wait(20)))

    def compute(_):
        block = noise(4, 4, 20).astype(np.float32)
        core = slice(0, 4), slice(0, 4), slice(0, 20)
        workspace = Workspace(block, np.ones(block.shape, bool), core, Settings(block.shape, 0, 4))
        return workspace.dip, workspace.dip

    list(ordered_map(compute, range(2), 2))
    assert sorted(calls) == [0, 1]
