"""The volumes that the viewer was started with, and any attributes derived from the first."""

from collections.abc import Sequence
from typing import Any

from seisml.engine.stack import Stack
from seisml.viewer.layers.base import Layer, LayerData, NotFound
from seisml.viewer.scene import Scene, Slice
from seisml.viewer.styles import appearance_of


class Volumes(Layer):
    """``which`` is a volume's number."""

    def __init__(self, scene: Scene, stacks: Sequence[Stack]) -> None:
        self._scene, self.stacks = scene, [scene.aligned(stack) for stack in stacks]
        self._appearances = [appearance_of(stack) for stack in stacks]

    def describe(self) -> list[dict[str, Any]]:
        return self._appearances

    def stack(self, which: str) -> Stack:
        if which not in map(str, range(len(self.stacks))):
            raise NotFound("There is no such volume.")
        return self.stacks[int(which)]

    def read(self, which: str, place: Slice) -> LayerData:
        return LayerData(self._scene.read(self.stack(which), place))
