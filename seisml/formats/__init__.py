"""Readers and writers for all of seisml's input and output files."""
