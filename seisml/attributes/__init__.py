"""Seismic attributes and filters on (inline, crossline, sample) arrays."""
