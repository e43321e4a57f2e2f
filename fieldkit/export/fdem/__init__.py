"""Conductivity-meter data for inversion programs."""
