"""Points, polygons and training tables."""
