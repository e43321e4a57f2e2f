"""A fast, approximate image of resistivity and conductivity-meter lines, from half-space weights.

Each reading is taken as a weighted mean of the ground (Perez-Flores, Mendez-Delgado and Gomez-Trevino
2001); `dc.readings` and `fdem.readings` say of what. Over ln rho of the cells, within bounds, the descent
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
from fieldkit.data.profile import Imaging, Profile
from fieldkit.imaging.descent import Descent, Schedule, descend, penalty_for
from fieldkit.imaging.fast.dc.readings import ElectrodeLine
from fieldkit.imaging.fast.mesh import Mesh, mesh_for
from fieldkit.imaging.line_image import line_data, result_of, section_of
from fieldkit.imaging.result import Progress, SectionResult, carry_on

# The limits here are empirical. The knee is early, since the approximation has errors of its own.
_SCHEDULE = Schedule(cooling=2.5, knee=0.35, longest_step=10, most_steps=24)
_BEYOND_DATA = 6  # the factor by which a cell may lie outside the range of apparent resistivities
_IP_BOUNDS_MV_V = (0.0, 900.0)  # as in the 1D fits
_SEEN = 0.5  # the coverage from which a cell counts towards the contrast
_CONTRAST_QUANTILES, _SLOPE_QUANTILE = (0.01, 0.99), 0.95  # so that a few cells earn no note
_HIGH_CONTRAST = 10  # beyond it, half-space weights distort the values
_STEEP_DEG = 10  # beyond it, so does taking the ground as flat


def fast_image(
    curves: Sequence[Curve], profiles: Mapping[str, Profile], progress: Progress = carry_on
) -> SectionResult:
    """One section from any resistivity lines and conductivity-meter stations that share their x."""
    data = line_data(curves, profiles)
    dc, settings = data.dc, profiles["dc" if data.dc else "fdem"].imaging
    mesh = mesh_for([line.extent() for line in data.each])
    weights = dc.weights(mesh) if dc else np.empty((0, mesh.core.size))
    terms = ([dc.term(weights)] if dc else []) + ([data.fdem.term(mesh)] if data.fdem else [])
    start, bounds = data.start_and_bounds(_BEYOND_DATA)
    found = descend(
        terms,
        penalty_for(mesh.cells(), settings),
        np.full(mesh.core.size, start),
        bounds,
        _SCHEDULE,
        lambda share: progress(share / (1 + data.has_ip)),
    )
    charged = None
    if dc and data.has_ip and not found.stopped:
        charged = _chargeability(dc, weights, mesh, settings, lambda share: progress((1 + share) / 2))
    section = section_of(mesh, data, found, charged)
    assert section.coverage is not None
    section.notes.append("This image is approximate: it takes each reading as a weighted mean of the ground.")
    section.notes.extend(_contrast_notes(np.log(section.resistivity_ohm_m), section.coverage))
    section.notes.extend(_slope_notes(section.left_m, section.ground_m))
    return result_of(section, data, found, charged, np.exp(weights @ found.model), "fast")


def _chargeability(
    dc: ElectrodeLine, weights: Floats, mesh: Mesh, settings: Imaging, progress: Progress
) -> Descent:
    known = np.isfinite(dc.ip_mv_v)
    values = dc.ip_mv_v[known]
    # In units of a usual value, so that the smoothing acts as it does on ln rho.
    unit = max(float(np.median(np.abs(values))), float(np.median(dc.ip_errors_mv_v[known])))
    low, high = (bound / unit for bound in _IP_BOUNDS_MV_V)
    start, penalty = (
        np.full(mesh.core.size, np.median(values) / unit),
        penalty_for(mesh.cells(), settings, resistivity=False),
    )
    found = descend([dc.ip_term(weights, unit)], penalty, start, (low, high), _SCHEDULE, progress)
    found.model[:] *= unit
    return found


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
