"""Conductivity meters in a fast image."""
