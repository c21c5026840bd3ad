"""Principal and independent components."""
