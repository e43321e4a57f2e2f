"""Bodies that end a known distance to each side of a resistivity line (Perez-Flores and others, 2001)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve, Point
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.section import Section
from fieldkit.imaging.fast.dc.electrodes import abmn_along_m, elevations_m
from fieldkit.imaging.fast.dc.weights import dc_weights
from fieldkit.imaging.result import Progress, SectionResult, carry_on
from fieldkit.imaging.strike.svd import SvdFit, System
from fieldkit.methods.base import LEAST_IP_ERROR_MV_V, errors, least_ip_errors_mv_v

_FEWEST_READINGS = 6
_MOST_COLUMNS, _MOST_ROWS = 96, 10
_THICKENING = 1.15
_TRUSTED_CONTRAST = 5.0
_GREATEST_CONTRAST = 20.0  # with the host
_STEEP = math.tan(math.radians(10))
_STRONG_MV_V = 500.0
_DILUTION = 10.0  # a buried body may be this many times stronger than any reading shows


@dataclass(frozen=True, eq=False)
class _Solved:
    system: System
    best: SvdFit
    shown: SvdFit  # the best, or its average

    @property
    def chi2(self) -> float:
        return self.system.chi2(self.shown.host, self.shown.excess)


@dataclass(frozen=True, eq=False)
class _Resistivity:
    solved: _Solved
    bounded: Floats  # each excess, held to what ground can be
    host_ohm_m: float
    ratio: Floats  # of each cell to the host
    relative_error: Floats
    coverage: Floats  # 1 where doubling a cell would move the readings by their errors
    contrast: float  # the greatest, in the cells or the readings


def finite_bodies(curves: Sequence[Curve], profile: Profile, progress: Progress = carry_on) -> SectionResult:
    """Every cell reaches half of `profile.imaging.strike_length_m` to each side, in a uniform host."""
    length_m = profile.imaging.strike_length_m or math.inf
    points = [point for curve in curves for point in curve.used if 0 < point.value < math.inf]
    ip = [point for curve in curves for point in curve.ip if not point.cut and math.isfinite(point.value)]
    if len(points) < _FEWEST_READINGS:
        cause = f"a section needs {_FEWEST_READINGS} usable resistivities, and there are {len(points)}"
        raise FieldkitError(cause, "Take more readings along the line.")
    abmn_m = abmn_along_m(points + ip)
    x_m, z_m = _edges_m(abmn_m, max(point.depth_m or 0.0 for point in points))
    weights = dc_weights(abmn_m, x_m, z_m, length_m / 2).reshape(len(abmn_m), -1)

    image = _resistivity(weights[: len(points)], points, profile, lambda share: progress(0.2 + 0.4 * share))
    rho, host_ohm_m = image.solved, image.host_ohm_m
    chi2 = {"dc": rho.chi2}
    notes = [
        f"The image is approximate: half-space weights, for bodies {length_m:g} m long, centred on the line.",
        f"The host is {host_ohm_m:.4g} ohm m.",
    ]
    appraised, chargeability_mv_v = rho, None
    if len(ip) >= _FEWEST_READINGS and progress(0.6):
        charge = _chargeability(
            weights[len(points) :], ip, profile, lambda share: progress(0.6 + 0.4 * share)
        )
        chargeability_mv_v = _within_bounds_mv_v(charge)
        chi2["ip"] = charge.chi2
        appraised = max(rho, charge, key=lambda solved: solved.shown.kept.sum())
        notes[-1] = f"The host is {host_ohm_m:.4g} ohm m and {charge.shown.host:.3g} mV/V."
        notes.append(
            f"Resolution rows are those of {'resistivity' if appraised is rho else 'chargeability'}."
        )
        notes += _misfit_notes("chargeabilities", charge)
        notes += _held_notes("chargeability", charge, chargeability_mv_v - charge.shown.host)
    notes += _misfit_notes("resistivities", rho) + _held_notes("resistivity", rho, image.bounded)
    notes += _contrast_notes(image.contrast) + _setting_notes(profile)
    ground_m = _ground_m(abmn_m[: len(points)], elevations_m(points), (x_m[:-1] + x_m[1:]) / 2)
    if ground_m is not None and np.abs(np.diff(ground_m) / np.diff(x_m)[1:]).max(initial=0) > _STEEP:
        notes.append("The ground is steep, and the weights take it as flat: slopes can show as bodies.")
    progress(1.0)

    counts = {"dc": len(points), "ip": len(ip)}
    used = sum(counts[name] for name in chi2)
    (left_m, top_m), (right_m, bottom_m) = np.meshgrid(x_m[:-1], z_m[:-1]), np.meshgrid(x_m[1:], z_m[1:])
    section = Section(
        left_m.ravel(),
        right_m.ravel(),
        top_m.ravel(),
        bottom_m.ravel(),
        resistivity_ohm_m=host_ohm_m * image.ratio,
        chargeability_mv_v=chargeability_mv_v,
        relative_error=image.relative_error,
        coverage=image.coverage,
        ground_m=None if ground_m is None else np.tile(ground_m, len(z_m) - 1),
        notes=notes,
    )
    return SectionResult(
        section,
        chi2=sum(counts[name] * each for name, each in chi2.items()) / used,
        used=used,
        chi2_by_method=chi2,
        resolution=lambda cell: appraised.system.resolution(appraised.shown, cell),
    )


def _edges_m(abmn_m: Floats, median_depth_m: float) -> tuple[Floats, Floats]:
    """Columns as wide as the electrodes are apart, and rows that thicken to below the deepest reading."""
    electrodes_m = np.unique(abmn_m[np.isfinite(abmn_m)].round(3))
    spacing_m, span_m = float(np.median(np.diff(electrodes_m))), float(np.ptp(electrodes_m))
    steps = round(span_m / spacing_m)
    columns = math.ceil(steps / math.ceil(steps / _MOST_COLUMNS))
    depth_m = max(2 * median_depth_m, 2 * spacing_m)
    z_m = np.cumsum(spacing_m / 2 * _THICKENING ** np.arange(_MOST_ROWS))
    z_m = z_m[: np.searchsorted(z_m, depth_m) + 1] * max(depth_m / z_m[-1], 1)
    return np.linspace(electrodes_m[0], electrodes_m[-1], columns + 1), np.append(0.0, z_m)


def _resistivity(weights: Floats, points: list[Point], profile: Profile, progress: Progress) -> _Resistivity:
    """The excess is 2 k times the host, with k the reflection coefficient.

    That saturates, and explains nothing of readings that differ by more than the trusted contrast.
    These are fitted in logarithms, which is the same to first order.
    """
    values = np.array([point.value for point in points])
    error = errors(points, profile.qc.error_floor * values)
    low, typical, high = np.percentile(values, [2, 50, 98]).tolist()
    if high > _TRUSTED_CONTRAST * low:
        limit = math.log(_GREATEST_CONTRAST)
        solved = _solve(System(weights, np.log(values), error / values), 1.0, limit, profile, progress)
        host_ohm_m, bounded = math.exp(solved.shown.host), np.clip(solved.shown.excess, -limit, limit)
        ratio, slope = np.exp(bounded), np.ones_like(bounded)
    else:
        solved = _solve(System(weights, values, error), typical, 2 * typical, profile, progress)
        host_ohm_m = max(solved.shown.host, low / _TRUSTED_CONTRAST)
        limit = (_GREATEST_CONTRAST - 1) / (_GREATEST_CONTRAST + 1)
        k = np.clip(solved.shown.excess / (2 * host_ohm_m), -limit, limit)
        bounded, ratio, slope = 2 * host_ohm_m * k, (1 + k) / (1 - k), 1 / (host_ohm_m * (1 - k**2))
    return _Resistivity(
        solved,
        bounded,
        host_ohm_m,
        ratio,
        relative_error=slope * solved.system.deviation(solved.shown, solved.best),
        coverage=np.minimum(np.linalg.norm(weights.T * values / error, axis=1), 1),
        contrast=max(ratio.max(), 1 / ratio.min(), high / low),
    )


def _chargeability(weights: Floats, points: list[Point], profile: Profile, progress: Progress) -> _Solved:
    values = np.array([point.value for point in points])
    typical = float(np.median(np.abs(values)))
    least = least_ip_errors_mv_v(values, profile)
    system = System(weights, values, errors(points, least))
    plausible = _DILUTION * float(np.ptp(np.percentile(values, [1, 99])) + LEAST_IP_ERROR_MV_V)
    return _solve(system, max(typical, LEAST_IP_ERROR_MV_V), min(plausible, _STRONG_MV_V), profile, progress)


def _solve(system: System, typical: float, plausible: float, profile: Profile, progress: Progress) -> _Solved:
    best = system.truncated(plausible)
    if profile.imaging.one_signed and progress(0.0):
        best = system.one_signed(best, typical, progress)
    deviation = profile.imaging.cell_deviation
    return _Solved(system, best, system.averaged(best, deviation * typical) if deviation else best)


def _within_bounds_mv_v(charge: _Solved) -> Floats:
    """Side lobes go below zero, which no ground does, unless the meter's sign is reversed."""
    least = -1000 if np.median(charge.system.values) < 0 else 0
    return np.clip(charge.shown.host + charge.shown.excess, least, 1000)


def _ground_m(abmn_m: Floats, heights_m: Floats, x_m: Floats) -> Floats | None:
    known = np.isfinite(abmn_m + heights_m)
    if not heights_m[known].any():
        return None
    electrodes_m, first = np.unique(abmn_m[known], return_index=True)
    return np.asarray(np.interp(x_m, electrodes_m, heights_m[known][first]))


def _misfit_notes(name: str, solved: _Solved) -> list[str]:
    chi2 = solved.system.chi2(solved.best.host, solved.best.excess)
    if chi2 > 1 + 2 * math.sqrt(2 / len(solved.system.values)):  # more than noise alone would leave
        return [
            f"The {name} stop at the knee, at chi2 {chi2:.1f}: a closer fit needs wild cells. "
            "The host may be layered, the strike length wrong, or the errors too small."
        ]
    return [] if solved.best.excess.any() else [f"The {name} show no body: the host alone fits them."]


def _held_notes(name: str, solved: _Solved, bounded: Floats) -> list[str]:
    if not (count := int((~np.isclose(bounded, solved.shown.excess)).sum())):
        return []
    chi2 = solved.system.chi2(solved.shown.host, bounded)
    return [
        f"The {name} is held at a bound in {count} of {len(bounded)} cells. As drawn, its chi2 is {chi2:.1f}."
    ]


def _contrast_notes(contrast: float) -> list[str]:
    if contrast <= _TRUSTED_CONTRAST:
        return []
    return [
        f"Contrasts reach {contrast:.0f} or more, and the method is good to about {_TRUSTED_CONTRAST:g}: "
        "trust neither the values nor the deep cells, and compare the image without a strike length."
    ]


def _setting_notes(profile: Profile) -> list[str]:
    notes = []
    if profile.imaging.one_signed:
        notes.append("Anomalies are forced to one sign. Errors and resolution are those of the linear pass.")
    if deviation := profile.imaging.cell_deviation:
        notes.append(
            f"Each cell is averaged to a standard deviation of {deviation:.1%} of the median reading."
        )
    return notes
