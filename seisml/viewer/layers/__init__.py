"""What the page can lay over a slice. Each layer here has a counterpart in ``static/layers``."""
