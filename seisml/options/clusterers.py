"""The k-means, Gaussian mixture and self-organizing map commands."""

from collections.abc import Sequence

from seisml.options import kinds
from seisml.options.declare import option, options
from seisml.options.learners import ClusterOptions


def axis_stems(tag: str) -> list[str]:
    return [f"som3d_axis{number}_{tag}" for number in (1, 2)]


@options
class KmeansOptions(ClusterOptions):
    """Cluster attributes by k-means. Similar clusters get nearby numbers and colors."""

    command = "kmeans3d"
    example = "seisml kmeans3d amplitude.sgy --attribute envelope,coherence,glcm_entropy"
    everyday = "clusters"

    starts: int = option(4, kinds.whole(), "Keep the best of this many random starts.")


@options
class MixtureOptions(ClusterOptions):
    """Cluster attributes with a Gaussian mixture, choosing its covariance and size by BIC."""

    command = "gmm3d"
    example = "seisml gmm3d @attributes.txt --upper-horizon top.txt --lower-horizon base.txt"
    everyday = "clusters max_clusters"

    clusters: int | None = option(  # type: ignore[assignment]
        None, kinds.whole(2, 255), "Number of clusters.", shown_default="chosen by BIC"
    )
    max_clusters: int = option(
        12, kinds.whole(2, 255), "Maximum number of clusters that BIC may choose."
    )
    covariance: str | None = option(
        None,
        kinds.choice("eii", "vii", "eei", "evi", "vvi", "eee", "eev", "evv", "vvv"),
        "Whether the clusters' volume, shape and orientation are Equal, Vary, or are the Identity.",
        shown_default="chosen by BIC",
    )
    max_samples: int = option(20_000, kinds.whole(10), "Train on at most this many voxels.")

    @property
    def has_known_outputs(self) -> bool:
        return bool(self.clusters) or not self.write_memberships


@options
class SomOptions(ClusterOptions):
    """Cluster attributes with Kohonen's self-organizing map.

    It also writes each voxel's place on the map, as two axis volumes for crossplot.
    """

    command = "som3d"
    example = "seisml som3d @attributes.txt --upper-horizon top.txt --lower-horizon base.txt"
    everyday = "clusters iterations radius"

    clusters: int = option(225, kinds.whole(4, 255), "Number of nodes on the map.")
    iterations: int = option(50, kinds.whole(), "Training iterations.")
    radius: float | None = option(
        None,
        kinds.number(above=0.01, most=100),
        "The final neighborhood radius, in nodes. A larger one makes a smoother map.",
        shown_default="a fifteenth of the map's length, and at least 0.4",
    )

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        return [*super().volume_stems(inputs), *axis_stems(self.tag)]
