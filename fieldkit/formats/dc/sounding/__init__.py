"""Typed tables of Schlumberger and Wenner soundings."""
