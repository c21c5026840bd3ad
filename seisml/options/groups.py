"""Options that several commands share. Each has the same name and default everywhere."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from seisml.errors import InputError, unknown_name
from seisml.nulls import NULL_FROM
from seisml.options import kinds
from seisml.options.declare import Command, files, option, options
from seisml.units import Z_UNITS, Level

Span = tuple[float | None, float | None]
SAMPLE_FORMATS = "ibm", "ieee", "ieee-swapped", "int8", "uint8", "int16", "uint16", "int32"
HORIZON_FORMATS = (
    "columns",
    "charisma",
    "earthvision",
    "esri",
    "iesx",
    "irap",
    "opendtect",
    "petrel",
    "surfer",
    "zmap",
)


def _detected(kind: kinds.Kind, help: str) -> Any:
    return option(None, kind, help, shown_default="detected")


def _switch(help: str) -> Any:
    """Return a flag that changes how a command runs, but not its results."""
    return option(False, kinds.FLAG, help, changes_results=False)


def threads_option() -> Any:
    return option(
        None,
        kinds.whole(1, 4096),
        "Threads to compute with.",
        shown_default="the cores this process may use",
        changes_results=False,
    )


def memory_option() -> Any:
    return option(
        10**9,
        kinds.MEMORY,
        "Memory limit. Python itself takes about 350MB of it.",
        changes_results=False,
    )


@options
class TerminalOptions(Command):
    heading: ClassVar[str] = "Terminal"

    quiet: bool = _switch("Show only warnings and errors.")
    verbose: bool = _switch("Show details of each step.")
    debug: bool = _switch("Show the traceback of an error.")


@options
class TextOptions(Command):
    heading: ClassVar[str] = "Reading text"

    encoding: str | None = option(
        None,
        kinds.ENCODING,
        "Code page of text files that are not Unicode.",
        shown_default="cp1252",
    )


@options
class LayoutOptions(Command):
    heading: ClassVar[str] = "Reading volumes"

    inline_byte: tuple[int, int | None] | None = _detected(
        kinds.HEADER_WORD, "SEG-Y header byte of the inline number; 221:2 for a 2-byte word."
    )
    crossline_byte: tuple[int, int | None] | None = _detected(
        kinds.HEADER_WORD, "SEG-Y header byte of the crossline number."
    )
    x_byte: int | None = _detected(kinds.whole(1, 237), "SEG-Y header byte of x.")
    y_byte: int | None = _detected(kinds.whole(1, 237), "SEG-Y header byte of y.")
    sample_interval: Level | None = _detected(kinds.LEVEL, "Vertical step, such as 4ms or 5m.")
    first_level: Level | None = _detected(kinds.LEVEL, "Time or depth of the first sample.")
    sample_format: dict[str, str] | None = _detected(
        kinds.for_each_file(kinds.choice(*SAMPLE_FORMATS), "FORMAT"),
        f"Sample format, if the SEG-Y header is wrong: {', '.join(SAMPLE_FORMATS)}. "
        "NAME.sgy=ibm sets it for one file.",
    )
    coordinate_scalar: int | None = _detected(
        kinds.whole(-10000, 10000),
        "Overrides the scalar in SEG-Y byte 71: 10 multiplies x and y by 10, and -10 divides them.",
    )
    ignore_dead_flags: bool = option(False, kinds.FLAG, "Use traces that are flagged dead.")
    z_unit: str | None = _detected(kinds.choice("ms", "m", "ft"), "Unit of the vertical axis.")
    map_unit: str | None = _detected(kinds.choice("m", "ft"), "Unit of x and y.")
    input_null: float | None = _detected(
        kinds.number(),
        "The value that means no data in a volume or table. "
        + f"NaN and values of {NULL_FROM:g} or more always do.".replace("+", ""),
    )

    def validate(self) -> None:
        super().validate()
        if self.sample_interval and self.sample_interval.value <= 0:
            raise InputError(f"--sample-interval must be above 0, not {self.sample_interval}.")
        paths = self.paths()
        if not any(str(path).startswith("@") for path in paths):
            for name in filter(None, self.sample_format or ()):
                if not any(_is_called(path, name) for path in paths):
                    raise unknown_name("file in --sample-format", name, [p.name for p in paths])

    def sample_format_of(self, path: Path) -> str | None:
        stated = self.sample_format or {}
        return next((v for name, v in stated.items() if _is_called(path, name)), stated.get(""))


def _is_called(path: Path, name: str) -> bool:
    parts = Path(name).parts
    return bool(parts) and (name == path.stem or path.absolute().parts[-len(parts) :] == parts)


@options
class HorizonOptions(TextOptions):
    heading: ClassVar[str] = "Reading horizons"

    horizon_format: str | None = _detected(
        replace(kinds.choice(*HORIZON_FORMATS), metavar="FORMAT"),
        f"One of {', '.join(HORIZON_FORMATS)}.",
    )
    horizon_name: tuple[str, ...] | None = option(
        None,
        kinds.list_of(kinds.TEXT, "NAME[,NAME...]"),
        "The horizon to read from a file of several. For a window, give two: upper and lower.",
    )
    horizon_skip_lines: int = option(0, kinds.whole(0), "Lines to skip at the top of the file.")
    horizon_columns: dict[str, int] | None = _detected(
        kinds.COLUMNS, "Column numbers, as in inline=1,crossline=2,z=5 or x=1,y=2,z=3."
    )
    horizon_null: float | None = _detected(
        kinds.number(), "The null value, which marks a missing pick or point."
    )
    horizon_unit: str | None = _detected(kinds.choice(*Z_UNITS), "Unit of the picks.")
    horizon_positive: str | None = _detected(
        kinds.choice("down", "up"), "The direction in which the picks' values increase."
    )


@options
class WindowOptions(HorizonOptions, LayoutOptions):
    heading: ClassVar[str] = "Window"
    allows_thin_window: ClassVar[bool] = False  # the window may fall between two samples
    everyday = "inlines crosslines start end upper_horizon lower_horizon upper_shift lower_shift"

    inlines: Span | None = option(None, kinds.SPAN, "Crop to these inlines, both included.")
    crosslines: Span | None = option(None, kinds.SPAN, "Crop to these crosslines, both included.")
    start: Level | None = option(
        None, kinds.LEVEL, "First time or depth, such as 1200ms, 1.2s or 2500m."
    )
    end: Level | None = option(None, kinds.LEVEL, "Last time or depth.")
    upper_horizon: Path | None = option(None, kinds.FILE, "Leave out what lies above this horizon.")
    lower_horizon: Path | None = option(None, kinds.FILE, "Leave out what lies below this horizon.")
    upper_shift: Level | None = option(
        None, kinds.LEVEL, "Move the upper horizon down by this much; negative moves it up."
    )
    lower_shift: Level | None = option(
        None, kinds.LEVEL, "Move the lower horizon down by this much."
    )
    zone: Span | None = option(
        None,
        kinds.SPAN,
        "Keep the stratal zone between these fractions of the way from the upper horizon (0) to "
        "the lower (1), as in 0.25:0.5.",
    )

    @property
    def zone_fractions(self) -> tuple[float, float]:
        top, base = self.zone or (None, None)
        return top or 0.0, 1.0 if base is None else base

    def validate(self) -> None:
        super().validate()
        for side in ("upper", "lower"):
            if getattr(self, f"{side}_shift") and not getattr(self, f"{side}_horizon"):
                raise InputError(
                    f"--{side}-shift needs --{side}-horizon. For a window about one horizon, give "
                    "that file as both the upper and the lower one."
                )
        if len(self.horizon_name or ()) > 2 and (self.upper_horizon or self.lower_horizon):
            raise InputError("A window takes two names at most in --horizon-name.")
        top, base = self.zone_fractions
        if not 0 <= top < base <= 1:
            raise InputError(
                "--zone takes two fractions from 0 to 1, the smaller first, as in 0.25:0.5; not "
                f"{top:g}:{base:g}."
            )
        if self.zone and not (self.upper_horizon and self.lower_horizon):
            raise InputError("--zone needs both --upper-horizon and --lower-horizon.")


@options
class ResourceOptions(Command):
    heading: ClassVar[str] = "Resources"

    threads: int | None = threads_option()
    memory: int = memory_option()
    scheduler: str | None = option(
        None,
        replace(kinds.TEXT, metavar="ADDRESS"),
        "Run the blocks on the Dask cluster at this address.",
        changes_results=False,
    )


@options
class RestartOptions(Command):
    heading: ClassVar[str] = "Outputs"

    overwrite: bool = _switch("Replace outputs that exist.")
    resume: bool = _switch("Continue an interrupted run of the same command.")


@options
class RunOptions(RestartOptions, TextOptions, ResourceOptions, TerminalOptions):
    """The options of every command that writes a log."""

    saves_model: ClassVar[bool] = False
    heading: ClassVar[str] = "Outputs"
    everyday = "project out_dir overwrite"

    inputs: tuple[Path, ...] = files(
        "VOLUME...", "SEG-Y, SEP, ZGY or Zarr volumes; @FILE reads a list of them."
    )
    project: str = option("seisml", kinds.NAME, "Name put at the end of each output's name.")
    suffix: str | None = option(None, kinds.NAME, "Text to add after the project name.")
    out_dir: Path = option(Path(), kinds.FOLDER, "Folder for the outputs.", shown_default=".")
    report: bool = option(True, kinds.FLAG, "Write the HTML report.")

    @property
    def tag(self) -> str:
        return f"{self.project}_{self.suffix}" if self.suffix else self.project

    @property
    def folder(self) -> Path:
        """Return the folder for the outputs."""
        return self.out_dir

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        """Return the stems of the output volumes that are known in advance, given the inputs'."""
        return []

    @property
    def has_known_outputs(self) -> bool:
        """Say whether the output volumes are known in advance, or depend on the data."""
        return True

    def files_for_later_steps(self) -> list[str]:
        """Return the outputs, other than volumes, that a later workflow step can read."""
        return [self.model_name] if self.saves_model else []

    def surface_names(self) -> list[str]:
        """Return the names of the output surfaces and maps. A * marks a data-dependent part."""
        return []

    @property
    def model_name(self) -> str:
        return f"{self.command}_model_{self.tag}.npz"


@options
class OneOutputOptions(RunOptions):
    """Options of a command with one output that the user may name, and no report by default."""

    heading: ClassVar[str] = "Outputs"

    report: bool = option(False, kinds.FLAG, "Write the HTML report.", shown_default="off")

    @property
    def folder(self) -> Path:
        output = getattr(self, "output", None)
        return (self.out_dir / output).parent if output else self.out_dir


@options
class FormatOption(Command):
    heading: ClassVar[str] = "Outputs"
    everyday = "format"

    format: str | None = option(
        None,
        kinds.choice("segy", "sep", "zgy", "zarr"),
        "Format of the volumes written.",
        shown_default="that of the first input",
    )


@options
class SurfaceFormatOption(Command):
    heading: ClassVar[str] = "Outputs"

    surface_format: str = option(
        "columns",
        kinds.choice("columns", "charisma", "zmap", "irap"),
        "Format of the surfaces and maps written.",
    )


@options
class ColorbarOption(Command):
    heading: ClassVar[str] = "Outputs"

    colorbars: tuple[str, ...] | None = option(
        None,
        kinds.list_of(kinds.choice("geoprobe", "landmark"), "geoprobe,landmark"),
        "Also write color bars for these workstations, besides Petrel and OpendTect.",
    )


@options
class VolumeOptions(FormatOption, ColorbarOption, WindowOptions, RunOptions):
    """The options of every command that reads volumes and writes volumes."""

    @property
    def has_lists(self) -> bool:
        return any(str(path).startswith("@") for path in self.inputs)


@options
class LineSetOption(Command):
    """The option of commands that read the files of several 2D lines as one survey."""

    heading: ClassVar[str] = "Reading volumes"
    takes: ClassVar[tuple[int, str] | None] = None  # volumes per line, as a count and in words

    files_per_line: int | None = _detected(
        kinds.whole(1), "The inputs are 2D lines, one after another, with this many files each."
    )

    def validate(self) -> None:
        super().validate()
        inputs = getattr(self, "inputs", ())
        needs_inputs = not getattr(self, "list", False)
        if self.takes and needs_inputs and (not inputs or len(inputs) % self.takes[0]):
            require_inputs(self.command, inputs, *self.takes)


@options
class SeedOption(Command):
    heading: ClassVar[str] = "Training sample"

    seed: int = option(0, kinds.whole(0), "Seed of every random choice.")


@options
class SampleOptions(SeedOption):
    heading: ClassVar[str] = "Training sample"

    decimate: tuple[int, int, int] = option(
        (5, 5, 5),
        kinds.list_of(kinds.whole(), "INLINE,CROSSLINE,SAMPLE", 3),
        "Train on every Nth inline, crossline and sample. N shrinks if too few voxels remain.",
    )
    max_samples: int = option(100_000, kinds.whole(10), "Train on at most this many voxels.")


def require_inputs(command: str, inputs: tuple[Path, ...], count: int, what: str) -> None:
    """Raise InputError unless there are ``count`` inputs, or an @list that is not yet expanded."""
    if len(inputs) != count and not any(str(path).startswith("@") for path in inputs):
        raise InputError(f"{command} takes {what}, and was given {len(inputs)}.")
