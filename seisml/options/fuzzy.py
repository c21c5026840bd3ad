"""The fuzzy self-organizing map command."""

from seisml.errors import InputError
from seisml.options import kinds
from seisml.options.declare import option, options
from seisml.options.labels import WellOptions
from seisml.options.learners import ClusterOptions


@options
class FuzzyOptions(WellOptions, ClusterOptions):
    """Cluster attributes with a fuzzy self-organizing map, and calibrate it to well logs.

    With a well it also predicts that log through the volume, and tests the prediction blind.
    """

    command = "fsom"
    example = "seisml fsom @attributes.txt --well F02-1.las --curve DT --time-depth F02-1.txt"
    everyday = "clusters fuzziness well curve time_depth wells"

    fuzziness: float = option(
        1.6,
        kinds.number(above=1, most=10),
        "Fuzziness exponent. Near 1 is crisp; 1.5 to 2 is usual.",
    )
    start_fuzziness: float | None = option(
        None,
        kinds.number(above=1, most=10),
        "Start training at this fuzziness, and lower it to --fuzziness.",
    )
    metric: str = option(
        "gk",
        kinds.choice("gk", "euclidean"),
        "Cluster shape: ellipsoids (Gustafson-Kessel) or spheres (c-means).",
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
        "Keep the components that explain this fraction of the variance.",
    )
    iterations: int = option(300, kinds.whole(), "Maximum training iterations.")
    tolerance: float = option(
        0.001,
        kinds.number(least=0),
        "Stop when no center moves this far, in standard deviations; 0 runs every iteration.",
    )
    train_on: str = option(
        "volume",
        kinds.choice("volume", "wells"),
        "Fit to a sample of the volume, or to the voxels along the wells.",
    )
    calibration: str = option(
        "all",
        kinds.choice("all", "strongest"),
        "Give a cluster the weighted mean of its log classes, or just the strongest.",
    )
    curve_kind: str = option(
        "auto",
        kinds.choice("auto", "continuous", "categorical"),
        "Whether the log is continuous, or holds class codes such as lithologies.",
    )
    detrend: bool = option(
        False,
        kinds.FLAG,
        "Remove the log's linear trend before calibration, and add it back to the prediction.",
    )

    @property
    def has_known_outputs(self) -> bool:
        return not self.has_wells

    def validate(self) -> None:
        super().validate()
        if (self.detrend or self.train_on == "wells") and not self.has_wells:
            raise InputError("--detrend and --train-on wells need --well or --wells.")
        if self.curve_kind != "auto" and not self.has_wells:
            raise InputError("--curve-kind needs --well or --wells.")
        if self.cluster_volumes and (
            len(self.cluster_volumes) != self.clusters or self.metric != "gk"
        ):
            raise InputError(
                "--cluster-volumes needs --metric gk and one value for each of the "
                f"{self.clusters} clusters."
            )
        if self.start_fuzziness and self.start_fuzziness < self.fuzziness:
            raise InputError("--start-fuzziness must be at least --fuzziness.")
