"""``fsom``: fuzzy clusters of the attributes, and a well log predicted from them."""

import numpy as np

from seisml.formats.models import SavedModel
from seisml.learning.learners.fuzzy.calibration import calibrate, read_logs, report_calibration
from seisml.learning.learners.fuzzy.clustering import Clustering
from seisml.learning.learners.fuzzy.learner import apply_model, property_stem
from seisml.learning.naming import (
    require_distinct_names,
    save_model,
    training_sample,
)
from seisml.messages import note, warn
from seisml.options.fuzzy import FuzzyOptions
from seisml.run.color_keys import facies_files
from seisml.run.lifetime import Run

__all__ = ["apply_model", "execute"]

_MERGED = 0.05  # standard deviations


def execute(run: Run, options: FuzzyOptions) -> None:
    stack = run.open(options.inputs)
    require_distinct_names(stack)
    logs = read_logs(run, options, stack) if options.has_wells else None
    stems = [
        *options.volume_stems(stack.names),
        *([property_stem(logs.curve, options.tag)] if logs else []),
    ]
    run.claim([options.model_name, *facies_files(stems[0])], stack, stems)
    values = (
        logs.attributes
        if logs and options.train_on == "wells"
        else training_sample(run, stack, options).values
    )
    with run.timed("training"):
        clustering = Clustering.fit(values, stack.names, options, options.metric, run.threads)
        calibration = calibrate(run, options, logs, clustering, values) if logs else None
    _log_training(run, clustering, len(values))
    arrays = clustering.arrays()
    settings: dict[str, object] = {
        "fuzziness": options.fuzziness,
        "write_memberships": options.write_memberships,
    }
    if logs and calibration:
        arrays |= {"class_values": calibration.class_values, "trend": calibration.trend}
        settings |= {"curve": logs.curve, "z_unit": stack.grid.z_unit}
    scaling, facies = clustering.scaling, {n + 1: str(n + 1) for n in range(options.clusters)}
    model = SavedModel("fsom", stack.names, scaling.mean, scaling.scale, arrays, settings, facies)
    save_model(run, model)
    written = apply_model(run, stack, model)
    if run.wants_report:
        from seisml.learning.learners.fuzzy.figures import training_figure

        if logs and calibration:
            report_calibration(run, options, written, logs, calibration)
        run.page.heading("The clusters")
        run.page.figure(
            training_figure(
                clustering.som.objectives_, clustering.som.centers_ @ clustering.axes, stack.names
            ),
            "With a fixed fuzziness the objective never rises. Centers are in standard deviations "
            "from the mean.",
        )


def _log_training(run: Run, clustering: Clustering, count: int) -> None:
    som = clustering.som
    gaps = np.linalg.norm(som.centers_[:, None] - som.centers_, axis=2)
    merged = np.argwhere(np.triu(gaps < _MERGED, 1)) + 1
    if len(merged):
        pairs = ", ".join(f"{a} and {b}" for a, b in merged[:5])
        warn(f"Some cluster centers have merged ({pairs}). Lower --fuzziness or --clusters.")
    if not som.converged_:
        note(f"The centers were still drifting after {som.iterations} iterations.")
    run.results |= {
        "training_samples": count,
        "components": len(clustering.axes),
        "converged": som.converged_,
        "objective": som.objectives_,
        "centers": som.centers_ @ clustering.axes * clustering.scaling.scale
        + clustering.scaling.mean,
    }
