"""Commands that apply a saved model, run a workflow, or run the demo."""

from dataclasses import replace
from pathlib import Path

from seisml.options import kinds
from seisml.options.declare import files, option, options
from seisml.options.derived import RecipeCheckOptions
from seisml.options.groups import (
    LineSetOption,
    ResourceOptions,
    RestartOptions,
    SurfaceFormatOption,
    TerminalOptions,
    VolumeOptions,
)


@options
class ApplyOptions(RecipeCheckOptions, LineSetOption, SurfaceFormatOption, VolumeOptions):
    """Run a saved model on other volumes, with the same outputs as the command that trained it.

    Volumes are matched to the model's attributes by name. Given just the amplitude, it derives
    the attributes as they were made for training.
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

    def surface_names(self) -> list[str]:
        return [f"facies_top_*_{self.tag}.txt", f"gtm_waveform_map*_{self.tag}.txt"]

    @property
    def has_known_outputs(self) -> bool:
        return False


@options
class WorkflowOptions(RestartOptions, ResourceOptions, TerminalOptions):
    """Run a YAML workflow, or repeat the run in a .out log.

    The whole workflow is checked first. Steps whose inputs and options are unchanged are skipped.
    """

    command = "run"
    example = "seisml run demo_output/configs/gtm.yaml --set gtm.iterations=100"
    everyday = "dry_run set overwrite resume threads memory"
    module = "seisml.workflow.runner"

    workflow: Path = option(
        None, kinds.FILE, "A workflow, or a log.", argument="FILE", required=True
    )
    dry_run: bool = option(False, kinds.FLAG, "Show the plan and the disk space needed, and stop.")
    set: tuple[str, ...] = option(
        (),
        replace(kinds.TEXT, metavar="[STEP.]KEY=VALUE"),
        "Override a value, in one step or in all. May be repeated.",
        many=True,
    )


@options
class DemoOptions(ResourceOptions, TerminalOptions):
    """Make a small synthetic survey with known facies, and run the programs on it."""

    command = "demo"
    example = "seisml demo"
    everyday = "threads memory"
    module = "seisml.demo.tour"

    folder: Path = option(
        Path("demo_output"),
        kinds.FOLDER,
        "Where to put the survey and the results.",
        argument="[DIR]",
        shown_default="demo_output",
    )
