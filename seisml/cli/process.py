"""Settings of the whole process, which a command may make but a library must not."""

import atexit
import gc
import logging
import os


def tune_process() -> None:
    # Loading the libraries makes many objects and little garbage, and so does reading a table.
    gc.set_threshold(10_000, 2, 4)
    atexit.register(gc.freeze)  # which spares the last search for garbage
    # Our own threads fill the cores. Libraries read these when they load, which is later.
    for library in ("OPENBLAS_NUM", "MKL_NUM", "OMP_NUM", "VECLIB_MAXIMUM"):  # the last is macOS's
        os.environ[f"{library}_THREADS"] = "1"
    # Under a read-only home folder it makes a temporary cache, which the user need not hear about.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
