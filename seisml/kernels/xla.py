"""JAX, set up for seisml's threads. Import this only where it is needed."""

import logging
import os

# A GPU that also drives a workstation's display must not be taken whole.
os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")


def _quiet_devices(record: logging.LogRecord) -> bool:
    """Hide JAX's messages about missing devices, but tell the user about an unused GPU."""
    if "GPU may be present" in record.getMessage():
        logging.getLogger("seisml").info(
            "This machine may have an NVIDIA GPU, which the installed JAX cannot use. To train on "
            "it: pip install 'jax[cuda12]'"
        )
    return record.levelno >= logging.ERROR


logging.getLogger("jax._src.xla_bridge").addFilter(_quiet_devices)

import jax  # noqa: E402
import jax.numpy as jnp  # noqa: E402

__all__ = ["jax", "jnp", "use_threads"]


def use_threads(count: int) -> None:
    """Set the size of JAX's thread pool. JAX reads it only once, at its first computation."""
    os.environ["PJRT_NPROC"] = str(count)


use_threads(1)  # by default, JAX computes in the calling thread
jax.config.update("jax_cpu_enable_async_dispatch", False)
