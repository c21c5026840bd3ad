"""Commands that run other commands' work: apply and demo."""

from pathlib import Path

from seisml.options import kinds
from seisml.options.declare import files, option, options
from seisml.options.groups import ResourceOptions, TerminalOptions, VolumeOptions


@options
class ApplyOptions(VolumeOptions):
    """Run a saved model on other volumes, and write what its program would.

    Volumes are matched to the model's attributes by name.
    """

    command = "apply"
    example = "seisml apply gtm3d_model_f3.npz envelope_b.sgy coherence_b.sgy z_b.sgy --project b"

    model: Path = option(None, kinds.FILE, "A model file.", argument="MODEL", required=True)
    inputs: tuple[Path, ...] = files(
        "VOLUME...", "The volumes; @FILE reads a list of them.", required=False
    )
    table: Path | None = option(
        None, kinds.FILE, "New rows, for a model that was trained on a table."
    )


@options
class DemoOptions(ResourceOptions, TerminalOptions):
    """Make a small synthetic survey with known facies, and run the programs on it."""

    command = "demo"
    example = "seisml demo"
    module = "seisml.demo.tour"

    folder: Path = option(
        Path("demo_output"),
        kinds.FOLDER,
        "Where to put the survey and the results.",
        argument="[DIR]",
        shown_default="demo_output",
    )
