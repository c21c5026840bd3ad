"""Saved models: plain arrays and JSON in a ``.npz`` file. Nothing in one is ever executed."""

import json
import math
import re
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from seisml import __version__, limits
from seisml.attributes.recipes import Recipe, recipes_from_text, recipes_to_text
from seisml.errors import InputError
from seisml.formats.files import require_file
from seisml.units import format_bytes

FORMAT_VERSION = 3
_UNREADABLE = (
    zipfile.BadZipFile, zlib.error, ValueError, KeyError, TypeError, EOFError, OSError,
    RuntimeError, SyntaxError, TokenError,
)  # fmt: skip


@dataclass(frozen=True)
class Provenance:
    """A model's record of its input attributes. Files of format 1 do not have one."""

    recipes: dict[str, Recipe] = field(default_factory=dict)  # by attribute
    # By attribute: its 10th, 50th and 90th percentiles over the training survey.
    percentiles: dict[str, list[float]] = field(default_factory=dict)
    sampling: tuple[float, str] | None = None  # the vertical step, and its unit

    def to_plain(self) -> dict[str, Any]:
        recipes = recipes_to_text(self.recipes)
        return {"recipes": recipes, "percentiles": self.percentiles, "sampling": self.sampling}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Provenance":
        recipes, percentiles = (dict(plain.get(key, {})) for key in ("recipes", "percentiles"))
        step, unit = plain.get("sampling") or (0, "")
        return cls(
            recipes_from_text(recipes),
            {name: [float(a), float(b), float(c)] for name, (a, b, c) in percentiles.items()},
            (float(step), str(unit)) if step else None,
        )


@dataclass(frozen=True, eq=False)
class SavedModel:
    """A trained model. Its inputs are z-scored with ``mean`` and ``scale``."""

    command: str
    attributes: list[str]
    mean: np.ndarray
    scale: np.ndarray
    arrays: dict[str, np.ndarray]
    settings: dict[str, Any] = field(default_factory=dict)
    facies: dict[int, str] = field(default_factory=dict)
    provenance: Provenance = field(default_factory=Provenance)
    colors: dict[int, str] = field(default_factory=dict)  # of the facies as painted, as #rrggbb
    format_version: int = FORMAT_VERSION  # of the file that it was read from

    @property
    def learner(self) -> str:
        """The learner's name: the command, then the kind of sample if that is not a voxel."""
        return (
            f"{self.command} {self.settings['rows']}" if "rows" in self.settings else self.command
        )

    def array(self, name: str, *shape: int | None, whole: bool = False) -> np.ndarray:
        """Return a stored array, after checking it, because compiled kernels trust shapes.

        None in ``shape`` matches any length. With ``whole``, the array must hold integers.
        """
        array = self.arrays.get(name)
        if (
            array is None
            or array.ndim != len(shape)
            or any(n == 0 or m not in (None, n) for n, m in zip(array.shape, shape, strict=True))
            or array.dtype.kind not in ("iu" if whole else "iuf")
            or not float(np.abs(array).max()) <= 1e30
        ):
            raise damaged(f"its array '{name}' is missing or malformed")
        return array

    def setting(self, name: str, kind: type) -> Any:
        if not isinstance(self.settings.get(name), kind):
            raise damaged(f"its setting '{name}' is missing or malformed")
        return self.settings[name]


def damaged(cause: str) -> InputError:
    return InputError(f"The model file is damaged: {cause}. Train it again.")


def write_model(path: Path, model: SavedModel) -> None:
    metadata = {
        "format_version": FORMAT_VERSION,
        "seisml_version": __version__,
        "command": model.command,
        "attributes": model.attributes,
        "facies": model.facies,
        "settings": model.settings,
        "inputs": model.provenance.to_plain(),
    } | ({"colors": model.colors} if model.colors else {})
    arrays = {"metadata": np.array(json.dumps(metadata)), "mean": model.mean, "scale": model.scale}
    with zipfile.ZipFile(path, "w") as archive:
        for name, array in (arrays | model.arrays).items():
            entry = zipfile.ZipInfo(f"{name}.npy")  # undated, so that a rerun gives the same bytes
            is_dense = np.asarray(array).dtype == np.float16  # network weights compress poorly
            entry.compress_type = zipfile.ZIP_STORED if is_dense else zipfile.ZIP_DEFLATED
            with archive.open(entry, "w") as file:
                np.lib.format.write_array(file, np.asarray(array), allow_pickle=False)


def read_model(path: Path) -> SavedModel:
    require_file(path)
    try:
        arrays = _read_arrays(path)
        metadata = json.loads(str(arrays.pop("metadata")))
        if metadata["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path} has model format {metadata['format_version']}, and this seisml reads up "
                f"to {FORMAT_VERSION}. Upgrade seisml."
            )
        model = SavedModel(
            str(metadata["command"]),
            [str(name) for name in metadata["attributes"]],
            arrays["mean"],
            arrays["scale"],
            arrays,
            dict(metadata["settings"]),
            dict(
                sorted(
                    (int(number), str(name)) for number, name in dict(metadata["facies"]).items()
                )
            ),
            Provenance.from_plain(dict(metadata.get("inputs", {}))),
            {int(number): str(color) for number, color in dict(metadata.get("colors", {})).items()},
            int(metadata["format_version"]),
        )
    except InputError:
        raise
    except _UNREADABLE as error:
        raise InputError(f"{path} is not a seisml model, or is damaged ({error}).") from None
    model.array("mean", len(model.attributes))
    if (model.array("scale", len(model.attributes)) < 1e-30).any():
        raise damaged("a scale is not positive")
    if not all(1 <= number <= limits.FACIES for number in model.facies):
        raise damaged("a facies number is out of range")
    if not all(
        n in model.facies and re.fullmatch("#[0-9a-f]{6}", c) for n, c in model.colors.items()
    ):
        raise damaged("a facies color is malformed")
    return model


def _read_arrays(path: Path) -> dict[str, np.ndarray]:
    """Read every array, checking sizes first because a small archive can claim a huge array."""
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
        if size > limits.MODEL_BYTES:
            raise InputError(
                f"{path} unpacks to {format_bytes(size)}; the limit for a model is "
                f"{format_bytes(limits.MODEL_BYTES)}."
            )
        for entry in archive.infolist():
            with archive.open(entry) as file:
                if np.lib.format.read_magic(file) != (1, 0):
                    raise ValueError("unknown array format")
                shape, _, dtype = np.lib.format.read_array_header_1_0(file)
                if not 0 <= math.prod(shape) * dtype.itemsize <= entry.file_size:
                    raise ValueError(f"{entry.filename} is shorter than its shape")
                file.seek(0)
                arrays[entry.filename.removesuffix(".npy")] = np.lib.format.read_array(
                    file, allow_pickle=False
                )
    return arrays
