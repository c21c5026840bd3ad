"""The browser viewer."""

from pathlib import Path

from seisml.errors import InputError
from seisml.options import kinds
from seisml.options.declare import files, option, options
from seisml.options.derived import DerivedOptions
from seisml.options.groups import HorizonOptions, LayoutOptions, TerminalOptions, memory_option


@options
class ViewOptions(DerivedOptions, HorizonOptions, LayoutOptions, TerminalOptions):
    """Browse volumes, and draw polygons on slices and on a crossplot, in a web browser.

    It prints an address that works only on this machine, or through an SSH tunnel to it. Every
    change is saved at once.
    """

    command = "view"
    module = "seisml.viewer.command"
    example = "seisml view amplitude.sgy gtm_axis[12]_*_f3.sgy --polygons picks.yaml"

    inputs: tuple[Path, ...] = files(
        "VOLUME...", "The volumes; the first sets the extent. @FILE reads a list of them."
    )
    polygons: Path = option(
        Path("polygons.yaml"),
        kinds.FILE,
        "Where polygons on slices are kept, for define_training_data.",
        shown_default="polygons.yaml",
    )
    crossplot: tuple[Path, ...] = option(
        (),
        kinds.FILE,
        "Give it twice, for the crossplot's X and Y.",
        shown_default="the last two volumes that are not facies",
        many=True,
    )
    crossplot_polygons: Path = option(
        Path("crossplot_polygons.yaml"),
        kinds.FILE,
        "Where polygons on the crossplot are kept, for crossplot --polygons.",
        shown_default="crossplot_polygons.yaml",
    )
    horizon: tuple[Path, ...] = option(
        (), kinds.FILE, "Show this horizon. May be repeated.", many=True
    )
    port: int | None = option(
        None, kinds.whole(1, 65535), "The port to listen on.", shown_default="any free one"
    )
    memory: int = memory_option()

    def validate(self) -> None:
        super().validate()
        if len(self.crossplot) not in (0, 2):
            raise InputError("Give --crossplot twice: once for X and once for Y.")
        if self.polygons.resolve() == self.crossplot_polygons.resolve():
            raise InputError("--polygons and --crossplot-polygons must be different files.")
