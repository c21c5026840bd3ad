"""Gaussian mixtures, and attribute selection by the distances between them."""
