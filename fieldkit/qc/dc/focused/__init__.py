"""Focused-source data, built from the readings of a dipole-dipole line."""

from fieldkit.qc.dc.focused.differences import METHOD, Datum, FocusedLine, Smoothing, focus
from fieldkit.qc.dc.focused.dipoles import Dipoles, Missing, in_brief

__all__ = ["METHOD", "Datum", "Dipoles", "FocusedLine", "Missing", "Smoothing", "focus", "in_brief"]
