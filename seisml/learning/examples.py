"""The training samples that a learner is fitted to."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.learning.scaling import Scaling


@dataclass(frozen=True, eq=False)
class Examples:
    """Rows of attribute values. A learner that uses neighbors reads them from ``stack``."""

    names: list[str]
    values: np.ndarray  # (rows, attributes), in the attributes' own units
    scaling: Scaling
    stack: Stack | None = None
    voxels: np.ndarray | None = None  # (rows, 3) indices of the stack's grid; -1 is outside it
    classes: np.ndarray = field(default_factory=lambda: np.empty(0, int))  # from 0, none skipped
    labelled: "Examples | None" = None  # labelled rows that accompany an unlabelled sample

    @classmethod
    def scaled(cls, names: list[str], values: np.ndarray) -> "Examples":
        return cls(names, values, Scaling.fit(values, names))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: np.ndarray) -> "Examples":
        """Return a subset of the labelled rows."""
        voxels = None if self.voxels is None else self.voxels[rows]
        return replace(self, values=self.values[rows], voxels=voxels, classes=self.classes[rows])

    def stack_and_voxels(self) -> tuple[Stack, np.ndarray]:
        """Return the volumes and each row's voxel indices, or raise an error if unknown."""
        if self.stack is None or self.voxels is None:
            raise InputError(
                "This method uses each voxel's neighbors, so it needs the positions of the "
                "training voxels."
            )
        return self.stack, self.voxels

    @cached_property
    def samples(self) -> np.ndarray:
        """Return the scaled values, as (rows, attributes) in float64."""
        return np.asarray(self.scaling.rows(self.values))

    @cached_property
    def columns(self) -> np.ndarray:
        """Return the values scaled exactly as in mapping, as (attributes, rows) in float32."""
        return np.ascontiguousarray(self.scaling.columns(self.values.T))
