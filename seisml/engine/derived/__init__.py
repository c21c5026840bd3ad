"""Attributes as volumes that are computed when they are read, and never written."""
