"""The label reader that all commands share, and its support for each kind of file."""
