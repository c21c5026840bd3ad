"""Write a Python caller's array as a volume, block by block."""

import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seisml.engine.executors import Executor
from seisml.engine.stack import Block, Stack
from seisml.engine.staging import PROGRESS, Staging
from seisml.engine.tasks import Task, WriteJob
from seisml.engine.writing import write_volumes
from seisml.errors import InputError
from seisml.formats.volumes.base_reader import TraceHeaders, Volume
from seisml.formats.volumes.opening import WRITERS, format_for_name, open_volume
from seisml.formats.volumes.placed_array import PlacedArray, place
from seisml.messages import warn
from seisml.survey.grid import Box
from seisml.survey.window import Window

_MEMORY = 10**9


def write_volume(
    path: str | os.PathLike[str],
    array: Any,
    like: str | os.PathLike[str] | Volume,
    *,
    categorical: bool = False,
    overwrite: bool = False,
) -> Path:
    """Write an array on another volume's grid, with that volume's headers.

    The file appears whole or not at all. Samples are stored as float32, with 0 for NaN, infinite
    and masked values. Traces that are missing or dead in ``like`` stay dead.

    Parameters
    ----------
    path : str or path
        The new volume. Its extension sets the format: .sgy, .segy, .H, .zgy or .zarr.
    array : array_like or xarray.DataArray
        A plain array has the shape of ``like``. A DataArray is placed by its ``inline``,
        ``crossline`` and ``z`` coordinates, in any order, so it may be a crop, or every nth line.
        A lazy array is read in blocks, and may be larger than memory.
    like : str, path or volume
        The volume to take the grid and the headers from.
    categorical : bool
        Mark the values as class numbers, which are never interpolated.
    overwrite : bool
        Replace a volume that is already there. ``like`` itself is never replaced.

    Returns
    -------
    pathlib.Path
        The volume written.

    Raises
    ------
    ValueError
        If the array does not fit the grid, its values cannot be stored, or the file exists.

    References
    ----------
    Hoyer, S., and J. Hamman, 2017, xarray: N-D labeled arrays and datasets in Python: Journal of
    Open Research Software, 5, 10.

    Examples
    --------
    >>> import numpy as np
    >>> import segyio
    >>> from seisml import open_volume, write_volume
    >>> segyio.tools.from_array("small.sgy", np.arange(1, 61, dtype="f4").reshape(3, 4, 5))
    >>> deep = open_volume("small.sgy").to_xarray().sel(z=slice(8, 16))
    >>> written = open_volume(write_volume("twice.sgy", 2 * deep, like="small.sgy"))
    >>> written.z.tolist(), written[0, 0].tolist()
    ([8, 12, 16], [6.0, 8.0, 10.0])
    """
    path = Path(path).expanduser()
    kind = WRITERS[format_for_name(path)]
    source = like if isinstance(like, Volume) else open_volume(like)
    placed, names = place(array, source), kind.file_names(path.name)
    for file in map(path.with_name, names):
        if file.exists() and any(file.samefile(own) for own in [source.path, *source.files]):
            raise InputError(
                f"{file} is the source of the headers, so it cannot be overwritten. Use another "
                "name."
            )
        if os.path.lexists(file) and not overwrite:
            raise InputError(f"{file} already exists. Pass overwrite=True to replace it.")
    stack, task = (
        _Selection((source,), placed.grid, Window(placed.grid.box)),
        _Copy(placed, categorical),
    )
    key = hashlib.sha256(os.fsencode(path.name)).hexdigest()[:16]
    staging = Staging(path.parent, key, may_replace=lambda _: overwrite, resume=False)
    try:
        staging.claim(names, source.files, kind.bytes_needed(placed.grid))
        writer = kind(
            (staging.files / path.name).absolute(),
            placed.grid,
            source.header_source,
            f"{path.stem}, from seisml.write_volume",
            categorical,
        )
        # Use one thread, since the array may not be thread-safe. Dask uses its own threads.
        job, record = WriteJob(stack, task, [writer]), staging.root / PROGRESS / "0.json"
        write_volumes(Executor(1, _MEMORY), job, record, "Writing")
        staging.publish([])
    finally:
        staging.close(keep=False)
    if task.dropped:
        warn(
            f"{path.name}: the array has values on {task.dropped:,} traces that are missing or "
            f"dead in {source.path.name}. Those traces are written as dead traces."
        )
    return path


class _Selection(Stack):
    """One volume, read on a grid that holds a subset of its nodes."""

    def indices(self, box: Box) -> tuple[np.ndarray, np.ndarray]:
        """Return the volume's own row and column indices for the traces of a box."""
        own, (rows, columns) = self.volumes[0].grid, box.traces()
        return (
            own.inlines.nearest(self.grid.inlines.value(rows)),
            own.crosslines.nearest(self.grid.crosslines.value(columns)),
        )

    def headers(self, box: Box) -> TraceHeaders:
        rows, columns = self.indices(box)
        return self.volumes[0].headers(rows.ravel(), columns.ravel())


@dataclass(eq=False)
class _Copy(Task):
    placed: PlacedArray
    is_categorical: bool
    dropped: int = 0  # dead traces on which the array had values

    reads_samples = False

    @property
    def voxel_bytes(self) -> float:
        return 16

    def __call__(self, block: Block) -> Iterable[np.ndarray]:
        assert isinstance(block.stack, _Selection)
        values = self.placed.read(block.box)
        if self.is_categorical:
            finite = values[np.isfinite(values)]
            if len(odd := finite[(finite < 0) | (finite != np.rint(finite))]):
                raise InputError(
                    f"The array holds {odd[0]:g}, and with categorical=True it must hold whole "
                    "numbers from 0."
                )
        is_dead = ~block.stack.volumes[0].is_live(*block.stack.indices(block.box))
        if is_dead.any():
            self.dropped += int(np.nan_to_num(values[is_dead]).any(axis=1).sum())
            values = np.where(is_dead[..., None], np.float32(0), values)
        return [values]
