"""Threads: how many this process may use, and an ordered map over them."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, Generic, TypeVar

from seisml.portable import allowed_cores

T = TypeVar("T")
R = TypeVar("R")

_POOL = "seisml-pool"
_JOB_VARIABLES = ("SLURM_CPUS_PER_TASK", "NCPUS", "PBS_NUM_PPN", "LSB_DJOB_NUMPROC", "NSLOTS")


def available_cores() -> int:
    """Return the fewest cores that CPU affinity, a cgroup quota or a batch scheduler allows."""
    granted = [int(v) for name in _JOB_VARIABLES if (v := os.environ.get(name, "")).isdigit()]
    return max(min([allowed_cores(), *granted, *cgroup_quotas(Path("/"))]), 1)


def cgroup_quotas(root: Path) -> Iterator[int]:
    """Yield the CPU quotas, in cores, of this process's control group and its ancestors."""

    def words(path: Path) -> list[str]:
        try:
            return os.fsdecode(path.read_bytes()).split()
        except OSError:
            return []

    for entry in words(root / "proc/self/cgroup"):
        group = Path(entry.rpartition(":")[2].lstrip("/"))
        for level in (group, *group.parents):
            new, old = root / "sys/fs/cgroup" / level, root / "sys/fs/cgroup/cpu" / level
            quota = words(new / "cpu.max") or words(old / "cpu.cfs_quota_us") + words(
                old / "cpu.cfs_period_us"
            )
            if len(quota) == 2 and all(word.isdigit() for word in quota):
                yield math.ceil(int(quota[0]) / int(quota[1]))


def thread_count(n_jobs: int | None) -> int:
    """Convert scikit-learn's ``n_jobs`` to a thread count: None is one, and -1 is every core."""
    return available_cores() if n_jobs is not None and n_jobs < 0 else n_jobs or 1


def ordered_map(function: Callable[[T], R], items: Iterable[T], threads: int) -> Iterator[R]:
    """Map over ``items`` in threads, and yield the results in order. Few are pending at a time."""
    if threads == 1:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(threads, _POOL)
    pending: deque[Future[R]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > 4 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def is_pool_thread() -> bool:
    """Say whether this thread is a worker of :func:`ordered_map`, so the cores are already busy."""
    return threading.current_thread().name.startswith(_POOL)


class unlocked_property(Generic[R]):
    """A cached property for objects that each belong to one thread.

    In Python 3.11, ``functools.cached_property`` holds one lock for all instances of a class, so
    only one thread at a time could compute it.
    """

    def __init__(self, function: Callable[[Any], R]) -> None:
        self._function, self.__doc__ = function, function.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> R:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self._function.__name__] = self._function(instance)
        return value


def chunks(count: int, size: int) -> list[slice]:
    """Split a range into fixed-size slices, so sums over them do not depend on the thread count."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
