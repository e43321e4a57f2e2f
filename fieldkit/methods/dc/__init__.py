"""Resistivity and IP: soundings, those drawn from a line, and focused sources."""
