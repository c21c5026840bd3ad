"""JAX, set up for seisml's threads. Import this only where it is needed."""

import logging
import os

# A GPU that also drives a workstation's display must not be taken whole.
os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
logging.getLogger("jax._src.xla_bridge").setLevel(logging.ERROR)  # it warns of devices it lacks

import jax  # noqa: E402
import jax.numpy as jnp  # noqa: E402

__all__ = ["jax", "jnp", "use_threads"]


def use_threads(count: int) -> None:
    """The size of JAX's own pool, which it reads once, at its first computation."""
    os.environ["PJRT_NPROC"] = str(count)


use_threads(1)  # unless a run says more, work is done in the threads that ask for it
jax.config.update("jax_cpu_enable_async_dispatch", False)
