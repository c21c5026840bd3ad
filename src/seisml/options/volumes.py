"""Commands that describe, copy and draw volumes."""

from collections.abc import Sequence
from pathlib import Path

from seisml.errors import InputError
from seisml.options import kinds
from seisml.options.declare import files, option, options
from seisml.options.groups import (
    HorizonOptions,
    LayoutOptions,
    RunOptions,
    TerminalOptions,
    WindowOptions,
    require_inputs,
)
from seisml.units import Level


@options
class InfoOptions(HorizonOptions, LayoutOptions, TerminalOptions):
    """Describe any file that seisml reads, and what was detected in it."""

    command = "info"
    example = "seisml info amplitude.sgy upper.txt"

    inputs: tuple[Path, ...] = files("FILE...", "Volumes, horizons, wells, tables or models.")
    json: bool = option(False, kinds.FLAG, "Print one JSON object per file, each on a line.")


@options
class ConvertOptions(WindowOptions, RunOptions):
    """Copy a volume to SEG-Y or SEP, whole or cropped."""

    command = "convert"
    example = "seisml convert amplitude.sgy amplitude.H --inlines 320:360"

    inputs: tuple[Path, ...] = files("IN", "The volume to copy.")
    output: Path = option(
        None,
        kinds.FILE,
        "The copy; its extension, .sgy or .H, sets the format.",
        argument="OUT",
        required=True,
    )

    @property
    def folder(self) -> Path:
        return self.output.parent

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        return [self.output.stem]

    def validate(self) -> None:
        super().validate()
        require_inputs(self.command, self.inputs, 1, "one volume and the name of its copy")


@options
class PlotOptions(WindowOptions, RunOptions):
    """Draw a slice of one or more volumes as a PNG or PDF.

    Each volume gets a panel. With --overlay, they are drawn in gray beneath it.
    """

    command = "plot"
    example = "seisml plot amplitude.sgy --inline 339 --overlay crossplot_f3.sgy"

    inputs: tuple[Path, ...] = files("VOLUME...", "The volumes to draw.")
    inline: int | None = option(
        None, kinds.whole(-(2**31)), "Draw this inline.", shown_default="the middle one"
    )
    crossline: int | None = option(None, kinds.whole(-(2**31)), "Draw this crossline.")
    z: Level | None = option(None, kinds.LEVEL, "Draw the time or depth slice at this level.")
    overlay: Path | None = option(None, kinds.FILE, "An attribute or facies volume to lay on top.")
    opacity: float = option(0.6, kinds.number(above=0, most=1), "Opacity of the overlay.")
    colormap: str | None = option(
        None,
        kinds.TEXT,
        "Matplotlib color map of the overlay, or else of the volumes.",
        shown_default="chosen from the values",
    )
    clip: float = option(
        99.0, kinds.number(above=50, most=100), "Percentile at which the colors saturate."
    )
    title: str | None = option(None, kinds.TEXT, "Title above the picture.")
    output: Path | None = option(
        None,
        kinds.FILE,
        "The picture, ending in .png or .pdf; relative to --out-dir.",
        shown_default="plot_<first input>_<slice>.png",
        is_located=False,
    )
    out_dir: Path = option(Path(), kinds.FOLDER, "Folder for the picture.", shown_default=".")

    @property
    def folder(self) -> Path:
        return (self.out_dir / self.output).parent if self.output else self.out_dir

    def validate(self) -> None:
        super().validate()
        if sum(cut is not None for cut in (self.inline, self.crossline, self.z)) > 1:
            raise InputError("Choose one of --inline, --crossline and --z.")
        if self.output and self.output.suffix.lower() not in (".png", ".pdf"):
            raise InputError(f"--output must end in .png or .pdf, not '{self.output.name}'.")
