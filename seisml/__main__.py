"""``python -m seisml`` is the ``seisml`` command."""

from seisml.cli.main import main

main()
