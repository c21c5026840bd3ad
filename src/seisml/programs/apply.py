"""``apply``: run a saved model on other volumes."""

from importlib import import_module

from seisml.formats.models import damaged, read_model
from seisml.options.tools import ApplyOptions
from seisml.programs.common.learning import in_model_order
from seisml.programs.common.run import Run

# The commands that save models. Each one's module has an ``apply_model``.
_LEARNING_COMMANDS = ("gtm3d", "rfc3d", "pca3d", "ica3d", "ica_fusion")


def execute(run: Run, options: ApplyOptions) -> None:
    model = read_model(options.model)
    if model.command not in _LEARNING_COMMANDS:
        raise damaged(f"no command named '{model.command[:40]}' saves models")
    run.results["model_command"] = model.command
    program = import_module(f"seisml.programs.{model.command}")
    program.apply_model(run, in_model_order(run.open(options.inputs), model), model)
