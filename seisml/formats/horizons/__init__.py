"""Horizon files: grids on the map, and lists of picks."""
