"""``apply``: run a saved model on other volumes, or on other rows."""

from importlib import import_module

from seisml.errors import InputError
from seisml.formats.models import damaged, read_model
from seisml.learning.naming import in_model_order
from seisml.options.commands import COMMANDS
from seisml.options.tools import ApplyOptions
from seisml.run.lifetime import Run


def execute(run: Run, options: ApplyOptions) -> None:
    model = read_model(options.model)
    program = (
        import_module(f"seisml.programs.{model.command}")
        if model.command in COMMANDS and not COMMANDS[model.command].module
        else None
    )
    if program is None or not hasattr(program, "apply_model"):
        raise damaged(f"no command named '{model.command[:40]}' saves models")
    run.results["model_command"] = model.command
    rows = model.settings.get("rows") if model.command == "gtm3d" else None
    if rows == "table":
        tables = [*options.inputs, *filter(None, [options.table])]
        if len(tables) != 1:
            raise InputError(f"{options.model} was trained on a table, so it needs one table.")
        program.table.apply_model(run, tables[0], model)
    elif options.table or not options.inputs:
        raise InputError(f"{options.model} was trained on volumes, so it needs volumes.")
    elif rows == "waveforms":
        program.waveforms.apply_model(run, run.open(options.inputs), model)
    else:
        program.apply_model(run, in_model_order(run.open(options.inputs), model), model)
