"""Saving what is left of a damaged survey, page by page."""
