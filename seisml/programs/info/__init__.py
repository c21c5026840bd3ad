"""``info``: report what kind of file each input is, and what was detected in it."""

import json
from collections.abc import Iterator

from seisml.errors import InputError
from seisml.formats.logs import plain
from seisml.messages import collecting
from seisml.options.info import InfoOptions
from seisml.programs.info.facts import Facts, facts_of
from seisml.programs.info.headers import header_facts, header_lines

_RANGES = ("inlines", "crosslines", "z", "x", "y", "depth")


def describe(options: InfoOptions) -> Iterator[str]:
    """Yield a description of each file, and only then report any that could not be read."""
    failures = []
    read, readable = (header_facts, header_lines) if options.headers else (facts_of, _readable)
    for path in options.inputs:
        try:
            with collecting() as messages:
                facts = plain({"path": path} | read(path, options))
        except InputError as error:
            failures.append(str(error))
            continue
        lines = (
            [json.dumps(facts | {"warnings": messages.warnings})]
            if options.json
            else readable(facts)
        )
        yield from ("".join(c if c.isprintable() else "?" for c in line) for line in lines)
    if failures:
        raise InputError("\nError: ".join(failures))


def _readable(facts: Facts) -> Iterator[str]:
    yield facts.pop("path")
    detected = facts.pop("detected", {})
    for key, value in (facts | detected).items():
        if key == "recipes":
            yield from ("  recipes", *(f"    {name}: {recipe}" for name, recipe in value.items()))
            continue
        if isinstance(value, dict):
            value = ", ".join(f"{name}: {item}" for name, item in value.items())
        elif key in _RANGES and value and len(value) == 3:
            value = "{} to {} by {}".format(*value)
        elif isinstance(value, list):
            is_range = key.endswith("range") or key in _RANGES
            value = (" to " if is_range else " x " if key == "shape" else ", ").join(
                map(str, value)
            )
        yield f"  {key.replace('_', ' '):20} {'not stated' if value is None else value}"
