"""Transient fields of a loop on a layered earth."""
