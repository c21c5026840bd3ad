"""Horizon tracking and surface fitting, on plain arrays."""
