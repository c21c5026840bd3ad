"""The decorators that compile all of seisml's hot loops with numba."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from seisml.kernels.sources import source_stamp
from seisml.messages import logger

Kernel = Callable[..., Any]
_SETTINGS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _Announcer(event.Listener):
    """Tells the user, once, that kernels are being compiled.

    The message is not a note, because a run's log should not depend on the state of the cache.
    """

    has_spoken = False

    def on_start(self, started: Any) -> None:
        if (
            not self.has_spoken
            and _SETTINGS.items() <= started.data["dispatcher"].targetoptions.items()
        ):
            self.has_spoken = True
            logger.info("Compiling for this processor. Later runs skip this step.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Callable[..., Any]) -> Kernel:
    """Compile on first use, cache on disk and release the GIL.

    There is no fast-math: results must not depend on where in a block a voxel falls. There is
    no reference counting either, which would cost an atomic operation for every array passed to
    a helper. So a kernel cannot allocate: its caller passes in outputs and scratch space.
    """
    source = Path(function.__globals__.get("__file__", ""))
    if stamp := source_stamp(source):
        # numba watches only the function's own file, not the helpers and constants that are
        # compiled into it. It names its cache files after this attribute.
        function.__qualname__ += f"_{stamp}"
        with suppress(RuntimeError):  # neither the install nor the home folder can be written
            compiled = numba.njit(cache=True, **_SETTINGS)(function)
            if not numba.config.DISABLE_JIT:
                _remove_outdated(compiled.stats.cache_path, source.stem, stamp)
            return compiled
    return numba.njit(**_SETTINGS)(function)


@cache
def _remove_outdated(folder: str, module: str, stamp: str) -> None:
    with suppress(OSError):
        for file in Path(folder).glob(f"{module}.*.nb[ic]"):
            if stamp not in file.name:
                file.unlink(missing_ok=True)


def inlined(function: Callable[..., Any]) -> Kernel:
    """Compile a helper that is inlined into the kernels that call it. Python must never call it."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_SETTINGS)(function)
