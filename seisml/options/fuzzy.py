"""The fuzzy self-organizing map command."""

from collections.abc import Sequence

from seisml.errors import InputError
from seisml.options import kinds
from seisml.options.declare import option, options
from seisml.options.groups import SampleOptions, VolumeOptions
from seisml.options.labels import WellOptions


def cluster_stems(memberships: int, tag: str) -> list[str]:
    names = ["classification", "confidence", *(f"membership_{n + 1}" for n in range(memberships))]
    return [f"fsom_{name}_{tag}" for name in names]


@options
class FuzzyOptions(WellOptions, SampleOptions, VolumeOptions):
    """Cluster attributes with a fuzzy self-organizing map, and calibrate it to well logs.

    With a well it also predicts that log through the volume, and tests the prediction blind.
    """

    command = "fsom"
    saves_model = True
    example = "seisml fsom @attributes.txt --well F02-1.las --curve DT --time-depth F02-1.txt"

    clusters: int = option(16, kinds.whole(2, 255), "Number of clusters.")
    fuzziness: float = option(
        1.6, kinds.number(above=1, most=10), "Near 1 is crisp; 1.5 to 2 is usual."
    )
    start_fuzziness: float | None = option(
        None, kinds.number(above=1, most=10), "Let the fuzziness fall from this during training."
    )
    metric: str = option(
        "gk", kinds.choice("gk", "euclidean"), "Gustafson-Kessel's ellipsoids, or c-means' spheres."
    )
    cluster_volumes: tuple[float, ...] | None = option(
        None,
        kinds.list_of(kinds.number(above=0), "X[,X...]"),
        "Determinant of each cluster's gk norm; a larger one is tighter.",
        shown_default="all 1",
    )
    variance: float = option(
        0.95,
        kinds.number(above=0, most=1),
        "Keep the components that hold this share of the variance.",
    )
    iterations: int = option(300, kinds.whole(), "Most training iterations.")
    train_on: str = option(
        "volume",
        kinds.choice("volume", "wells"),
        "Fit to the volume's sample, or to the voxels along the wells.",
    )
    calibration: str = option(
        "all",
        kinds.choice("all", "strongest"),
        "Give a cluster the weighted mean of its log classes, or just the strongest.",
    )
    detrend: bool = option(
        False, kinds.FLAG, "Calibrate the log less its straight trend, and add that back after."
    )
    write_memberships: bool = option(False, kinds.FLAG, "Also write each cluster's membership.")

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        return cluster_stems(self.clusters * self.write_memberships, self.tag)

    @property
    def knows_its_volumes(self) -> bool:
        return not self.has_wells

    def validate(self) -> None:
        super().validate()
        if (self.detrend or self.train_on == "wells") and not self.has_wells:
            raise InputError("--detrend and --train-on wells need --well or --wells.")
        if self.cluster_volumes and (
            len(self.cluster_volumes) != self.clusters or self.metric != "gk"
        ):
            raise InputError(
                "--cluster-volumes needs --metric gk and one value for each of the "
                f"{self.clusters} clusters."
            )
        if self.start_fuzziness and self.start_fuzziness < self.fuzziness:
            raise InputError("--start-fuzziness must be at least --fuzziness.")
