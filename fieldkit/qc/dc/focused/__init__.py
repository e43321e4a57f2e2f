"""Focused-source data, built from the readings of a dipole-dipole line."""

from fieldkit.qc.dc.focused.differences import METHOD, FocusedDatum, FocusedLine, Smoothing, focus
from fieldkit.qc.dc.focused.dipoles import Dipoles, MissingReading, in_brief

__all__ = [
    "METHOD",
    "Dipoles",
    "FocusedDatum",
    "FocusedLine",
    "MissingReading",
    "Smoothing",
    "focus",
    "in_brief",
]
