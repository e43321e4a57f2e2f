"""Damped least squares for a few layers, from one start or from many at once."""

from fieldkit.inversion.marquardt.descent import descend, descend_all
from fieldkit.inversion.marquardt.starts import Prior, Start

__all__ = ["Prior", "Start", "descend", "descend_all"]
