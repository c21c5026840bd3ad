"""Machine-learning seismic facies analysis.

The names in ``__all__`` are the whole public Python interface. They load on first use, so
that the command line starts quickly.
"""

import time
from importlib import import_module
from typing import Any

__version__ = "0.3.0"
_IMPORTED_AT = time.time()  # a source file modified later may differ from the running code

_EXPORTS = {
    "AttributeSelector": "seisml.methods.mixtures.selection",
    "RandomForest": "seisml.methods.forest.estimator",
    "ICA": "seisml.methods.components.ica",
    "PCA": "seisml.methods.components.pca",
    "FuzzySOM": "seisml.methods.fuzzy.estimator",
    "GTM": "seisml.methods.gtm.estimator",
    "open_volume": "seisml.formats.volumes.opening",
    "write_volume": "seisml.engine.arrays",
    "run": "seisml.workflow.call",
}
__all__ = sorted(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module 'seisml' has no attribute {name!r}")
    return getattr(import_module(_EXPORTS[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
