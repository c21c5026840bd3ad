"""The ``run`` command, which runs a YAML workflow of several commands or repeats a logged run."""
