"""QC of resistivity and IP lines."""

from fieldkit.qc.dc.line.checking import check
from fieldkit.qc.dc.line.geometry import distances_m, is_line
from fieldkit.qc.dc.line.result import Electrode, ErrorModel, IpErrorModel, LineCurve

__all__ = ["Electrode", "ErrorModel", "IpErrorModel", "LineCurve", "check", "distances_m", "is_line"]
