"""The one descent of every section. Each kind brings its data as terms, and its cells as a penalty."""

from fieldkit.imaging.descent.penalty import Cells, Penalty, penalty_for
from fieldkit.imaging.descent.steps import Descent, Schedule, descend
from fieldkit.imaging.descent.terms import DataTerm, Slopes, linear_term

__all__ = [
    "Cells",
    "DataTerm",
    "Descent",
    "Penalty",
    "Schedule",
    "Slopes",
    "descend",
    "linear_term",
    "penalty_for",
]
