"""Score the models on held-out labels, and then fit the ensemble to all of them."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from seisml.engine.logit_field import LogitField
from seisml.formats.models import SavedModel, read_model, write_model
from seisml.learning.facies.dataset import FaciesTrainingSet
from seisml.learning.facies.ensemble import Ensemble, stacked_logits
from seisml.learning.facies.folds import Fold, split_labels
from seisml.learning.facies.models import MODELS
from seisml.learning.facies.models.base import FaciesModel, LogitSource, ModelContext
from seisml.learning.facies.models.propagation import PROPAGATION, PropagationModel
from seisml.learning.facies.propagation import PropagatedLabels, with_prior
from seisml.learning.facies.reflector_paths import path_bytes
from seisml.learning.facies.weighting import FoldPredictions, Folds, Stacker
from seisml.messages import note, warn
from seisml.methods.network.training import DivergedError
from seisml.portable import release_free_memory
from seisml.survey.grid import Box

_LEAST_LOGIT = -21  # relative to the likeliest facies, as in a stored field
_DISK_MARGIN = 1.2
_LABEL_MAP_COPIES = 4  # of each section: those of the folds, and the merged ones
# Factors on the usual reduction in held-out loss that a model must give to be kept.
_EARLY = 0.5  # before all the folds are scored
_FOR_TRANSFER = 3  # for a model that only other surveys would use


@dataclass(frozen=True, eq=False)
class Validation:
    """The results of cross-validation. The arrays have a row for each held-out label."""

    classes: np.ndarray
    predicted: np.ndarray  # by the ensemble, with weights that were fitted on the other folds
    distance: np.ndarray
    accuracies: dict[str, float]  # of each model, over the folds that it took part in
    folds: dict[str, int]  # the number of folds that each model took part in
    holds_out_lines: bool
    skipped: dict[str, str]  # the models that were not run, and why


@dataclass(eq=False)
class EnsembleTrainer:
    training: FaciesTrainingSet
    context: ModelContext
    method: str  # a model's name, or "auto"
    template: SavedModel  # the model file without its arrays
    region: Box  # where labels must be propagated: the window, and all the labels
    _skipped: dict[str, str] = field(default_factory=dict)
    _fold_models: dict[str, list[FaciesModel]] = field(default_factory=lambda: defaultdict(list))

    def train(self) -> tuple[Ensemble, PropagatedLabels, Validation]:
        """Cross-validate the models, fit their stacking weights, and refit them on all labels.

        Returns
        -------
        ensemble
            The fitted models and their weights, for this survey and for transfer to another.
        labels
            All the labels, propagated over ``region``.
        validation
            The out-of-fold prediction of each held-out label, and each model's accuracy.

        Notes
        -----
        This is stacked generalization (Wolpert, 1992) with spatial folds. The ensemble's logits are
        ``sum over models m of weight[m] * logits[m]``, and the weights minimize a regularized
        cross-entropy on the held-out labels. A model that lowers that loss too little is dropped.
        Propagation's weight also varies with the distance to the labels: see ``stacked_logits``.
        """
        survey = self.context.survey
        split = split_labels(self.training, survey, self.context.seed)
        stacker, names = Stacker(survey.config.validation, split), self._applicable_models()
        self._require_room(names)
        untested = {facies for fold in split.folds for facies in np.unique(fold.classes)}
        results: list[FoldPredictions] = []
        for fold in split.folds:
            results.append(self._predict_fold(fold, names, is_first=not results))
            names = [name for name in names if name not in self._skipped]
            # No model is dropped until it has been tried on every facies that can be tested.
            if not (untested := untested - set(np.unique(fold.classes))):
                names = stacker.select_models(
                    results, names, 1 if fold is split.folds[-1] else _EARLY
                )
        weights = {
            name: weight * MODELS[name].final_weight(survey.config)
            for name, weight in stacker.weights(results, names).items()
        }
        if PROPAGATION not in names and self.method == "auto":
            weights[PROPAGATION] = 0.0  # propagation still counts close to the labels
        transfer = self._transfer_weights(stacker, results, weights)
        models, labels = self._fit_all(self.training, list(weights | transfer), self.context)
        weights, transfer = (
            {n: w for n, w in some.items() if n in models} for some in (weights, transfer)
        )
        ensemble = Ensemble(models, weights, transfer, stacker.reach(results))
        return ensemble, labels, self._summary(stacker, results, ensemble)

    def _require_room(self, names: Sequence[str]) -> None:
        """Raise an error before training if the disk cannot hold the working files."""
        survey, sections = self.context.survey, self.training.sections
        size = sum(MODELS[name].scratch_bytes(survey) for name in names)
        size += _LABEL_MAP_COPIES * sum(section.file.size for section in sections)
        if not survey.sections.has_separate_lines:
            size += sum(path_bytes(survey.sections, axis) for axis in {s.line[0] for s in sections})
        self.context.resources.scratch.require_room(round(_DISK_MARGIN * size))

    def _applicable_models(self) -> list[str]:
        for name, kind in MODELS.items():
            reason = None if self.method == name else f"--method is {self.method}"
            if self.method == "auto":
                reason = kind.reason_to_skip(
                    self.training, replace(self.context, skipped=self._skipped)
                )
            if reason:
                self._skipped[name] = reason
        names = [name for name in MODELS if name not in self._skipped]
        are_2d_lines = self.context.survey.sections.has_separate_lines
        return [name for name in names if name != PROPAGATION or not are_2d_lines]

    def _predict_fold(self, fold: Fold, names: Sequence[str], *, is_first: bool) -> FoldPredictions:
        """Refit propagation and the named models without a fold, and map its traces with them."""
        context = replace(self.context, held_out=fold.held_out)
        survey, resources = context.survey, context.resources
        training = self.training.with_labels(fold.training_labels, survey, resources)
        models, labels = self._fit_all(training, names, context)

        def scored(source: LogitSource) -> np.ndarray:
            trace, sample = fold.scored
            logits = source.at(fold.rows, fold.columns, survey.sections.samples)[trace, :, sample]
            if isinstance(source, LogitField):
                resources.discard(source.file)
            return np.maximum(logits - logits.max(axis=1, keepdims=True), _LEAST_LOGIT)

        logits, without_prior = {PROPAGATION: scored(labels)}, {}
        for name, model in models.items():
            if name != PROPAGATION:
                self._fold_models[name].append(model)
                logits[name] = scored(model.map(with_prior(survey, labels), fold.boxes, resources))
                is_blind = is_first and model.uses_prior
                without_prior[name] = (
                    scored(model.map(survey, fold.boxes, resources)) if is_blind else logits[name]
                )
        distance = labels.read(fold.rows, fold.columns).distance[fold.scored]
        for file in labels.files - {section.file for section in self.training.sections}:
            resources.discard(file)
        return FoldPredictions(fold.classes, distance, logits, without_prior if is_first else {})

    def _fit_all(
        self, training: FaciesTrainingSet, names: Collection[str], context: ModelContext
    ) -> tuple[dict[str, FaciesModel], PropagatedLabels]:
        """Fit propagation, and then the named models with its labels as their prior."""
        propagation = PropagationModel.fit(training, context)
        labels = propagation.map(context.survey, [self.region], context.resources)
        context = replace(context, survey=with_prior(context.survey, labels))
        models: dict[str, FaciesModel] = {PROPAGATION: propagation}
        for name in (name for name in MODELS if name in names and name != PROPAGATION):
            own = replace(context, fold_models=() if context.held_out else self._fold_models[name])
            try:
                models[name] = self._fit_or_resume(MODELS[name], training, own)
            except DivergedError as error:
                if self.method != "auto":
                    raise
                warn(f"{error} Continuing without it.")
                self._skipped[name] = "its training diverged"
        return models, labels

    def _fit_or_resume(
        self, kind: type[FaciesModel], training: FaciesTrainingSet, context: ModelContext
    ) -> FaciesModel:
        """Fit a model and save it as a working file, or load the one saved for ``--resume``."""
        path = context.resources.scratch.new_path(f"fitted_{kind.name}")
        if path.exists():
            note(f"Resuming: the {kind.name} method is already trained, in whole or in part.")
            return kind.from_arrays(read_model(path), context.survey.config)
        model, partial = kind.fit(training, context), path.with_suffix(".part")
        write_model(
            partial, replace(self.template, arrays=model.to_arrays(), settings=model.settings())
        )
        partial.replace(path)
        release_free_memory()
        return model

    def _transfer_weights(
        self, stacker: Stacker, results: Folds, weights: Mapping[str, float]
    ) -> dict[str, float]:
        """Fit the weights for a survey with no labels, from predictions made without the prior."""
        used = {name: weight for name, weight in weights.items() if name != PROPAGATION}
        if self.context.survey.sections.has_separate_lines:
            return used
        names = [name for name in MODELS if name not in (PROPAGATION, *self._skipped)]
        blind = [replace(result, logits=result.without_prior) for result in results[:1]]
        if blind:
            names = stacker.select_models(blind, names, _FOR_TRANSFER, free=used)
        return stacker.weights(blind, names)

    def _summary(self, stacker: Stacker, results: Folds, ensemble: Ensemble) -> Validation:
        names, predicted = [name for name, w in ensemble.weights.items() if w] or [PROPAGATION], []
        span = stacker.config.near_distance, ensemble.reach
        for result in results:
            weights = stacker.weights([r for r in results if r is not result] or results, names)
            predicted.append(
                stacked_logits(weights, result.logits, result.distance, span).argmax(axis=1)
            )
        right = {
            name: [r.logits[name].argmax(axis=1) == r.classes for r in results if name in r.logits]
            for name in MODELS
            if name not in self._skipped
        }
        nothing = [np.empty(0, int)]
        return Validation(
            np.concatenate(nothing + [result.classes for result in results]),
            np.concatenate(nothing + predicted),
            np.concatenate(nothing + [result.distance for result in results]),
            {name: float(np.concatenate(own).mean()) for name, own in right.items() if own},
            {name: len(own) for name, own in right.items()},
            stacker.split.holds_out_lines,
            self._skipped,
        )
