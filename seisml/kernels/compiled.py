"""The one way that hot loops are compiled."""

from collections.abc import Callable
from typing import Any

import numba

Kernel = Callable[..., Any]
_SETTINGS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def kernel(function: Callable[..., Any]) -> Kernel:
    """Compile on first use, cache on disk and release the GIL.

    There is no fast-math: results must not depend on where in a block a voxel falls. There is
    no reference counting either, which would cost an atomic operation for every array passed to
    a helper. So a kernel cannot allocate: its caller passes in outputs and scratch space.
    """
    try:
        return numba.njit(cache=True, **_SETTINGS)(function)
    except RuntimeError:  # neither the install nor the home folder can be written
        return numba.njit(**_SETTINGS)(function)


def inlined(function: Callable[..., Any]) -> Kernel:
    """A helper that is compiled into the kernels that call it."""
    return numba.njit(forceinline=True, **_SETTINGS)(function)
