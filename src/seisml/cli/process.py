"""Settings of the whole process, which a command may make but a library must not."""

import atexit
import ctypes
import gc
import os
from contextlib import suppress

# glibc's M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD.
_MALLOC_SETTINGS = {-1: 64 << 20, -2: 64 << 20, -3: 32 << 20}


def tune_process() -> None:
    # Loading the libraries makes many objects and little garbage, and so does reading a table.
    gc.set_threshold(10_000, 2, 4)
    atexit.register(gc.freeze)  # which spares the last search for garbage
    # Our own threads fill the cores. Libraries read these when they load, which is later.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ[variable] = "1"
    # Otherwise each block hands its arrays back to the system, and the next faults them in again.
    with suppress(AttributeError, OSError):
        for setting, size in _MALLOC_SETTINGS.items():
            ctypes.CDLL(None).mallopt(setting, size)
