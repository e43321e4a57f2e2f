"""Plane waves over layered and 2D earths."""
