"""The fuzzy self-organizing map, and its calibration to wells."""
