"""The command that describes files."""

from pathlib import Path

from seisml.options import kinds
from seisml.options.declare import files, option, options
from seisml.options.groups import (
    HorizonOptions,
    LayoutOptions,
    TerminalOptions,
)
from seisml.options.labels import MaskOptions


@options
class InfoOptions(MaskOptions, HorizonOptions, LayoutOptions, TerminalOptions):
    """Describe any file that seisml reads, and what was detected in it."""

    command = "info"
    example = "seisml info amplitude.sgy upper.txt"
    everyday = (
        "headers json inline_byte crossline_byte x_byte y_byte sample_format z_unit horizon_columns"
    )

    inputs: tuple[Path, ...] = files(
        "FILE...", "Volumes, horizons, wells, labels, tables or models."
    )
    headers: bool = option(
        False, kinds.FLAG, "Show a SEG-Y file's headers, even if its layout cannot be detected."
    )
    json: bool = option(False, kinds.FLAG, "Print one JSON object per file, each on a line.")
