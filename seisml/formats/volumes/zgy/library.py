"""Import OpenZGY, which comes with pyzgy, on first use and without its warnings."""

import io
import threading
import warnings
from contextlib import redirect_stderr
from functools import cache
from typing import Any

_IMPORTING = threading.Lock()


@cache
def openzgy() -> Any:
    # It warns of a missing cloud library, and prints that zfpy is missing.
    with _IMPORTING, warnings.catch_warnings(), redirect_stderr(io.StringIO()):
        warnings.simplefilter("ignore")
        import openzgy.api

    return openzgy
