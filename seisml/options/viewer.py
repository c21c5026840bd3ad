"""The browser viewer."""

from pathlib import Path

from seisml.errors import InputError
from seisml.options import kinds
from seisml.options.declare import files, option, options
from seisml.options.derived import DerivedOptions
from seisml.options.facies import weights_option
from seisml.options.groups import TerminalOptions, WindowOptions, memory_option, threads_option
from seisml.options.probe import WellTrackOptions


@options
class ViewOptions(DerivedOptions, WellTrackOptions, WindowOptions, TerminalOptions):
    """Browse volumes in a web browser, pick horizons, paint facies and correct the results.

    It prints an address that works only on this machine, or through an SSH tunnel to it. Every
    change is saved at once.
    """

    command = "view"
    module = "seisml.viewer.command"
    example = "seisml view amplitude.sgy --polygons labels.yaml"
    everyday = "polygons horizon wells attribute crossplot port project out_dir"
    needs_curve = False

    inputs: tuple[Path, ...] = files(
        "VOLUME...",
        "The amplitude, which sets the extent, then any others. @FILE reads a list of them.",
    )
    polygons: Path = option(
        Path("polygons.yaml"),
        kinds.FILE,
        "The file in which strokes, polygons and horizon picks are saved.",
        shown_default="polygons.yaml",
    )
    crossplot: tuple[Path, ...] = option(
        (),
        kinds.FILE,
        "The crossplot's initial volumes. Give it twice, for X and then Y.",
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
        (), kinds.FILE, "Show this horizon, and offer slices along it. May be repeated.", many=True
    )
    out_dir: Path = option(
        Path(), kinds.FOLDER, "Folder for the runs on the whole survey.", shown_default="."
    )
    project: str = option(
        "seisml", kinds.NAME, "Name put in the output names of whole-survey runs."
    )
    weights: Path | None = weights_option()
    port: int | None = option(
        None, kinds.whole(1, 65535), "The port to listen on.", shown_default="any free one"
    )
    threads: int | None = threads_option()
    memory: int = memory_option()

    def validate(self) -> None:
        super().validate()
        if len(self.crossplot) not in (0, 2):
            raise InputError("Give --crossplot twice: once for X and once for Y.")
        if self.polygons.resolve() == self.crossplot_polygons.resolve():
            raise InputError("--polygons and --crossplot-polygons must be different files.")
