"""The constants of ``facies``. They are logged, and saved in the model.

Vertical lengths are in working samples: oversampled data are decimated until the dominant period
is near ``SamplingConfig.period``. Lateral distances are in traces of the survey's finer bin.
"""

from dataclasses import asdict, dataclass, fields, is_dataclass, replace
from typing import Any, TypeVar

from seisml.formats.models import damaged
from seisml.methods.network.patches import Augmentation
from seisml.methods.network.training import TrainingSettings
from seisml.methods.propagation.paths import PathSettings
from seisml.methods.propagation.signed_distance import DistanceSettings
from seisml.methods.propagation.strokes import StrokeSettings

T = TypeVar("T")
_STORED_RANGE = 32  # a stored constant may be at most this many times its default


@dataclass(frozen=True)
class SamplingConfig:
    period: float = 8.0  # samples in the dominant period, after any decimation
    longest_period: float = 14.0  # samples; data with a shorter period are not decimated
    most_bin_ratio: float = 4.0


@dataclass(frozen=True)
class LabelConfig:
    most_sections: int = 64  # labels on more lines are dense, as from a mask or a time slice
    dense_sections: int = 24  # lines sampled from dense labels, plus any with unusually many
    margin: int = 2048  # traces past the labels, over which a section is filled in
    most_uncertainty: float = 0.3  # limit for a grown label to train the network or the forest


@dataclass(frozen=True)
class NetworkConfig:
    widths: tuple[int, ...] = (32, 48, 64, 96)
    batch: tuple[int, ...] = (2, 128, 224)  # patches, traces and samples, for each of two shards
    fold_steps: int = 90
    final_steps: int = 760  # continuing from a fold's network, with all the labels
    fading_distance: float = 250.0  # the prior is scaled by 0.7 at this distance from the labels
    final_weight: float = 2.0  # scales its stacking weight, as the folds train more briefly
    held_out_patches: int = 6
    line_step: int = 4  # between the lines that it maps
    tile: int = 1024
    halo: int = 160
    least_labels: int = 3000
    least_spread: float = 10.0  # it would overfit labels in a narrower strip of the map
    most_samples: int = 6_000_000  # of the training sections held in memory
    piece: int = 512  # traces in a piece, if sections must be cut to fit ``most_samples``
    training: TrainingSettings = TrainingSettings()
    augmentation: Augmentation = Augmentation()


@dataclass(frozen=True)
class EncoderConfig:
    line_step: int = 16
    tile: tuple[int, ...] = (40, 24)  # in patches, across and down. Narrow tiles cost accuracy
    halo: tuple[int, ...] = (6, 3)
    training_samples: int = 1_200_000  # budget for augmented views; each line gets at least one
    most_samples: int = 3_500_000
    rows: int = 6000
    penalty: float = 0.01  # the logistic regression's C
    most_uncertainty: float = 0.02  # its patches are too coarse to learn from uncertain edges
    snap_length: float = 50.0
    cache_bytes: int = 40_000_000


@dataclass(frozen=True)
class ForestConfig:
    rows: int = 60_000
    trees: int = 60
    always_tried: bool = False
    tile_voxels: int = 2_000_000


@dataclass(frozen=True)
class ValidationConfig:
    folds: int = 3
    gap: float = 8.0  # labels closer than this are one group, and do not validate each other
    samples: int = 1_500_000  # survey samples that are mapped to score one fold
    traces: int = 192  # scored in each fold
    rows: int = 10_000
    prior_weight: float = 0.6  # each model's weight, where the held-out labels cannot decide
    ridge: tuple[float, ...] = (0.005, 0.15)  # range of the penalty toward ``prior_weight``
    least_gain: float = 0.02  # the fraction of the held-out loss that a model must remove
    most_gain: float = 0.25  # upper limit of that fraction, which rises if validation is too easy
    least_reach: float = 40.0  # the distance up to which propagation keeps its whole weight
    near_distance: float = 2.0  # this close to a label, propagation counts whatever its weight


@dataclass(frozen=True)
class CorrectionConfig:
    reach: float = 32.0  # the distance at which a correction's weight falls to zero
    most_gap: int = 30  # the widest gap, in samples, closed between a correction and its facies
    padding: int = 4  # samples added to a thin stroke that stands alone


@dataclass(frozen=True)
class FaciesConfig:
    sampling: SamplingConfig = SamplingConfig()
    labels: LabelConfig = LabelConfig()
    strokes: StrokeSettings = StrokeSettings()
    paths: PathSettings = PathSettings()
    distances: DistanceSettings = DistanceSettings()
    network: NetworkConfig = NetworkConfig()
    encoder: EncoderConfig = EncoderConfig()
    forest: ForestConfig = ForestConfig()
    validation: ValidationConfig = ValidationConfig()
    corrections: CorrectionConfig = CorrectionConfig()
    has_faults: bool = False  # whether the last input is a fault probability

    def to_plain(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_plain(cls, plain: Any) -> "FaciesConfig":
        """Read a stored configuration. Any constant that is missing takes its default."""
        config = _checked(cls(), plain, "configuration")
        paths, network = config.paths, config.network
        if paths.traces_in_cell > 2 or any(
            n % 4 for n in (paths.strip, paths.halo, network.tile, network.halo)
        ):
            raise damaged("its tiles are malformed")
        return config


EFFORTS = {
    "quick": FaciesConfig(
        network=NetworkConfig(fold_steps=80, final_steps=300, line_step=5),
        encoder=EncoderConfig(line_step=20, training_samples=800_000),
        validation=ValidationConfig(least_gain=0.04),
    ),
    "normal": FaciesConfig(),
    "thorough": FaciesConfig(
        network=NetworkConfig(fold_steps=900, final_steps=5000, line_step=1),
        encoder=EncoderConfig(line_step=4, training_samples=3_000_000, rows=12_000),
        forest=ForestConfig(always_tried=True),
        validation=ValidationConfig(folds=5, least_gain=0.005),
    ),
}

# The viewer's live preview: the encoder sees each labelled line once, and fits on fewer rows.
PREVIEW = FaciesConfig(
    labels=LabelConfig(dense_sections=8),
    encoder=EncoderConfig(line_step=20, training_samples=1, most_samples=1_500_000, rows=1500),
)


def _checked(default: T, stored: Any, name: str) -> T:
    """Return a stored value if it has the type of its default, and a plausible size."""
    value: Any = stored
    if is_dataclass(default) and not isinstance(default, type) and isinstance(stored, dict):
        names = [field.name for field in fields(default) if field.name in stored]
        value = replace(default, **{n: _checked(getattr(default, n), stored[n], n) for n in names})
    elif isinstance(default, tuple) and isinstance(stored, list) and 2 <= len(stored) <= 6:
        value = tuple(_checked(max(default), item, name) for item in stored)
    elif not isinstance(default, bool | int | float) or not (
        type(stored) is type(default)
        and (isinstance(stored, bool) or 0 < stored <= _STORED_RANGE * default)
    ):
        raise damaged(f"its setting '{name}' is malformed")
    return value  # type: ignore[no-any-return]
