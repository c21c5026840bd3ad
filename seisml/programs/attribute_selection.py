"""``attribute_selection``: rank attribute subsets by how well they separate the facies."""

import math
import os
from collections.abc import Mapping
from itertools import combinations
from pathlib import Path

import numpy as np

from seisml.attributes.recipes import Recipe
from seisml.errors import InputError
from seisml.formats.labels.table_recipes import read_recipes, recipes_path
from seisml.formats.text.path_lists import ATTRIBUTE_MARK, find_volume
from seisml.formats.text.safe_yaml import read_yaml
from seisml.formats.text.tables import write_table
from seisml.learning.scaling import Scaling
from seisml.learning.training_sets import drawn_rows, folds_of, load_training
from seisml.messages import note, progress, warn
from seisml.methods.mixtures.selection import (
    BEAM_WIDTH,
    EXHAUSTIVE_UP_TO,
    Search,
    Subset,
    Winner,
    highest_distance,
    recommended,
)
from seisml.options.supervised import SelectionOptions
from seisml.reports.page import Page
from seisml.running.lifetime import Run

_CONFUSABLE = 0.1


def execute(run: Run, options: SelectionOptions) -> None:
    assert options.training is not None
    recipes = read_recipes(recipes_path(options.training))
    training = load_training(options, _candidates(options, recipes))
    names, facies = training.attributes or [], list(training.facies_names.values())
    table, [listing] = f"attribute_selection_{options.tag}.csv", options.files_for_later_steps()
    run.outputs.claim([table, listing])
    rows = drawn_rows(training, options.max_per_facies, options.seed)
    samples = Scaling.fit(training.values[rows], names).rows(training.values[rows])
    search = Search(
        samples, training.labels[rows], options.max_clusters, options.sem, options.seed, run.threads
    )
    if not search.is_exhaustive:
        note(
            f"With {len(names)} attributes this is a beam search, not an exhaustive one: the best "
            f"{BEAM_WIDTH} subsets of each size are extended by one attribute, up to "
            f"{EXHAUSTIVE_UP_TO} attributes."
        )
    with run.log.timed("search"), progress("Searching", search.most_subsets) as advance:
        by_size = search.subsets(advance)
    folds, blocking = folds_of(training[rows])
    with run.log.timed("validation"):
        winners = search.winners(by_size, folds)
    choice = recommended(winners)

    def named(subset: Subset) -> list[str]:
        return [names[column] for column in subset.columns]

    accuracies = {winner.subset.columns: winner.accuracy for winner in winners}
    write_table(
        run.outputs.path(table),
        ["size", "rank", "attributes", "distance", "clusters", "blocked_accuracy"],
        (
            [
                len(s.columns),
                rank,
                " + ".join(named(s)),
                s.distance,
                s.clusters,
                accuracies.get(s.columns, math.nan),
            ]
            for rated in by_size
            for rank, s in enumerate(rated, 1)
        ),
    )
    run.outputs.path(listing).write_text(
        "".join(f"{line}\n" for line in _list_lines(options, named(choice.subset), recipes)),
        "utf-8",
    )
    pairs = _facies_pairs(choice, facies)
    run.log.results |= {
        "search": "exhaustive" if search.is_exhaustive else "beam",
        "subsets_tried": sum(map(len, by_size)),
        "highest_distance": named(highest_distance(winners).subset),
        "recommended": named(choice.subset),
        "blocked_by": blocking,
        "best_of_each_size": [
            {
                "attributes": named(w.subset),
                "distance": w.subset.distance,
                "blocked_accuracy": w.accuracy,
            }
            for w in winners
        ],
        "confusable": [[a, b] for a, b, _, mixed in pairs if mixed > _CONFUSABLE],
    }
    run.log.summary.append(
        f"Recommended: {', '.join(named(choice.subset))} (blocked accuracy {choice.accuracy:.3f})."
    )
    for first, second, _, mixed in pairs:
        if mixed > _CONFUSABLE:
            warn(
                f"{first} and {second} are still confused: {mixed:.0%} of their held-out voxels "
                "are misclassified as each other."
            )
    if run.report.is_wanted:
        _report(run.report, names, facies, by_size, winners, blocking)


def _facies_pairs(winner: Winner, facies: list[str]) -> list[tuple[str, str, float, float]]:
    """Return each facies pair with its distance and mean confusion rate, most confused first."""
    fractions = winner.confusion.counts / winner.confusion.counts.sum(axis=1, keepdims=True)
    pairs = zip(combinations(range(len(facies)), 2), winner.subset.pair_distances, strict=True)
    rows = [
        (facies[a], facies[b], float(d), float(fractions[a, b] + fractions[b, a]) / 2)
        for (a, b), d in pairs
    ]
    return sorted(rows, key=lambda row: -row[3])


def _is_derived(name: str, recipes: Mapping[str, Recipe]) -> bool:
    """Say whether a name is that of a derived attribute, rather than of a written volume.

    A written volume's name ends in its project tag, so it differs from its recipe's name.
    """
    return name in recipes and recipes[name].name == name


def _candidates(options: SelectionOptions, recipes: Mapping[str, Recipe]) -> list[str]:
    """Return the names of the candidate attributes. An empty list means all of them.

    If attributes were derived, the first input is the amplitude that they came from, and is not
    a candidate.
    """
    names = [path.stem for path in options.inputs]
    derived = list(options.asked_recipes()) or [n for n in recipes if _is_derived(n, recipes)]
    return [*derived, *names[1:]] if options.attribute or (derived and names) else names


def _list_lines(
    options: SelectionOptions, names: list[str], recipes: Mapping[str, Recipe]
) -> list[str]:
    assert options.training is not None
    derived = [name for name in names if _is_derived(name, recipes)]
    if not derived:
        return _volume_paths(options, names)
    amplitude = [*options.inputs, *_logged_inputs(options.training), Path("amplitude")][0].stem
    stored = [amplitude, *(name for name in names if name not in derived)]
    return [ATTRIBUTE_MARK + ",".join(derived), *_volume_paths(options, stored)]


def _volume_paths(options: SelectionOptions, names: list[str]) -> list[str]:
    """Return each volume's path relative to the list file, or its name if it is not found."""
    assert options.training is not None
    known = {
        path.stem: path
        for path in [*_logged_inputs(options.training), *options.inputs]
        if path.exists()
    }
    folders = [options.training.parent, options.folder, Path()]
    paths = [known.get(name) or find_volume(Path(name), folders) for name in names]
    lines = [
        os.path.relpath(p.parent.resolve() / p.name, options.folder.resolve()) if p else n
        for p, n in zip(paths, names, strict=True)
    ]
    return [f"./{line}" if line.startswith("#") else line for line in lines]


def _logged_inputs(table: Path) -> list[Path]:
    """Return the volumes that a training table was made from, according to the log beside it."""
    log = table.with_name(f"aaspi_define_training_data_{table.stem.removeprefix('training_')}.out")
    try:
        return [Path(path) for path in read_yaml(log)["parameters"]["inputs"]]
    except (InputError, KeyError, TypeError):
        return []


def _report(
    page: Page,
    names: list[str],
    facies: list[str],
    by_size: list[list[Subset]],
    winners: list[Winner],
    blocking: str,
) -> None:
    from seisml.reports.facies import confusion_figure, selection_figure

    choice, highest = recommended(winners), highest_distance(winners)
    page.heading("The best subset of each size")
    curves = np.array([(w.subset.distance, w.accuracy, w.standard_error) for w in winners])
    page.figure(
        selection_figure(curves, winners.index(choice) + 1),
        "Distance rewards extra attributes and easy pairs, and jumps when a facies is split "
        "into different clusters. So the recommendation is the smallest subset within one "
        "standard error, or 0.01, of the best accuracy on "
        f"held-out {blocking}s.",
    )
    page.table(
        ["Size", "Average cumulative distance", "Blocked accuracy", "Attributes", ""],
        [
            [
                size,
                w.subset.distance,
                w.accuracy,
                ", ".join(names[c] for c in w.subset.columns),
                ", ".join(["recommended"] * (w is choice) + ["highest distance"] * (w is highest)),
            ]
            for size, w in enumerate(winners, 1)
        ],
    )
    page.heading("Facies under the recommended attributes")
    page.table(
        ["Facies", "Facies", "Distance", "Confusion rate"],
        _facies_pairs(choice, facies)[:45],
    )
    page.figure(
        confusion_figure(choice.confusion.counts, facies),
        f"The confusion matrix of the held-out {blocking}s, normalized by true facies.",
    )
    page.table(
        ["Facies", "Clusters", "Covariance model", "BIC"],
        [
            [name, len(m.weights), m.model, m.bic]
            for name, m in zip(facies, choice.subset.mixtures, strict=True)
        ],
    )
    page.heading("The search")
    page.table(
        ["Attribute", "Distance when used alone"],
        [[names[s.columns[0]], s.distance] for s in by_size[0]],
    )
    page.table(
        ["Size", "Combinations", "Clusters", "Cluster comparisons"],
        [
            [
                size,
                len(rated),
                sum(s.clusters for s in rated),
                sum(
                    len(a.weights) * len(b.weights)
                    for s in rated
                    for a, b in combinations(s.mixtures, 2)
                ),
            ]
            for size, rated in enumerate(by_size, 1)
        ],
    )
