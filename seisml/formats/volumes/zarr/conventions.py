"""Read units and scaling from a Zarr store's attributes, as xarray, MDIO and segysak write them."""

import json
from contextlib import suppress
from typing import Any

import numpy as np

from seisml.formats.volumes.zarr.store import Store
from seisml.survey.geometry import ANGLES
from seisml.units import unit_named

# xarray stores a timedelta as integers, in the coarsest unit that holds it exactly.
_MILLISECONDS_IN = {"microseconds": 1e-3, "us": 1e-3, "nanoseconds": 1e-6, "ns": 1e-6}


def stated_unit(array: Any) -> str:
    mdio = array.attrs.get("unitsV1")
    return str(next(iter(mdio.values())) if mdio else array.attrs.get("units", ""))


def decoded(array: Any) -> np.ndarray:
    """Return a small array's values with its scale and offset applied, as xarray applies them."""
    values = np.asarray(array[...])
    if values.dtype.kind == "m":
        return np.asarray(values / np.timedelta64(1, "ms"))
    # Converting through text turns a float32 into the decimal that was meant, such as 2.7.
    values = (values.astype(str) if values.dtype == np.float32 else values).astype(float)
    values = values * float(array.attrs.get("scale_factor", 1)) + float(
        array.attrs.get("add_offset", 0)
    )
    return np.asarray(values * _MILLISECONDS_IN.get(stated_unit(array), 1))


def level_unit(store: Store, is_depth: bool) -> str | None:
    array = store.arrays[str(store.axes[2])]
    if array.dtype.kind == "m" or stated_unit(array) in _MILLISECONDS_IN:
        return "ms"
    return unit_named(stated_unit(array)) or (_measurement_system(store) if is_depth else None)


def is_upward(store: Store) -> bool:
    """Say whether the levels are elevations, by the attribute of the CF conventions."""
    return str(store.arrays[str(store.axes[2])].attrs.get("positive", "")).lower() == "up"


def map_unit(store: Store, x: str | None) -> str | None:
    stated = stated_unit(store.arrays[x]) if x else ""
    if stated in ANGLES:
        return stated
    return unit_named(stated) if unit_named(stated) in ("m", "ft") else _measurement_system(store)


def coordinate_factor(store: Store, stated_scalar: int | None) -> float:
    """Return the factor that scales x and y. segysak stores them unscaled unless told to scale."""
    attributes = _segysak_attributes(store)
    scalar = stated_scalar or 1.0
    if stated_scalar is None and not attributes.get("coord_scaled"):
        # Before version 0.5, segysak scaled coordinates on reading and had no coord_scaled flag.
        is_pending = "coord_scaled" in attributes or "seisnc" in store.attributes
        scalar = float(attributes.get("coord_scalar") or 1) if is_pending else 1
    return -1 / scalar if scalar < 0 else scalar


def _measurement_system(store: Store) -> str | None:
    unit = unit_named(str(_segysak_attributes(store).get("measurement_system", "")))
    return unit if unit in ("m", "ft") else None


def _segysak_attributes(store: Store) -> dict[str, Any]:
    """Return segysak's attributes, which are the store's own or are JSON under ``seisnc``."""
    nested = store.attributes.get("seisnc", store.samples.attrs.get("seisnc"))
    with suppress(ValueError, RecursionError):
        nested = json.loads(nested) if isinstance(nested, str) else nested
    return store.attributes | (nested if isinstance(nested, dict) else {})
