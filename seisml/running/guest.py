"""Support for running inside another program's process, such as a notebook's."""

import logging
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import scipy.linalg  # noqa: F401  A run can limit only the BLAS libraries that are already loaded.

from seisml.reports.figures import style_restored

_TURN = threading.RLock()
_VARIABLES = "PJRT_NPROC", "XLA_PYTHON_CLIENT_PREALLOCATE"
_QUIETED = "distributed.client", "distributed.batched", "werkzeug"


@contextmanager
def restoring_process_state() -> Iterator[None]:
    """Restore the process-wide settings that a run changes, and allow only one run at a time."""
    with _TURN, warnings.catch_warnings(), style_restored():
        variables = {name: os.environ.get(name) for name in _VARIABLES}
        levels = {logger: logger.level for logger in map(logging.getLogger, _QUIETED)}
        try:
            yield
        finally:
            for logger, level in levels.items():
                logger.setLevel(level)
            for name, value in variables.items():
                if value is None:
                    os.environ.pop(name, None)
                else:
                    os.environ[name] = value
