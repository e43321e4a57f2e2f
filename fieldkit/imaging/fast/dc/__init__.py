"""Resistivity lines in a fast image."""
