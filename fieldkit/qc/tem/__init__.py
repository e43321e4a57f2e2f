"""QC of TEM soundings."""

from fieldkit.qc.tem.occupations import occupations
from fieldkit.qc.tem.sounding import check, disturbance
from fieldkit.qc.tem.sweeps import convergence, sweep_values

__all__ = ["check", "convergence", "disturbance", "occupations", "sweep_values"]
