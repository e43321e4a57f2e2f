"""2D inversion of an MT line."""

from fieldkit.imaging.mt2d.invert import invert_mt

__all__ = ["invert_mt"]
