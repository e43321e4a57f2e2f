"""What is known of the static shifts, as ln of a factor on rho_a, by modes and places.

MT alone cannot tell a shift that all sites share from a section that is more resistive and deeper, and the
smoothing favours that section. So the shifts must average out (Ogawa and Uchida 1996): to nothing, or to
what TEM shows, since that measures no electric field (Pellerin and Hohmann 1990).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve
from fieldkit.data.earth import MU0
from fieldkit.data.profile import Profile
from fieldkit.data.station import same_place
from fieldkit.imaging.mt2d.problem import Problem
from fieldkit.imaging.mt2d.sites import Sites
from fieldkit.imaging.result import Progress
from fieldkit.inversion.model import POOR_FIT_CHI2
from fieldkit.methods.interpret import assess
from fieldkit.physics.mt.layered import impedance_ohm

_DEVIATION = 0.7  # 0.3 decade
_MEAN_DEVIATION = 0.002  # of a mode's mean: stiff enough to hold against the smoothing
_FIXED_DEVIATION = 0.01  # likewise
_ENOUGH_FIXED = 0.3  # of the sites. So many hold the level without a tie on the rest; empirical.
_CYCLES = 0.194  # a gate at time t sees as deep as MT at this over t (Sternberg and others 1988)
_PHASE_SLACK_DEG = 7.0  # a shift leaves the phase alone, so beyond this the two see other ground; empirical
_MOST_NAMED = 6


def prior(sites: Sites, fixed: Floats) -> tuple[Any, Floats]:
    """The precision and the mean of the shifts. `fixed` is NaN where a shift is unknown."""
    from scipy.sparse import csr_array

    known = np.isfinite(fixed)
    precision = np.diag(np.where(known, _FIXED_DEVIATION, _DEVIATION).ravel() ** -2)
    # Of two modes it is the last, TE, that is tied. Patches along the line may lower TM on the whole.
    free = fixed[:-1].size + np.flatnonzero(~known[-1])
    if known[-1].mean() < _ENOUGH_FIXED:
        precision[np.ix_(free, free)] += (len(free) * _MEAN_DEVIATION) ** -2
    shared = [[_shared(np.log(rho_a), own)] for rho_a, own in zip(sites.rho_a_ohm_m, fixed, strict=True)]
    return csr_array(precision), np.where(known, fixed, shared).ravel()


def _shared(log_rho_a: Floats, fixed: Floats) -> float:
    """The shift that one mode's sites share, as far as two estimates both bear it out. The rule is our own.

    One is the mean of the known shifts, which may be chance. The other is how far the line reads above
    those sites once they are corrected, which may be geology.
    """
    known = np.isfinite(fixed)
    above = log_rho_a[:, ~known, None] - (log_rho_a - fixed)[:, None, known]
    if not np.isfinite(above).any():
        return 0.0
    return float(np.median([0, fixed[known].mean(), np.nanmean(above)]))


def from_tem(
    problem: Problem, curves: Sequence[Curve], profile: Profile, progress: Progress, notes: list[str]
) -> Floats:
    """The shifts of the sites that have a TEM sounding at their place, and else NaN."""
    sites, unused = problem.sites, list[str]()
    fixed = np.full((len(sites.modes), len(sites.x_m)), np.nan)
    decays = [curve for curve in curves if curve.sounding.method == "tem"]
    log_z = _without_topography(problem) if decays else None
    for curve in decays:
        own = curve.sounding.station
        places = [at for at, some in enumerate(sites.stations) if any(same_place(own, each) for each in some)]
        if log_z is None or not progress(0.0):
            break
        found = (
            _against(curve, profile, sites.frequency_hz, log_z[..., places]) if places else "no site there"
        )
        if isinstance(found, str):
            unused.append(f"{own.name} ({found})")
        else:
            fixed[:, places] = np.where(np.isnan(fixed[:, places]), found, fixed[:, places])
    if count := int(np.isfinite(fixed).any(axis=0).sum()):
        low, high = (f"{np.exp(each):.2g}" for each in (np.nanmin(fixed), np.nanmax(fixed)))
        factor = low if low == high else f"{low} to {high}"
        notes.append(
            f"TEM fixed the static shift at {count} of {len(sites.x_m)} sites, at a factor of {factor}."
        )
    if unused:
        more = f", and {len(unused) - _MOST_NAMED} more" * (len(unused) > _MOST_NAMED)
        notes.append(f"TEM that fixed no shift: {', '.join(unused[:_MOST_NAMED])}{more}.")
    return fixed


def _without_topography(problem: Problem) -> Any:
    """ln Z, less what the relief does to uniform ground. The section models that, so it is no shift."""
    sites, mesh = problem.sites, problem.grid.mesh
    log_z = np.full(problem.known.shape, complex(np.nan, np.nan))
    log_z[problem.known] = np.log(sites.impedance_ohm[problem.known])
    for mode, row in np.argwhere(problem.known.any(axis=2) & mesh.rise.any()).tolist():
        rho_ohm_m, frequency_hz = np.nanmedian(sites.rho_a_ohm_m[:, row]), sites.frequency_hz[row]
        flat = np.log(2j * np.pi * frequency_hz * MU0 * rho_ohm_m) / 2
        log_z[mode, row] -= (
            problem.response(np.full(problem.grid.count, np.log(rho_ohm_m)), mode, row)[0] - flat
        )
    return log_z


def _against(curve: Curve, profile: Profile, frequency_hz: Floats, log_z: Any) -> Floats | str:
    """The shifts against the decay's layers, where both methods see the same depths; or why not."""
    model = assess(curve, profile).model
    if model is None or model.chi2 > POOR_FIT_CHI2:
        return "no layers fit it"
    cycles = frequency_hz[:, None] * np.array([point.x for point in model.problem.points])
    rows = (cycles.min(axis=1) <= _CYCLES) & (cycles.max(axis=1) >= _CYCLES)
    ratios = log_z[:, rows] - np.log(impedance_ohm(model.earth, frequency_hz[rows]))[:, None]
    if not np.isfinite(ratios).any():
        return "MT sees only other depths"
    shift, radians = (_median(each) for each in (2 * ratios.real, np.abs(ratios.imag)))
    agrees = np.degrees(radians) <= _PHASE_SLACK_DEG
    return np.where(agrees, shift, np.nan) if agrees.any() else "the phases disagree"


def _median(table: Floats) -> Floats:
    """Over the frequencies, and NaN where there is none."""
    some = np.asarray(np.isfinite(table).any(axis=1))
    return np.where(some, np.nanmedian(np.where(some[:, None], table, 0), axis=1), np.nan)
