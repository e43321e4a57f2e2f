"""Stacking and flags. Nothing here changes or deletes a reading."""
