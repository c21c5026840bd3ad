"""The interface of a layer. To add one, write its module and list it in ``Session.layers``."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from seisml.viewer.scene import Slice


class NotFound(Exception):
    """The page asked for something that the viewer does not have."""


class LayerData(NamedTuple):
    values: np.ndarray  # float32 or uint8
    about: dict[str, Any] | None = None  # with ``isFinal: False``, the page soon asks again


class Layer(ABC):
    """``which`` chooses among a layer's items, such as its volumes or horizons."""

    @abstractmethod
    def describe(self) -> Any:
        """Return plain values for the page's lists and legends. It notices when they change."""

    def read(self, which: str, place: Slice) -> LayerData:
        """Return the values on a slice, or raise ``NotReady`` while they are being worked on."""
        raise NotFound("That layer has no values on a slice.")

    def overview(self, which: str) -> LayerData:
        """Return a coarse map of the window for the locator, with its shape in ``about``."""
        raise NotFound("That layer has no overview.")

    def close(self) -> None:  # noqa: B027
        """End any background work."""
