"""Advice on resistivity soundings and lines."""
