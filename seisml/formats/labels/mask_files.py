"""Masks that carry no geometry: NumPy arrays, and PNG or TIFF pictures."""

import warnings
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from seisml import limits
from seisml.errors import InputError, shorten
from seisml.formats.files import read_start
from seisml.formats.signatures import binary_kind
from seisml.units import format_bytes

_USUAL_KEYS = ("labels", "label", "mask", "masks", "facies")
_MOST_COLORS = 64
_READ_ERRORS = (
    ValueError, OSError, EOFError, SyntaxError, TokenError, TypeError, OverflowError, RuntimeError,
    zipfile.BadZipFile, zlib.error, MemoryError,
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class MaskFile:
    path: Path
    values: np.ndarray  # with two or three axes, as they are stored; NaN where transparent
    kind: str
    names: dict[int, str] = field(default_factory=dict)  # of the values that stand for colors


def read_mask_file(path: Path) -> MaskFile:
    """Read a picture, or memory-map an array. Nothing in the file is ever executed."""
    is_picture = binary_kind(read_start(path, 16)) == "image"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            mask = _picture(path) if is_picture else MaskFile(path, _array(path), "NumPy mask")
    except InputError:
        raise
    except _READ_ERRORS as error:
        if not is_picture and ("pickle" in str(error) or "object" in str(error).lower()):
            raise InputError(
                f"{path} holds pickled Python objects, which could run any code, so it is not "
                "loaded. Save a plain array of numbers with numpy.save."
            ) from None
        raise InputError(f"{path} is damaged or cut short ({shorten(str(error))}).") from None
    values = mask.values
    if values.dtype.kind not in "biuf" or values.ndim not in (2, 3) or not values.size:
        raise InputError(
            f"{path} is not a facies mask, which has numbers on two or three axes. It holds "
            f"{values.dtype} with shape {values.shape}."
        )
    return mask


def _array(path: Path) -> np.ndarray:
    if binary_kind(read_start(path, 16)) == "array":
        return np.load(path, mmap_mode="r", allow_pickle=False)
    with np.load(path, allow_pickle=False) as archive:
        keys = [key for key in archive.files if key.lower() in _USUAL_KEYS] or archive.files
        if len(keys) > 1:
            raise InputError(
                f"{path} holds several arrays: {shorten(', '.join(keys), 200)}. Name the mask's "
                "array 'labels', or save it by itself with numpy.save."
            )
        if (size := sum(item.file_size for item in archive.zip.infolist())) > limits.MODEL_BYTES:
            raise InputError(
                f"{path} unpacks to {format_bytes(size)}. Save the mask with numpy.save, whose "
                "files are read in parts."
            )
        return np.asarray(archive[keys[0]])


def _picture(path: Path) -> MaskFile:
    from PIL import Image, ImageSequence

    try:
        with Image.open(path) as image:
            kind, pages = f"{image.format} mask", list(map(_pixels, ImageSequence.Iterator(image)))
    except Image.DecompressionBombError:
        raise InputError(f"{path} has too many pixels. Save the mask with numpy.save.") from None
    pixels = np.stack(pages)
    values, names = _from_colors(path, pixels) if pixels.ndim == 4 else (pixels, {})
    return MaskFile(path, values[0] if len(pages) == 1 else values, kind, names)


def _pixels(page: Any) -> np.ndarray:
    """Return gray levels or palette indices as they are, and anything else as RGBA."""
    return np.array(page if len(page.getbands()) == 1 else page.convert("RGBA"))


def _from_colors(path: Path, rgba: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
    """Number the colors, with 0 for black. A gray picture keeps its gray levels."""
    is_clear, rgb = rgba[..., 3] == 0, rgba[..., :3]
    if not np.ptp(rgb[~is_clear], axis=-1).any():
        return np.where(is_clear, np.float32(np.nan), rgb[..., 0]), {}
    packed = rgb.astype(np.int32) @ np.array([65536, 256, 1], np.int32)
    colors = np.union1d(packed[~is_clear], [0])
    if len(colors) > _MOST_COLORS:
        raise InputError(
            f"{path} has {len(colors):,} colors, so it is not a facies mask. A mask has one value "
            "or color for each facies, and no smoothing at the edges."
        )
    values = np.where(is_clear, np.nan, np.searchsorted(colors, packed)).astype(np.float32)
    return values, {n: f"rgb_{color:06x}" for n, color in enumerate(colors.tolist())}
