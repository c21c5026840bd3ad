"""Process-wide settings, which the command line may change but a library must not."""

import atexit
import gc
import logging
import os


def tune_process() -> None:
    # Collect garbage less often: imports and table reading make many objects but little garbage.
    gc.set_threshold(10_000, 2, 4)
    atexit.register(gc.freeze)  # skips the final garbage collection
    # Our own threads use every core, so limit BLAS and OpenMP to one. They read this when loaded.
    for library in ("OPENBLAS_NUM", "MKL_NUM", "OMP_NUM", "VECLIB_MAXIMUM"):  # the last is macOS's
        os.environ[f"{library}_THREADS"] = "1"
    # Hide Matplotlib's warning that it uses a temporary cache when the home folder is read-only.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
