"""The parts of one run of a program: its inputs, outputs, log and report."""
