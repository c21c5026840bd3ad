"""Apply the models of format 2, which release 0.2.0 wrote. Nothing here is used for new ones."""
