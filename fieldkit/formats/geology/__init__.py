"""Tables of what the user knows of the ground."""
