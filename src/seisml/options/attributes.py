"""Commands that compute attributes and filter them."""

from collections.abc import Sequence
from pathlib import Path

from seisml.errors import InputError
from seisml.options import kinds
from seisml.options.catalog import expand_attributes
from seisml.options.declare import files, option, options
from seisml.options.groups import VolumeOptions, require_inputs


@options
class AttributesOptions(VolumeOptions):
    """Compute seismic attributes from an amplitude volume, all in one pass."""

    command = "attributes"
    example = "seisml attributes amplitude.sgy --attribute envelope,sweetness --project f3"

    inputs: tuple[Path, ...] = files("AMPLITUDE", "The amplitude volume.", required=False)
    attribute: tuple[str, ...] | None = option(
        None, kinds.list_of(kinds.TEXT, "NAME[,NAME...]"), "The attributes, or named sets of them."
    )
    list: bool = option(False, kinds.FLAG, "Show every attribute's meaning and unit, and stop.")
    window_samples: int = option(
        9, kinds.whole(3, 255), "Height of the analysis window, an odd number of samples."
    )

    @property
    def names(self) -> tuple[str, ...]:
        return expand_attributes(self.attribute or ())

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        return [f"{name}_{self.tag}" for name in self.names]

    def check(self) -> None:
        super().check()
        if self.list:
            return
        require_inputs(self.command, self.inputs, 1, "one amplitude volume")
        if not self.names:
            raise InputError("Name the attributes with --attribute. --list shows them all.")
        if self.window_samples % 2 == 0:
            raise InputError(f"--window-samples must be odd, not {self.window_samples}.")
