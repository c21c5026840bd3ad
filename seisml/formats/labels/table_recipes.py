"""The recipes of a training table's columns, in a sidecar file so the table stays plain CSV."""

from collections.abc import Mapping
from pathlib import Path

from seisml.attributes.recipes import Recipe, recipes_to_text
from seisml.errors import InputError
from seisml.formats.logs import to_yaml
from seisml.formats.text.safe_yaml import read_yaml


def recipes_path(table: Path) -> Path:
    return table.with_suffix(".recipes.yaml")


def write_recipes(path: Path, recipes: Mapping[str, Recipe]) -> None:
    content = {"recipes": recipes_to_text(recipes)}
    heading = "# How the columns of the training table were made. Keep the two files together.\n"
    path.write_text(heading + to_yaml(content), encoding="utf-8", errors="replace")


def read_recipes(path: Path) -> dict[str, Recipe]:
    """Read the recipe of each column. The result is empty if the file does not exist."""
    if not path.exists():
        return {}
    content = read_yaml(path)
    try:
        return {name: Recipe.parse(text) for name, text in content["recipes"].items()}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path} does not hold the attribute recipes of a training table ({error}). Run "
            "define_training_data again, or remove it to use the table without them."
        ) from None
