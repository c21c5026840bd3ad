"""The steps that every learning program shares: sample, standardize, save, match."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisml.engine.sampling import Sample, draw_sample
from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.formats.models import SavedModel, write_model
from seisml.messages import warn
from seisml.options.groups import SampleOptions
from seisml.run.lifetime import Run


@dataclass(frozen=True, eq=False)
class Scaling:
    """The z-score of each attribute."""

    mean: np.ndarray
    scale: np.ndarray

    @classmethod
    def fit(cls, values: np.ndarray, names: Sequence[str]) -> "Scaling":
        """From (samples, attributes). A constant attribute is refused by name."""
        values = np.asarray(values, np.float64)
        mean, scale = values.mean(axis=0), values.std(axis=0)
        for name, level, spread in zip(names, mean, scale, strict=True):
            if spread <= 1e-7 * abs(level):
                raise InputError(
                    f"{name} is constant ({level:g}) over the {len(values):,} training samples, so "
                    "it cannot tell them apart. Leave it out, or check the window."
                )
        return cls(mean, scale)

    @classmethod
    def of(cls, model: SavedModel) -> "Scaling":
        return cls(model.mean, model.scale)

    def rows(self, values: np.ndarray) -> np.ndarray:
        return (values - self.mean) / self.scale

    def columns(self, columns: np.ndarray) -> np.ndarray:
        """(attributes, voxels) in float32."""
        with np.errstate(over="ignore"):
            standard = columns - self.mean.astype(np.float32)[:, None]
            standard /= self.scale.astype(np.float32)[:, None]
        return standard


def require_distinct_names(stack: Stack) -> None:
    """Models and tables know attributes by name."""
    for position, name in enumerate(stack.names):
        if (first := stack.names.index(name)) != position:
            raise InputError(
                f"The attribute {name} is repeated: {stack.volumes[first].path} and "
                f"{stack.volumes[position].path}. Give each attribute once, under its own name."
            )


def training_sample(
    run: Run, stack: Stack, options: SampleOptions, *, allow_repeats: bool = False
) -> Sample:
    if not allow_repeats:
        require_distinct_names(stack)
    with run.timed("sampling"):
        sample = draw_sample(
            run.executor, stack, options.decimate, options.max_samples, options.seed
        )
    run.results["training_samples"] = len(sample.values)
    return sample


def save_model(run: Run, model: SavedModel) -> None:
    write_model(run.path(run.options.model_name), model)
    run.results["attributes"] = model.attributes
    run.results["scaling"] = {"mean": model.mean, "standard_deviation": model.scale}


def match_names(wanted: Sequence[str], given: Sequence[str]) -> list[int] | None:
    """Where each wanted name is among the given ones, allowing for another project's tag."""
    for simplify in (list, lambda names: [n.casefold() for n in names], _without_tag):
        ours, theirs = simplify(wanted), simplify(given)
        if (
            len(set(theirs)) == len(theirs)
            and len(set(ours)) == len(ours)
            and set(ours) <= set(theirs)
        ):
            return [theirs.index(name) for name in ours]
    return None


def _without_tag(names: Sequence[str]) -> list[str]:
    parts = [name.casefold().split("_") for name in names]
    shared = len(os.path.commonprefix([words[:0:-1] for words in parts]))  # noqa: RUF071
    return ["_".join(words[: len(words) - shared]) for words in parts]


def in_model_order(stack: Stack, model: SavedModel) -> Stack:
    """The volumes in the order that the model was trained on."""
    wanted, given = model.attributes, stack.names
    if wanted == given:
        return stack
    require_distinct_names(stack)
    order = match_names(wanted, given)
    if order is None and len(given) == len(wanted):
        pairs = [
            (a, b)
            for a, ours in enumerate(_without_tag(wanted))
            for b, theirs in enumerate(_without_tag(given))
            if ours == theirs
        ]
        if not pairs or len(wanted) == 1:
            listed = ", ".join(
                f"{theirs} as {ours}" for ours, theirs in zip(wanted, given, strict=True)
            )
            warn(
                "No volume is named like an attribute of the model, so they are taken in "
                f"order: {listed}."
            )
            order = list(range(len(given)))
    if order is None or len(given) != len(wanted):
        raise InputError(
            f"The model needs {len(wanted)} volumes named {', '.join(wanted)} (the project tag may "
            f"differ), and was given {', '.join(given)}."
        )
    return stack.select(order)
