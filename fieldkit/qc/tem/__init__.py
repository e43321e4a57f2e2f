"""QC of TEM soundings."""

from fieldkit.qc.tem.sounding import check
from fieldkit.qc.tem.sweeps import convergence, sweep_values

__all__ = ["check", "convergence", "sweep_values"]
