"""Run block jobs on a Dask cluster whose workers share our file system."""

import asyncio
import logging
import os
import pickle
import threading
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from seisml import __version__
from seisml.engine.executors import Executor
from seisml.errors import DisconnectedError, InputError, SeismlError
from seisml.messages import note, warn
from seisml.survey.grid import Box

R = TypeVar("R")
_CONNECT_SECONDS = 5
_SHARED = "Workers need seisml, and the same files under the same paths, on a shared file system."


_LOADING = threading.Lock()
# Each worker's cache of jobs.
_loaded: dict[str, tuple[Callable[[Box], Any], threading.Semaphore]] = {}
_KEPT_JOBS = 4  # several runs may share a cluster


def run_block(token: str, payload: bytes, threads: int, box: Box) -> Any:
    """Run one block in a worker, with no more than ``threads`` of this job's blocks at once.

    ``payload`` is the job, pickled by this program's own client. It never comes from a file.
    """
    with _LOADING:
        entry = _loaded.pop(token, None) or (pickle.loads(payload), threading.Semaphore(threads))
        _loaded[token] = job, room = entry
        if len(_loaded) > _KEPT_JOBS:
            del _loaded[next(iter(_loaded))]
    # More BLAS threads would change the order of summation. The limit is never restored, because
    # other jobs may be running.
    threadpool_limits(1)
    with room:
        return job(box)


class ClusterExecutor(Executor):
    """An executor that runs block jobs on Dask workers.

    Workers read and write their own blocks, and send back only counts and samples. ``memory``
    is the limit for each worker process.
    """

    is_remote = True

    def __init__(self, address: str, memory: int) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask, which is not installed. Install seisml with its cluster "
                "extra: pip install '.[cluster]' in its folder."
            ) from None
        # The Dask client logs a traceback for failures that we report with a clear message.
        for name in ("distributed.client", "distributed.batched"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            self.client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Check the address, and that "
                "'dask scheduler' is running."
            ) from None
        self.address = address
        with self._detect_disconnect():
            workers = self.client.nthreads()
        if workers:
            note(
                f"Running blocks on {len(workers)} Dask workers with "
                f"{sum(workers.values())} threads."
            )
        else:
            warn(f"The scheduler at {address} has no workers yet; the run will wait for them.")
        super().__init__(max(workers.values(), default=1), memory)

    def require_visible(self, paths: Sequence[Path]) -> None:
        # A nested function is pickled by value, so it runs even on a worker that lacks seisml.
        def inspect(names: list[str]) -> tuple[str, list[str]]:
            import importlib.util

            found = importlib.util.find_spec("seisml")
            version = importlib.import_module("seisml").__version__ if found else "none"
            return version, [name for name in names if not os.access(name, os.R_OK)]

        names = [str(path.absolute()) for path in paths if path.exists()]
        with self._detect_disconnect():
            seen = self.client.run(inspect, names)
        for worker, (version, missing) in seen.items():
            if version != __version__:
                raise InputError(
                    f"Worker {worker} has seisml version {version}, and this is "
                    f"{__version__}. {_SHARED}"
                )
            if missing:
                raise InputError(f"Worker {worker} cannot see {missing[0]}. {_SHARED}")

    def _results(
        self, job: Callable[[Box], R], boxes: Sequence[Box], threads: int
    ) -> Generator[R, None, None]:
        from distributed import KilledWorker

        token, wanted = uuid.uuid4().hex, __version__

        # Nested so that it is pickled by value: a worker that joins late may have any version.
        def call(payload: bytes, box: Box) -> Any:
            import importlib

            if (version := importlib.import_module("seisml").__version__) != wanted:
                raise ImportError(f"it has seisml version {version}, and this is {wanted}")
            cluster = importlib.import_module("seisml.engine.cluster")
            return cluster.run_block(token, payload, threads, box)

        shared: list[Any] = []
        pending: deque[Any] = deque()
        try:
            with self._detect_disconnect():
                shared.append(self._send_job(job))
                for number, box in enumerate(boxes):
                    if number % 64 == 0:
                        ahead = 4 * sum(self.client.nthreads().values()) + 16
                    pending.append(self.client.submit(call, *shared, box, pure=False))
                    while len(pending) > ahead:
                        yield pending.popleft().result()
                while pending:
                    yield pending.popleft().result()
        except (FileNotFoundError, PermissionError, ImportError) as error:
            raise SeismlError(f"A Dask worker failed: {error}. {_SHARED}") from error
        except KilledWorker as error:
            raise SeismlError(
                "Dask workers keep dying on one block. Give them more memory, or lower --memory."
            ) from error
        finally:
            if self.client.status == "running":
                with suppress(DisconnectedError), self._detect_disconnect():
                    self.client.cancel([*shared, *pending])

    def _send_job(self, job: Callable[[Box], R]) -> Any:
        """Send the job to the cluster once, and return its future.

        It is sent as a task because Dask can recompute a task if workers die, but cannot
        recover scattered data.
        """
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(bytes, pickle.dumps(job), pure=False)

    @contextmanager
    def _detect_disconnect(self) -> Iterator[None]:
        """Convert the many errors by which Dask reports a lost scheduler into one error."""
        from distributed.comm import CommClosedError

        try:
            yield
        except (Exception, asyncio.CancelledError) as error:
            is_cut = isinstance(error, CancelledError | asyncio.CancelledError | CommClosedError)
            if not is_cut and self.client.status == "running":
                raise
            raise DisconnectedError(
                f"The Dask scheduler at {self.address} was lost, or dropped this run's work. "
                "Check that it is running."
            ) from error

    def close(self) -> None:
        self.client.close()
