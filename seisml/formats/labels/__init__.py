"""Points, polygons, masks and training tables."""
