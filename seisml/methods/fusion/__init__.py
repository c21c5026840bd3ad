"""Fusion of slices in the ICA domain of their patches."""
