"""Match volumes to the attributes of a model or a table, by name."""

import os
from collections.abc import Sequence

from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.formats.models import SavedModel
from seisml.messages import warn


def require_distinct_names(stack: Stack) -> None:
    """Refuse volumes with the same name, because models and tables identify attributes by name."""
    for position, name in enumerate(stack.names):
        if (first := stack.names.index(name)) != position:
            raise InputError(
                f"The attribute {name} is repeated: {stack.volumes[first].path} and "
                f"{stack.volumes[position].path}. Give each attribute once, under its own name."
            )


def match_names(wanted: Sequence[str], given: Sequence[str]) -> list[int] | None:
    """Return the index in ``given`` of each wanted name, or None if they cannot all be matched.

    Names are compared exactly, then ignoring case, then ignoring the project tag as well.
    """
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
    """Return the names in lower case, without the trailing words that all of them share."""
    parts = [name.casefold().split("_") for name in names]
    shared = len(os.path.commonprefix([words[:0:-1] for words in parts]))  # noqa: RUF071
    return ["_".join(words[: len(words) - shared]) for words in parts]


def in_model_order(stack: Stack, model: SavedModel) -> Stack:
    """Return the stack with its volumes in the order that the model was trained on."""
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
            + " Or give the amplitude, plus any attribute volumes that cannot be derived from it."
            * bool(model.provenance.recipes)
        )
    return stack.select(order)
