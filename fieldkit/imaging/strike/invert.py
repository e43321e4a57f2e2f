"""Bodies that end a known distance to each side of a resistivity line (Perez-Flores and others, 2001).

This module lays out the cells and reports. `properties` has the equations, and `svd` what is minimised.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.frequency_effect import as_frequency_effect_percent
from fieldkit.data.profile import Profile
from fieldkit.data.section import Section
from fieldkit.imaging.fast.dc.electrodes import abmn_along_m, elevations_m
from fieldkit.imaging.fast.dc.readings import is_frequency_effect
from fieldkit.imaging.fast.dc.weights import dc_weights
from fieldkit.imaging.result import Progress, SectionResult, carry_on
from fieldkit.imaging.strike.properties import (
    TRUSTED_CONTRAST,
    ResistivityFit,
    Solution,
    fit_chargeability,
    fit_resistivity,
    within_bounds_mv_v,
)

_FEWEST_READINGS = 6  # fewer leave next to nothing for a body, once the host is taken out
_MOST_COLUMNS, _MOST_ROWS = 96, 10  # bound the time of the SVD
_COLUMNS_PER_SPACING = 2  # half the shortest dipole; a long line has fewer
_THICKENING = 1.15  # from row to row, as resolution falls with depth; empirical
_DEPTH_FACTOR = 2  # the cells reach this many times the greatest median depth, or the spacing; empirical
_DIGITS = 3  # electrodes that agree to a millimetre are one
_STEEP = math.tan(math.radians(10))  # a slope that earns a note; empirical
_DC_STARTS, _IP_STARTS, _FIT_SHARE = 0.2, 0.6, 0.4  # of the progress bar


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

    dc_rows, ip_rows = weights[: len(points)], weights[len(points) :]
    image = fit_resistivity(dc_rows, points, profile, lambda share: progress(_DC_STARTS + _FIT_SHARE * share))
    solutions, charge = {"dc": image.solved}, None
    if len(ip) >= _FEWEST_READINGS and progress(_IP_STARTS):
        charge = solutions["ip"] = fit_chargeability(
            ip_rows, ip, profile, lambda share: progress(_IP_STARTS + _FIT_SHARE * share)
        )
    appraised = max(solutions.values(), key=lambda solved: solved.shown.kept.sum())
    as_effect = bool(charge) and all(is_frequency_effect(point) for point in ip)
    notes = [
        f"The image is approximate: half-space weights, for bodies {length_m:g} m long, centred on the line.",
        *_fit_notes(image, charge, appraised, as_effect=as_effect),
        *_setting_notes(profile),
    ]
    ground_m = _ground_m(abmn_m[: len(points)], elevations_m(points), (x_m[:-1] + x_m[1:]) / 2)
    if ground_m is not None and np.abs(np.diff(ground_m) / np.diff(x_m)[1:]).max(initial=0) > _STEEP:
        notes.append("The ground is steep, and the weights take it as flat: slopes can show as bodies.")
    progress(1.0)

    counts = {"dc": len(points), "ip": len(ip)}
    chi2 = {name: solved.chi2 for name, solved in solutions.items()}
    used = sum(counts[name] for name in chi2)
    return SectionResult(
        replace(_section(x_m, z_m, image, charge, ground_m, notes), ip_is_frequency_effect=as_effect),
        chi2=sum(counts[name] * each for name, each in chi2.items()) / used,
        used=used,
        chi2_by_method=chi2,
        physics="fast",
        resolution=lambda cell: appraised.system.resolution(appraised.shown, cell),
    )


def _edges_m(abmn_m: Floats, median_depth_m: float) -> tuple[Floats, Floats]:
    """Columns half a spacing wide, as published, and rows that thicken to below the deepest reading."""
    electrodes_m = np.unique(abmn_m[np.isfinite(abmn_m)].round(_DIGITS))
    spacing_m, span_m = float(np.median(np.diff(electrodes_m))), float(np.ptp(electrodes_m))
    steps = _COLUMNS_PER_SPACING * round(span_m / spacing_m)
    columns = math.ceil(steps / math.ceil(steps / _MOST_COLUMNS))
    depth_m = _DEPTH_FACTOR * max(median_depth_m, spacing_m)
    z_m = np.cumsum(spacing_m / 2 * _THICKENING ** np.arange(_MOST_ROWS))
    z_m = z_m[: np.searchsorted(z_m, depth_m) + 1] * max(depth_m / z_m[-1], 1)
    return np.linspace(electrodes_m[0], electrodes_m[-1], columns + 1), np.append(0.0, z_m)


def _section(
    x_m: Floats,
    z_m: Floats,
    image: ResistivityFit,
    charge: Solution | None,
    ground_m: Floats | None,
    notes: list[str],
) -> Section:
    (left_m, top_m), (right_m, bottom_m) = np.meshgrid(x_m[:-1], z_m[:-1]), np.meshgrid(x_m[1:], z_m[1:])
    return Section(
        left_m.ravel(),
        right_m.ravel(),
        top_m.ravel(),
        bottom_m.ravel(),
        resistivity_ohm_m=image.host_ohm_m * image.ratio,
        chargeability_mv_v=within_bounds_mv_v(charge) if charge else None,
        relative_error=image.relative_error,
        coverage=image.coverage,
        ground_m=None if ground_m is None else np.tile(ground_m, len(z_m) - 1),
        notes=notes,
    )


def _ground_m(abmn_m: Floats, heights_m: Floats, x_m: Floats) -> Floats | None:
    known = np.isfinite(abmn_m + heights_m)
    if not heights_m[known].any():
        return None
    electrodes_m, first = np.unique(abmn_m[known], return_index=True)
    return np.asarray(np.interp(x_m, electrodes_m, heights_m[known][first]))


def _fit_notes(
    image: ResistivityFit, charge: Solution | None, appraised: Solution, *, as_effect: bool
) -> list[str]:
    rho = image.solved
    if charge:
        name, plural, host = "chargeability", "chargeabilities", f"{charge.shown.host:.3g} mV/V"
        if as_effect:
            name, plural = "frequency effect", "frequency effects"
            host = f"{as_frequency_effect_percent(charge.shown.host):.3g} % in frequency effect"
        notes = [
            f"The host is {image.host_ohm_m:.4g} ohm m and {host}.",
            f"Resolution rows are those of {'resistivity' if appraised is rho else name}.",
            *_misfit_notes(plural, charge),
            *_held_notes(name, charge, within_bounds_mv_v(charge) - charge.shown.host),
        ]
    else:
        notes = [f"The host is {image.host_ohm_m:.4g} ohm m."]
    notes += _misfit_notes("resistivities", rho) + _held_notes("resistivity", rho, image.bounded)
    return notes + _contrast_notes(image.contrast)


def _misfit_notes(name: str, solved: Solution) -> list[str]:
    chi2 = solved.system.chi2(solved.best.host, solved.best.excess)
    if solved.system.misses(chi2):
        return [
            f"The {name} stop at the knee, at chi2 {chi2:.1f}: a closer fit needs wild cells. "
            "The host may be layered, the strike length wrong, or the errors too small."
        ]
    return [] if solved.best.excess.any() else [f"The {name} show no body: the host alone fits them."]


def _held_notes(name: str, solved: Solution, bounded: Floats) -> list[str]:
    if not (count := int((~np.isclose(bounded, solved.shown.excess)).sum())):
        return []
    chi2 = solved.system.chi2(solved.shown.host, bounded)
    return [
        f"The {name} is held at a bound in {count} of {len(bounded)} cells. As drawn, its chi2 is {chi2:.1f}."
    ]


def _contrast_notes(contrast: float) -> list[str]:
    if contrast <= TRUSTED_CONTRAST:
        return []
    return [
        f"Contrasts reach {contrast:.0f} or more, and the method is good to about {TRUSTED_CONTRAST:g}: "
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
