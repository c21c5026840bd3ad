"""Fuzzy clustering, and rules from its clusters to a well log."""
