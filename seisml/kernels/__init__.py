"""What all compiled code shares: the decorator, explicit vectors, and threads."""
