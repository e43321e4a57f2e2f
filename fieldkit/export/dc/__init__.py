"""Resistivity and IP data for inversion programs."""
