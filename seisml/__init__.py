"""Machine-learning seismic facies analysis.

The names in ``__all__`` are the whole public Python interface. They load on first use, so
that the command line starts quickly.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_EXPORTS = {
    "AttributeSelector": "seisml.methods.selection",
    "RandomForest": "seisml.methods.forest",
    "ICA": "seisml.methods.ica",
    "PCA": "seisml.methods.pca",
    "FuzzySOM": "seisml.methods.fuzzy",
    "GTM": "seisml.methods.gtm",
    "open_volume": "seisml.formats.volumes",
}
__all__ = sorted(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module 'seisml' has no attribute {name!r}")
    return getattr(import_module(_EXPORTS[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
