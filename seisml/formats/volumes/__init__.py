"""Seismic volumes, with a folder for each file format."""
