"""Charts of resistivity and IP soundings and lines."""
