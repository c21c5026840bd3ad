"""The one reader of labels, and what it needs for each kind of file."""
