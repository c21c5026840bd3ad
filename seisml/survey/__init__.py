"""Survey geometry, windows, horizons and wells as plain types. Nothing here touches a file."""
