"""Bricks that a library must decode whole. Recently used ones are cached for the next block."""

import math
import threading
import uuid
from abc import abstractmethod
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from seisml.errors import InputError, SeismlError, shorten
from seisml.formats.volumes.bricks.layout import Bricks, Position
from seisml.units import format_bytes

KEPT_BYTES = 200_000_000  # the cache's size in each process, for all volumes together


class _BrickCache:
    """A thread-safe, least-recently-used cache of decoded bricks."""

    def __init__(self) -> None:
        self._arrays: OrderedDict[object, np.ndarray] = OrderedDict()
        self._bytes = 0
        self._lock = threading.Lock()
        # Striped locks: a thread waits for a brick that another is decoding, but seldom for any
        # other brick.
        self._decoding = [threading.Lock() for _ in range(251)]

    def get(self, key: object, decode: Callable[[], np.ndarray]) -> np.ndarray:
        with self._decoding[hash(key) % len(self._decoding)]:
            with self._lock:
                if key in self._arrays:
                    self._arrays.move_to_end(key)
                    return self._arrays[key]
            array = decode()
            with self._lock:
                self._arrays[key] = array
                self._bytes += array.nbytes
                while self._bytes > KEPT_BYTES and len(self._arrays) > 1:
                    self._bytes -= self._arrays.popitem(last=False)[1].nbytes
            return array


_CACHE = _BrickCache()


@dataclass(frozen=True, eq=False)
class CompressedBricks(Bricks):
    # The cache key is new each time a file is opened, so a rewritten file never gives stale bricks.
    token: str = field(default_factory=lambda: uuid.uuid4().hex, kw_only=True)

    @abstractmethod
    def decode(self, box: tuple[slice, ...]) -> np.ndarray:
        """Decode and return any box of the array."""

    def traces(self, position: Position, first: int, stop: int) -> np.ndarray:
        return _CACHE.get((self.token, position), lambda: self._rows(position))[first:stop]

    def read_at_once(self, numbers: np.ndarray, samples: slice) -> np.ndarray | None:
        """Decode the traces in one call, bypassing the cache, or return None if that does not suit.

        It suits traces that form a box covering most of the bricks it touches, since little would
        be left to reuse.
        """
        (top, left), (height, width) = divmod(int(numbers[0, 0]), self.shape[1]), numbers.shape
        box = slice(top, top + height), slice(left, left + width), samples
        coverage = math.prod(
            (part.stop - part.start) / (min(-(-part.stop // n) * n, end) - part.start // n * n)
            for part, n, end in zip(box, self.size, self.shape, strict=True)
        )
        in_order = np.add.outer(np.arange(height) * self.shape[1], np.arange(width))
        is_box = top >= 0 and box[1].stop <= self.shape[1]
        if not (is_box and coverage > 0.5 and (numbers == numbers[0, 0] + in_order).all()):
            return None
        with np.errstate(over="ignore"):
            return np.ascontiguousarray(self._decoded(box), np.float32)

    def _rows(self, position: Position) -> np.ndarray:
        brick = self._decoded(self.extent(position))
        if brick.shape[1] < self.size[1]:
            brick = np.pad(brick, [(0, 0), (0, self.size[1] - brick.shape[1]), (0, 0)])
        return brick.reshape(-1, brick.shape[2])

    def _decoded(self, box: tuple[slice, ...]) -> np.ndarray:
        try:
            return self.decode(box)
        except MemoryError:
            raise SeismlError(
                f"Out of memory while decoding {self.path}, whose chunks of "
                f"{format_bytes(4 * math.prod(self.size))} are each decoded whole. If the chunks "
                "are large, save it again with smaller chunks; if not, lower --memory or "
                "--threads."
            ) from None
        except Exception as error:  # each codec has errors of its own
            raise InputError(
                f"{self.path} is damaged or half written: a part of it cannot be decoded "
                f"({shorten(str(error))}). Copy or export it again."
            ) from error
