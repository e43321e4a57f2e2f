"""A fast, approximate image of resistivity and conductivity-meter lines, from half-space weights.

Each reading is taken as a weighted mean of the ground (Perez-Flores, Mendez-Delgado and Gomez-Trevino
2001); `dc.readings` and `fdem.readings` say of what. Over ln rho of the cells, within bounds, `descent`
minimises

    sum(((measured - predicted) / error)^2) + beta * integral of |grad ln rho|^2

with less weight for outliers. beta falls until the data fit, or to the knee of the L-curve. Chargeability
is then found in the same way, with the same weights.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.section import Section
from fieldkit.imaging.fast.dc.readings import ElectrodeLine, electrode_line
from fieldkit.imaging.fast.descent import Descent, descend
from fieldkit.imaging.fast.fdem.readings import MS_PER_S, CoilLine, coil_line
from fieldkit.imaging.fast.mesh import Mesh, mesh_for
from fieldkit.imaging.result import Progress, SectionResult, carry_on
from fieldkit.inversion import depths

# The limits here are empirical.
_FEWEST_READINGS, _FEWEST_STATIONS = 6, 3  # fewer show no change along a line
_BEYOND_DATA = math.log(6)  # how far a cell may lie outside the range of apparent resistivities
_LOW_READING, _HIGH_READING = 0.02, 0.98  # the quantiles that give that range, outliers aside
_ABOUT_HALF_SPACE = 1  # in ln rho: a meter's range is at least so wide each way from its best half-space
_LEAST_MS_M = 0.1  # stands for a meter's readings, where even the high ones are zero or negative
_IP_BOUNDS_MV_V = (0.0, 900.0)  # as in the 1D fits
_SEEN = 0.5  # the coverage from which a cell counts towards the contrast
_CONTRAST_QUANTILES, _SLOPE_QUANTILE = (0.01, 0.99), 0.95  # so that a few cells earn no note
_HIGH_CONTRAST = 10  # beyond it, half-space weights distort the values
_STEEP_DEG = 10  # beyond it, so does taking the ground as flat
_POOR_CHI2 = 2  # earns a note
_CAUSES = {"fdem": "Sharp contrasts do that, and so do metal, a wrong height and a meter's calibration."}
_NAMES = {"dc": "resistivity", "fdem": "conductivity-meter", "ip": "chargeability"}


def fast_image(
    curves: Sequence[Curve], profiles: Mapping[str, Profile], progress: Progress = carry_on
) -> SectionResult:
    """One section from any resistivity lines and conductivity-meter stations that share their x."""
    dc, fdem = _lines(curves, profiles)
    lines = [line for line in (dc, fdem) if line]
    mesh = mesh_for([line.extent() for line in lines])
    roughness, terms, apparent = mesh.roughness(), [], []
    if fdem:
        terms.append(fdem.term(mesh))
        start = math.log(fdem.uniform_ohm_m())
        highest_ms_m = max(np.quantile(fdem.values_ms_m, _HIGH_READING), _LEAST_MS_M)
        apparent += [start - _ABOUT_HALF_SPACE, start + _ABOUT_HALF_SPACE, -math.log(highest_ms_m / MS_PER_S)]
    if dc:
        weights = dc.weights(mesh)
        terms.insert(0, dc.term(weights))
        start = float(np.median(dc.ln_ohm_m))
        apparent += np.quantile(dc.ln_ohm_m, [_LOW_READING, _HIGH_READING]).tolist()
    has_ip = dc is not None and np.isfinite(dc.ip_mv_v).sum() >= _FEWEST_READINGS
    bounds = min(apparent) - _BEYOND_DATA, max(apparent) + _BEYOND_DATA
    found = descend(terms, roughness, start, bounds, lambda share: progress(share / (1 + has_ip)))
    charged = None
    if dc and has_ip and not found.stopped:
        charged = _chargeability(dc, weights, mesh, lambda share: progress((1 + share) / 2))
    section = _section(mesh, dc, fdem, found, charged)
    residuals = found.residuals | (charged.residuals if charged else {})
    fitted = np.concatenate(list(found.residuals.values()))
    by_method = {name: float(np.mean(each**2)) for name, each in residuals.items()}
    return SectionResult(section, float(np.mean(fitted**2)), len(fitted), by_method, l_curve=found.l_curve)


def _section(
    mesh: Mesh, dc: ElectrodeLine | None, fdem: CoilLine | None, found: Descent, charged: Descent | None
) -> Section:
    """The cells without their padding, and the cautions that go with them."""
    lines = [line for line in (dc, fdem) if line]
    core, coverage = mesh.core, _coverage(found.sensitivity, mesh)
    left_m, right_m, top_m, bottom_m = (side[core] for side in mesh.sides_m())
    ground_m = _ground_m([line.ground for line in lines], (left_m + right_m) / 2)
    notes = ["This image is approximate: it takes each reading as a weighted mean of the ground."]
    notes += _contrast_notes(found.model[core], coverage[core]) + _slope_notes(left_m, ground_m)
    notes += _fit_notes(found) + (_fit_notes(charged) if charged else [])
    notes += [note for line in lines for note in line.notes] + _joint_notes(dc, fdem)
    if found.stopped or (charged and charged.stopped):
        notes.append("Stopped early: the image is smoother than the data allow.")
    return Section(
        left_m,
        right_m,
        top_m,
        bottom_m,
        np.exp(found.model[core]),
        charged.model[core] if charged else None,
        coverage=coverage[core],
        ground_m=ground_m,
        notes=notes,
    )


def _lines(
    curves: Sequence[Curve], profiles: Mapping[str, Profile]
) -> tuple[ElectrodeLine | None, CoilLine | None]:
    spreads = [curve for curve in curves if curve.is_line]
    stations = [curve for curve in curves if curve.sounding.method == "fdem"]
    dc = electrode_line(spreads, profiles["dc"]) if spreads else None
    fdem = coil_line(stations, profiles["fdem"]) if stations else None
    readings, places = len(dc.abmn_m) if dc else 0, len(np.unique(fdem.x_m)) if fdem else 0
    if readings < _FEWEST_READINGS and places < _FEWEST_STATIONS:
        raise FieldkitError(
            f"too few data for a section: {readings} usable readings of a resistivity line, "
            f"and {places} conductivity-meter stations",
            f"It takes {_FEWEST_READINGS} readings or {_FEWEST_STATIONS} stations. Invert a sounding in 1D.",
        )
    return dc, fdem


def _chargeability(dc: ElectrodeLine, weights: Floats, mesh: Mesh, progress: Progress) -> Descent:
    known = np.isfinite(dc.ip_mv_v)
    values = dc.ip_mv_v[known]
    # In units of a usual value, so that the smoothing acts as it does on ln rho.
    unit = max(float(np.median(np.abs(values))), float(np.median(dc.ip_errors_mv_v[known])))
    low, high = (bound / unit for bound in _IP_BOUNDS_MV_V)
    start = float(np.clip(np.median(values) / unit, low, high))
    found = descend([dc.ip_term(weights, unit)], mesh.roughness(), start, (low, high), progress)
    found.model[:] *= unit
    return found


def _coverage(sensitivity: Floats, mesh: Mesh) -> Floats:
    """For a body two cells wide, plus half its depth."""
    left_m, right_m, top_m, bottom_m = mesh.sides_m()
    width_m = right_m - left_m
    cells = (top_m / 2 + 2 * width_m) ** 2 / (width_m * (bottom_m - top_m))
    return depths.coverage(cells * sensitivity)


def _ground_m(grounds: list[Floats], x_m: Floats) -> Floats | None:
    """From the first source with relief. Electrodes are levelled better than a walk's GPS."""
    for ground in grounds:
        known = np.unique(ground[np.isfinite(ground).all(axis=1)], axis=0)
        if known.size and np.ptp(known[:, 1]):
            return np.asarray(np.interp(x_m, known[:, 0], known[:, 1]))
    return None


def _contrast_notes(ln_ohm_m: Floats, coverage: Floats) -> list[str]:
    low, high = np.quantile(ln_ohm_m[coverage >= min(_SEEN, np.median(coverage))], _CONTRAST_QUANTILES)
    if (contrast := math.exp(high - low)) <= _HIGH_CONTRAST:
        return []
    return [f"High contrast, about {contrast:.0f} to 1: trust the shapes more than the values."]


def _slope_notes(left_m: Floats, ground_m: Floats | None) -> list[str]:
    if ground_m is None:
        return []
    x_m, first = np.unique(left_m, return_index=True)
    slopes = np.abs(np.gradient(ground_m[first], x_m))
    slope_deg = np.degrees(np.arctan(np.quantile(slopes, _SLOPE_QUANTILE)))
    if slope_deg <= _STEEP_DEG:
        return []
    return [
        f"Steep topography, {slope_deg:.0f}°: the weights are for flat ground, so bends can mimic bodies."
    ]


def _fit_notes(found: Descent) -> list[str]:
    notes = []
    for name, each in found.residuals.items():
        wild = found.outliers[name]
        if wild.any():
            notes.append(f"Given little weight, as outliers: {wild.sum()} of the {_NAMES[name]} readings.")
        if (chi2 := np.mean(each[~wild] ** 2)) > _POOR_CHI2:
            notes.append(
                f"The {_NAMES[name]} readings fit to {math.sqrt(chi2):.1f} times their errors. "
                + _CAUSES.get(name, "A closer fit would ask too much of the approximation.")
            )
    return notes


def _joint_notes(dc: ElectrodeLine | None, fdem: CoilLine | None) -> list[str]:
    if dc and fdem and (fdem.x_m.min() > np.nanmax(dc.abmn_m) or fdem.x_m.max() < np.nanmin(dc.abmn_m)):
        return ["The electrodes and the conductivity-meter stations do not overlap. Check their x."]
    return []
