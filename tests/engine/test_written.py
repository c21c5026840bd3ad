from pathlib import Path

import numpy as np
from support import cube, noise, run, write_segy

from seisml import open_volume
from seisml.engine.stack import Stack
from seisml.engine.written import Written
from seisml.formats.volumes.segy import scan


def test_a_runs_outputs_are_read_back_with_one_scan(monkeypatch):
    write_segy("a.sgy", noise(6, 7, 40), traces=np.arange(3, 40))
    run("kmeans3d a.sgy --attribute envelope,coherence --clusters 2 --write-memberships")
    paths, source = sorted(Path().glob("kmeans3d_*.sgy"))[::-1], Stack.of([open_volume("a.sgy")])
    scans, real = [], scan._scan
    monkeypatch.setattr(scan, "_scan", lambda *given: scans.append(1) or real(*given))
    volumes = Written(source, paths).stack.volumes
    assert len(scans) == 1 and len(volumes) > 2
    for volume, path in zip(volumes, paths, strict=True):
        np.testing.assert_array_equal(volume[:], cube(path))
        assert volume.is_categorical == ("classification" in path.name)
