"""Images of the ground under a line."""
