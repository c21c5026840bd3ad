import signal

import numpy as np
import pytest
from earths import SHAPE, K
from scipy.ndimage import gaussian_filter
from support import noise, start, write_attributes, write_segy
from viewing import TRUTH


@pytest.fixture
def servers():
    started = []
    yield started
    for server in started:
        server.send_signal(signal.SIGINT)
        errors = server.communicate(timeout=40)[1]
        assert "Traceback" not in errors and server.returncode == 0, errors


@pytest.fixture
def viewer(servers):
    def started(words):
        servers.append(start(f"view {words}"))
        address = servers[-1].stdout.readline().strip()
        assert address.startswith("http://127.0.0.1:"), servers[-1].stderr.read()
        return address

    return started


@pytest.fixture
def layered(viewer):
    """Flat, loud layers above, and quiet noise below."""
    values = np.where(TRUTH == 1, 3 * np.sin(K * 0.9), 0) + gaussian_filter(noise(*SHAPE), 0.5)
    write_segy("a.sgy", values.astype(np.float32))
    return lambda more="": viewer(f"a.sgy {more}")


@pytest.fixture
def volumes():
    values = np.random.default_rng(0).uniform(0, 1, (3, 12, 20, 30)).astype(np.float32)
    write_attributes(values)
    return values


@pytest.fixture
def serve(volumes, viewer):
    return lambda more="": viewer(f"a.sgy b.sgy c.sgy {more}")
