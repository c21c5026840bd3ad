"""The commands that find faults, and that filter amplitude without blurring them."""

from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

from seisml.options import kinds
from seisml.options.declare import files, option, options
from seisml.options.groups import LineSetOption, VolumeOptions
from seisml.options.labels import MaskOptions
from seisml.options.maps import DepthOptions


@options
class FaultOptions(DepthOptions, MaskOptions, LineSetOption, VolumeOptions):
    """Find faults with a network trained on synthetic data. It needs no labels or download.

    It writes the probability of a fault at each voxel. A fault's dip in a time volume needs
    --velocity or --time-depth.
    """

    command = "faults"
    heading: ClassVar[str] = "Faults"
    takes = 1, "one amplitude volume"
    example = "seisml faults amplitude.sgy --write-sticks"
    everyday = "write_thinned write_sticks check velocity time_depth"

    inputs: tuple[Path, ...] = files("AMPLITUDE", "The seismic amplitude.")
    write_thinned: bool = option(False, kinds.FLAG, "Also write the faults thinned to one voxel.")
    write_sticks: bool = option(
        False, kinds.FLAG, "Also write each fault as Charisma sticks, and a table of their sizes."
    )
    check: Path | None = option(
        None, kinds.FILE, "Score the result against Charisma fault sticks, or a mask of faults."
    )

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        return [
            f"fault_probability_{self.tag}",
            *[f"fault_thinned_{self.tag}"] * self.write_thinned,
        ]


@options
class StructureFilterOptions(LineSetOption, VolumeOptions):
    """Smooth amplitude along the reflectors, and stop at faults and other edges."""

    command = "sof3d"
    heading: ClassVar[str] = "Filter"
    example = "seisml sof3d amplitude.sgy --write-noise"

    inputs: tuple[Path, ...] = files("AMPLITUDE", "The seismic amplitude.")
    faults: Path | None = option(
        None, kinds.FILE, "Also stop smoothing where this fault probability volume is high."
    )
    write_noise: bool = option(False, kinds.FLAG, "Also write what the filter removed.")

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        return [f"sof3d_filtered_{self.tag}", *[f"sof3d_noise_{self.tag}"] * self.write_noise]
