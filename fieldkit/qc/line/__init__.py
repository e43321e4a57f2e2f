"""QC of resistivity and IP lines."""

from fieldkit.qc.line.checking import check
from fieldkit.qc.line.geometry import distances_m, is_line
from fieldkit.qc.line.result import Electrode, ErrorModel, IpErrorModel, LineCurve

__all__ = ["Electrode", "ErrorModel", "IpErrorModel", "LineCurve", "check", "distances_m", "is_line"]
