"""The command that goes from amplitude and a few labelled lines to facies."""

from pathlib import Path
from typing import Any

from seisml.errors import InputError
from seisml.options import kinds
from seisml.options.declare import files, option, options, repeatable_file
from seisml.options.groups import SeedOption, SurfaceFormatOption
from seisml.options.labels import LABELS_HELP, CheckOptions, WellLabelOptions
from seisml.options.learners import FaciesOutputOptions


def weights_option() -> Any:
    return option(
        None,
        kinds.FILE,
        "A copy of the pretrained encoder's model.safetensors.",
        shown_default="downloaded once",
    )


@options
class FaciesOptions(
    CheckOptions, WellLabelOptions, SeedOption, SurfaceFormatOption, FaciesOutputOptions
):
    """Map facies through a survey, from its amplitude and a few labelled lines.

    It cross-validates several methods and combines those that help. It estimates its accuracy over
    the survey, and says which lines to label next. --update corrects a result quickly.
    """

    command = "facies"
    example = "seisml facies amplitude.sgy --labels labels.csv"
    everyday = (
        "labels horizon unit_names wells faults effort update check write_probabilities "
        "write_surfaces"
    )

    inputs: tuple[Path, ...] = files(
        "AMPLITUDE [VOLUME...]", "The amplitude, then any further inputs."
    )
    labels: tuple[Path, ...] = option(
        (),
        kinds.FILE,
        LABELS_HELP,
        many=True,
    )
    horizon: tuple[Path, ...] = repeatable_file(
        "Label the units above and below this horizon, which may be picked on only a few lines."
    )
    unit_names: tuple[str, ...] | None = option(
        None,
        kinds.list_of(kinds.TEXT, "NAME,NAME[,NAME...]"),
        "Names of the units between horizons or well tops, from the top down.",
        shown_default="unit_1,unit_2,...",
    )
    order: tuple[str, ...] = option(
        ("auto",),
        kinds.list_of(kinds.TEXT, "auto|none|NAME,NAME[,NAME...]"),
        "Facies that lie in this order from the top down on every trace; auto uses the labels.",
    )
    faults: Path | None = option(
        None,
        kinds.FILE,
        "A fault probability volume. Labels propagate around its faults, and it is also an input.",
    )
    update: Path | None = option(
        None,
        kinds.FILE,
        "Correct the result of this earlier facies model with --labels, without training again.",
    )
    effort: str = option(
        "normal", kinds.choice("quick", "normal", "thorough"), "How much time to spend on accuracy."
    )
    method: str = option(
        "auto",
        kinds.choice("auto", "network", "pretrained", "forest", "carry"),
        "Use one method, or with auto an ensemble of those that help. carry is label propagation.",
    )
    weights: Path | None = weights_option()
    write_surfaces: bool = option(
        False, kinds.FLAG, "Also write the top of each layered facies as a horizon."
    )

    def surface_names(self) -> list[str]:
        return [f"facies_top_*_{self.tag}.txt"] * self.write_surfaces

    @property
    def has_wells(self) -> bool:
        return bool(self.well or self.wells or self.labels)  # --labels may name a list of wells

    def validate(self) -> None:
        super().validate()
        if not self.has_wells and not self.horizon:
            raise InputError(
                "facies needs --labels or --horizon. Draw labels with 'seisml view', or export "
                "points."
            )
        if self.order not in (("auto",), ("none",)) and not 1 < len(self.order) == len(
            {*self.order}
        ):
            raise InputError("--order takes auto, none, or two or more different facies.")
        if self.update and (self.horizon or self.unit_names or self.order != ("auto",)):
            raise InputError(
                "--update takes only --labels. To change --horizon or --order, train again."
            )
        if self.update and (self.method != "auto" or self.attribute):
            raise InputError(
                "--update keeps the methods and the attributes of its model. Leave out --method, "
                "--attribute and --frequencies, or leave out --update to train again."
            )
