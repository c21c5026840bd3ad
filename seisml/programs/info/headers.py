"""``info --headers``: show SEG-Y headers, so that a user can work out an undetected layout."""

from collections.abc import Iterator
from pathlib import Path

from seisml.errors import InputError
from seisml.formats.volumes.opening import volume_format
from seisml.formats.volumes.segy.headers import read_headers
from seisml.options.info import InfoOptions
from seisml.programs.info.facts import Facts


def header_facts(path: Path, options: InfoOptions) -> Facts:
    if volume_format(path) != "segy" and not options.sample_format_of(path):
        raise InputError(
            f"--headers shows SEG-Y files, and {path} does not look like one. A SEP history file "
            "is plain text. If this is SEG-Y with 4-byte floats, add --sample-format ibm or ieee."
        )
    headers = read_headers(path, options.sample_format_of(path))
    return {
        "text_header": headers.text,
        "binary_header": {w.name: {"byte": w.word.byte, "value": w.low} for w in headers.binary},
        "traces": headers.traces,
        "trace_headers": {
            w.name: {"byte": w.word.byte, "width": int(w.word.kind[1]), "range": [w.low, w.high]}
            for w in headers.trace_words
            if w.low or w.high
        },
    }


def header_lines(facts: Facts) -> Iterator[str]:
    yield from (facts["path"], "", "Text header")
    yield from (f"  {card}" for card in facts["text_header"] if card)
    yield from ("", "Binary header: byte, name and value, where that is not 0")
    for name, word in facts["binary_header"].items():
        if word["value"]:
            yield f"  {word['byte']:<6} {name:38} {word['value']}"
    varying: list[str] = []
    constant: list[str] = []
    for name, word in facts["trace_headers"].items():
        low, high = word["range"]
        row = f"  {str(word['byte']) + ':2' * (word['width'] == 2):6} {name:38} {low}"
        (constant if low == high else varying).append(row + f" to {high}" * (low != high))
    yield from (
        "",
        f"Trace header words that vary in {facts['traces']:,} traces; :2 marks two bytes",
    )
    yield from varying or ["  none"]
    yield from ("", "Trace header words that are constant, and not 0", *(constant or ["  none"]))
