"""``apply``: run a saved model on other volumes, or on the rows of another table."""

from seisml.formats.models import read_model
from seisml.learning import pipelines
from seisml.options.commands import COMMANDS
from seisml.options.learners import LearningOptions
from seisml.options.tools import ApplyOptions
from seisml.programs.dispatch import program_for
from seisml.running.lifetime import Run


def execute(run: Run, options: ApplyOptions) -> None:
    model = read_model(options.model)
    if issubclass(COMMANDS.get(model.command, object), LearningOptions):
        program_for(model.command)  # importing the program registers its learners
    pipelines.apply(run, options, model)
