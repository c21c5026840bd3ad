"""The classifiers that are sums of Gaussians."""

from seisml.options import kinds
from seisml.options.declare import option, options
from seisml.options.learners import ClassifierOptions

SMOOTHING_RANGE = 0.01, 100
_SMOOTHINGS = kinds.list_of(
    kinds.number(least=SMOOTHING_RANGE[0], most=SMOOTHING_RANGE[1]), "X[,X...]"
)
_SMOOTHING_HELP = (
    "Widths of the Gaussians to try, in standard deviations; blocked cross-validation chooses."
)
_CENTERS_HELP = "Maximum number of training voxels used as Gaussian centers. More take longer."


@options
class PnnOptions(ClassifierOptions):
    """Classify every voxel with a probabilistic neural network."""

    command = "pnn3d"
    example = "seisml pnn3d @selected_attributes_f3.txt --training training_f3.csv --project f3"
    everyday = "training smoothing centers"

    smoothing: tuple[float, ...] = option(
        (0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5), _SMOOTHINGS, _SMOOTHING_HELP
    )
    centers: int = option(2000, kinds.whole(10, 100_000), _CENTERS_HELP)


@options
class PsvmOptions(ClassifierOptions):
    """Classify every voxel with a proximal support vector machine."""

    command = "psvm3d"
    example = "seisml psvm3d @selected_attributes_f3.txt --training training_f3.csv --project f3"
    everyday = "training kernel smoothing centers nu"

    kernel: str = option(
        "gaussian",
        kinds.choice("gaussian", "linear"),
        "gaussian gives curved facies boundaries. linear gives flat ones, and needs no centers or "
        "smoothing.",
    )
    smoothing: tuple[float, ...] = option((0.25, 0.5, 1.0, 2.0), _SMOOTHINGS, _SMOOTHING_HELP)
    centers: int = option(500, kinds.whole(10, 3000), _CENTERS_HELP)
    nu: float = option(
        10.0,
        kinds.number(least=1e-6, most=1e4),
        "Weight of the training error, relative to that of a wide margin.",
    )
    max_per_facies: int = option(
        5000, kinds.whole(10), "Use at most this many voxels of each facies."
    )
