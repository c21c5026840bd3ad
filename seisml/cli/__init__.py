"""The command line: options in, one call to a program, messages out."""
