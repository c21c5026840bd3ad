"""Attribute volumes that are computed as they are read, and never written to disk."""
