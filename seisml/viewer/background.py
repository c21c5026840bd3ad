"""Do slow work on a thread of its own, so that a request never has to wait long."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar

from seisml.portable import release_free_memory

T = TypeVar("T")
_CLOSING_SECONDS = 20
_LARGE_JOB_SECONDS = 0.5  # one that takes longer may have left much freed memory behind


class NotReady(Exception):
    """The answer is being worked on, and the page should ask again. The message says on what."""


class Background:
    """Runs one job at a time, the newest first, and remembers the last few results by their keys.

    Each job waits in a named slot. A newer job for that slot replaces it, so a held key or a
    series of strokes never builds up a queue. Threads that share a ``turn`` never work at once.
    """

    def __init__(self, kept: int, turn: AbstractContextManager[Any] | None = None) -> None:
        self._kept, self._turn = kept, turn or nullcontext()
        self._waiting: dict[Hashable, tuple[Hashable, Callable[[], Any]]] = {}
        self._running: list[Hashable] = []
        self._results: OrderedDict[Hashable, Any] = OrderedDict()
        self._is_closed = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._work, daemon=True)

    def start(self, slot: Hashable, key: Hashable, job: Callable[[], Any]) -> None:
        with self._changed:
            if key not in self._results and key not in self._running:
                self._waiting.pop(slot, None)
                self._waiting[slot] = key, job
                if self._thread.ident is None:
                    self._thread.start()
                self._changed.notify_all()

    def result(
        self, slot: Hashable, key: Hashable, job: Callable[[], T], patience: float, doing: str
    ) -> T:
        """Return a job's result, or raise ``NotReady`` if it takes over ``patience`` seconds.

        A job's error is raised once and then forgotten, so the next call tries again.
        """
        with self._changed:
            self.start(slot, key, job)
            if not self._changed.wait_for(lambda: key in self._results, patience):
                raise NotReady(doing)
            if isinstance(self._results[key], Exception):
                raise self._results.pop(key)
            self._results.move_to_end(key)
            return self._results[key]  # type: ignore[no-any-return]

    def close(self) -> None:
        """Wait for the running job, since Python must not end while compiled code is at work."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        if self._thread.ident is not None:
            self._thread.join(_CLOSING_SECONDS)

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._is_closed or self._waiting)
                if self._is_closed:
                    return
                key, job = self._waiting.popitem()[1]
                if key in self._results:  # it also waited in another slot
                    continue
                self._running = [key]
            result = self._run(job)
            with self._changed:
                self._results[key], self._running = result, []
                while len(self._results) > self._kept:
                    self._results.popitem(last=False)
                self._changed.notify_all()

    def _run(self, job: Callable[[], Any]) -> Any:
        with self._turn:
            started = time.monotonic()
            try:
                return None if self._is_closed else job()
            except Exception as error:  # whoever asks for it reports it
                return error
            finally:
                if time.monotonic() - started > _LARGE_JOB_SECONDS:
                    release_free_memory()
