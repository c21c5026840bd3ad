"""The interface between a stack and the volumes that are computed as they are read."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisml.attributes.recipes import Recipe
from seisml.formats.volumes.base_reader import TraceHeaders, Volume
from seisml.survey.grid import Box

# Each recipe, and its (traces, samples) output array.
Channels = Sequence[tuple[Recipe, np.ndarray]]


class Source(ABC):
    """Computes many channels from one stored volume, sharing intermediate results.

    All indices refer to the grid of the stored volume.
    """

    @abstractmethod
    def prepare(self) -> None:
        """Run any survey-wide passes that reading depends on. Later calls do nothing."""

    @abstractmethod
    def halo(self, recipes: Sequence[Recipe]) -> tuple[int, int]: ...

    @abstractmethod
    def voxel_bytes(self, recipes: Sequence[Recipe]) -> float:
        """Return the working memory, in bytes, for each voxel of a held box and its halo."""

    @abstractmethod
    def holding(self, recipes: Sequence[Recipe], box: Box) -> "Source":
        """Return a source for this box alone, with its expensive channels precomputed."""

    @abstractmethod
    def read(
        self,
        channels: Channels,
        rows: np.ndarray,
        columns: np.ndarray,
        samples: slice,
        levels: slice,
    ) -> None:
        """Fill each channel's array at these traces and ``samples``.

        Only ``levels``, a part of ``samples``, has to be computed.
        """


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ComputedVolume(Volume):
    """A volume whose samples ``source`` computes from ``original`` as they are read."""

    title: str
    original: Volume
    source: Source

    @property
    def name(self) -> str:
        return self.title

    @property
    def stored(self) -> Volume:
        return self.original

    @property
    def header_source(self) -> Volume:
        return self.original.header_source

    @property
    def format(self) -> str:
        return self.original.format

    @property
    def files(self) -> list[Path]:
        return self.original.files

    def headers(self, rows: np.ndarray, columns: np.ndarray) -> TraceHeaders:
        return self.original.headers(rows, columns)

    def read_traces(
        self, rows: np.ndarray, columns: np.ndarray, samples: slice, out: np.ndarray | None = None
    ) -> np.ndarray:
        assert self.recipe is not None
        if out is None:
            out = np.empty((*rows.shape, samples.stop - samples.start), np.float32)
        channel = self.recipe, out.reshape(rows.size, -1)
        self.source.read([channel], rows.ravel(), columns.ravel(), samples, samples)
        return out
