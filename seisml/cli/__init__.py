"""The command line, which parses options, calls one program and prints its messages."""
