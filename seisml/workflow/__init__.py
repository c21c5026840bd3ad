"""``run``: YAML workflows of several commands, and the repetition of a logged run."""
