"""Well logs, tracks and time-depth tables."""
