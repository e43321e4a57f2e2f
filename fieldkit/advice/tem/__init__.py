"""Advice on TEM soundings."""
