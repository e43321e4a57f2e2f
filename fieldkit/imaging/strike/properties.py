"""Resistivity and chargeability as linear problems: a reading is the host plus a weighted sum of excesses.

    rho_a = rho_host + sum(w 2 rho_host k),    k = (rho - rho_host) / (rho + rho_host)      in ohm m
    m_a   = m_host + sum(w (m - m_host))                                                    in mV/V

w are the half-space weights of `fast.dc.weights`, for cells of finite strike, and k is a cell's reflection
coefficient. Readings of high contrast are fitted as ln rho_a = ln rho_host + sum(w ln(rho / rho_host)).
A frequency effect arrives as the chargeability that equals it (`data.frequency_effect`).
`svd` solves each of these. The bounds on the result are our own, and empirical.
"""

import math
from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Point
from fieldkit.data.profile import Profile
from fieldkit.imaging.result import Progress
from fieldkit.imaging.strike.svd import SvdFit, System
from fieldkit.methods.base import LEAST_IP_ERROR_MV_V, errors, least_ip_errors_mv_v

TRUSTED_CONTRAST = 5.0  # up to which readings are nearly linear in k
_GREATEST_CONTRAST = 20.0  # with the host: as k nears 1, rho would grow without limit
_RHO_PERCENTILES = (2, 50, 98)  # a low, a typical and a high reading, outliers aside
_IP_PERCENTILES = (1, 99)  # the range of the readings, likewise
_STRONG_MV_V = 500.0  # no greater excess is plausible
_FULL_MV_V = 1000  # a chargeability of 1
_DILUTION = 10.0  # a buried body may be this many times stronger than any reading shows


@dataclass(frozen=True, eq=False)
class Solution:
    system: System
    best: SvdFit
    shown: SvdFit  # the best, or its average

    @property
    def chi2(self) -> float:
        return self.system.chi2(self.shown.host, self.shown.excess)


@dataclass(frozen=True, eq=False)
class ResistivityFit:
    solved: Solution
    bounded: Floats  # each excess, held to what ground can be
    host_ohm_m: float
    ratio: Floats  # of each cell to the host
    relative_error: Floats
    coverage: Floats  # 1 where doubling a cell would move the readings by their errors
    contrast: float  # the greatest, in the cells or the readings


def fit_resistivity(
    weights: Floats, points: list[Point], profile: Profile, progress: Progress
) -> ResistivityFit:
    """The excess is 2 k times the host, with k the reflection coefficient.

    That saturates, and explains nothing of readings that differ by more than the trusted contrast.
    These are fitted in logarithms, which is the same to first order.
    """
    values = np.array([point.value for point in points])
    error = errors(points, profile.qc.error_floor * values)
    low, typical, high = np.percentile(values, _RHO_PERCENTILES).tolist()
    if high > TRUSTED_CONTRAST * low:
        limit = math.log(_GREATEST_CONTRAST)
        solved = _solve(System(weights, np.log(values), error / values), 1.0, limit, profile, progress)
        host_ohm_m, bounded = math.exp(solved.shown.host), np.clip(solved.shown.excess, -limit, limit)
        ratio, ln_rho_by_excess = np.exp(bounded), np.ones_like(bounded)
    else:
        solved = _solve(System(weights, values, error), typical, 2 * typical, profile, progress)
        host_ohm_m = max(solved.shown.host, low / TRUSTED_CONTRAST)
        limit = (_GREATEST_CONTRAST - 1) / (_GREATEST_CONTRAST + 1)
        k = np.clip(solved.shown.excess / (2 * host_ohm_m), -limit, limit)
        bounded, ratio, ln_rho_by_excess = (
            2 * host_ohm_m * k,
            (1 + k) / (1 - k),
            1 / (host_ohm_m * (1 - k**2)),
        )
    return ResistivityFit(
        solved,
        bounded,
        host_ohm_m,
        ratio,
        relative_error=ln_rho_by_excess * solved.system.deviation(solved.shown, solved.best),
        coverage=np.minimum(np.linalg.norm(weights.T * values / error, axis=1), 1),
        contrast=max(ratio.max(), 1 / ratio.min(), high / low),
    )


def fit_chargeability(weights: Floats, points: list[Point], profile: Profile, progress: Progress) -> Solution:
    values = np.array([point.value for point in points])
    typical = float(np.median(np.abs(values)))
    least = least_ip_errors_mv_v(values, profile)
    system = System(weights, values, errors(points, least))
    plausible = _DILUTION * float(np.ptp(np.percentile(values, _IP_PERCENTILES)) + LEAST_IP_ERROR_MV_V)
    return _solve(system, max(typical, LEAST_IP_ERROR_MV_V), min(plausible, _STRONG_MV_V), profile, progress)


def _solve(
    system: System, typical: float, plausible: float, profile: Profile, progress: Progress
) -> Solution:
    """The truncated fit, then the passes that the profile asks for. `typical` is the size of a reading."""
    best = system.truncated(plausible)
    if profile.imaging.one_signed and progress(0.0):
        best = system.one_signed(best, typical, progress)
    deviation = profile.imaging.cell_deviation
    return Solution(system, best, system.averaged(best, deviation * typical) if deviation else best)


def within_bounds_mv_v(charge: Solution) -> Floats:
    """Side lobes go below zero, which no ground does, unless the meter's sign is reversed."""
    least = -_FULL_MV_V if np.median(charge.system.values) < 0 else 0
    return np.clip(charge.shown.host + charge.shown.excess, least, _FULL_MV_V)
