"""Direct current in a layered earth."""
