"""An earlier run's volumes, which let ``--update`` skip mapping the survey again."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisml.engine.stack import Stack
from seisml.engine.written import Written
from seisml.errors import InputError
from seisml.formats.models import SavedModel
from seisml.formats.volumes.opening import WRITERS
from seisml.learning.facies.ensemble import Classified
from seisml.options.learners import category_stems

_PROBE_STEP = 8  # lines and traces. Any correction changes a wider area than this


@dataclass(frozen=True, eq=False)
class StoredResult:
    volumes: Stack  # the classification, the confidence and any probabilities
    offset: tuple[int, ...]  # of the window in the survey
    samples: int  # of the survey
    numbers: tuple[int, ...]  # of the facies

    @classmethod
    def beside(
        cls, path: Path, model: SavedModel, stack: Stack, *, with_probabilities: bool
    ) -> "StoredResult | None":
        """Find the volumes written with a model, if they are unchanged and have this window."""
        tag, expected = path.stem.removeprefix("facies_model_"), model.settings.get("result_digest")
        stems = category_stems(
            "facies", "probability", model.facies if with_probabilities else (), tag
        )
        for writer in WRITERS.values():
            paths = [path.with_name(stem + writer.extension) for stem in stems]
            with suppress(InputError):  # a file that cannot be read is simply not used
                if all(one.exists() for one in paths):
                    written = Written(stack, [one.absolute() for one in paths])
                    if (
                        written.stack.grid.shape == stack.window.box.shape
                        and digest(written) == expected
                    ):
                        start, samples = stack.window.box.start, stack.grid.z.count
                        return cls(written.stack, start, samples, tuple(model.facies))
        return None

    def classify(self, rows: np.ndarray, columns: np.ndarray) -> Classified:
        read = self.volumes.read_traces(rows - self.offset[0], columns - self.offset[1])[0]
        if below := self.samples - read.shape[2]:
            read = np.pad(read, [(0, 0), (0, 0), (self.offset[2], below - self.offset[2])])
        class_of = np.zeros(max(self.numbers) + 1, np.int16)
        class_of[list(self.numbers)] = np.arange(len(self.numbers))
        facies = class_of.take(read[0].astype(np.intp), mode="clip")
        return Classified(facies, read[1], read[2:].swapaxes(0, 1) if len(read) > 2 else None)


def digest(written: Written) -> str:
    """Hash the window, and a lattice of traces of the classification and the confidence."""
    window, volumes = written.source.window, written.stack.select([0, 1])
    hashed = hashlib.sha256(repr([(int(p.start), int(p.stop)) for p in window.box]).encode())
    for limit in (window.top, window.bottom):
        hashed.update(b"" if limit is None else limit.tobytes())
    columns = np.arange(0, volumes.grid.shape[1], _PROBE_STEP)
    for row in range(0, volumes.grid.shape[0], _PROBE_STEP):
        hashed.update(volumes.read_traces(np.full(len(columns), row), columns)[0].tobytes())
    return hashed.hexdigest()
