"""A section of a resistivity line, from the 2.5D response of `response`.

The descent fits asinh(rho_a / small), which is the logarithm for a usual reading and goes on through zero.
Over topography, the measured rho_a are first given the geometric factors of the true surface.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.curve import Curve
from fieldkit.data.dc import ALONG_GROUND, POLE_PAIRS, POLE_SIGNS, DcReading
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.section import Section
from fieldkit.imaging.descent import Cells, DataTerm, Descent, Schedule, Slopes, descend, penalty_for
from fieldkit.imaging.fast.dc.readings import ElectrodeLine
from fieldkit.imaging.fast.mesh import Mesh
from fieldkit.imaging.full.chargeability import chargeability
from fieldkit.imaging.full.layout import REMOTE, Electrodes, electrodes_of, mesh_under
from fieldkit.imaging.full.next_readings import advice
from fieldkit.imaging.full.response import Response, geometric_factors_m, windows_of
from fieldkit.imaging.line_image import LineData, line_data, result_of, section_of
from fieldkit.imaging.result import Progress, SectionResult, carry_on

# These keep the time under a few minutes, and the memory under about 2 GB.
MOST_ELECTRODES, MOST_TOGETHER, MOST_READINGS = 1000, 200, 30_000
# The rest are empirical.
_SCHEDULE = Schedule(cooling=5, enough=0.6, knee=0.3, least_gain=0.15)  # floors overstate good data's errors
_BEYOND_DATA = 100  # the factor by which a cell may lie outside the range of apparent resistivities
_SMALL, _LOW_READING = 0.1, 0.02  # of the reading at that quantile: asinh is linear below it
_STEEPEST_DEG = 45
_IP_SHARE = 0.3  # of the progress bar


class TooLargeError(FieldkitError):
    """For the full physics. The fast image takes any line."""


def full_image(
    curves: Sequence[Curve],
    profiles: Mapping[str, Profile],
    progress: Progress = carry_on,
    earlier: SectionResult | None = None,
) -> SectionResult:
    """An `earlier` section of the same line is the start, which saves most of the steps."""
    data, settings = line_data(curves, profiles, signed=True), profiles["dc"].imaging
    assert data.dc
    dc, electrodes = data.dc, _electrodes(data.dc, data)
    mesh = mesh_under(electrodes, [line.extent() for line in data.each])
    order = np.arange(mesh.core.size).reshape(mesh.shape).T.ravel()  # the mesh's cell, for each unknown
    response = Response(electrodes, mesh)
    terrain = _terrain(dc, electrodes, mesh, response)
    terms = [_resistivity(response, dc.rho_a_ohm_m * terrain, dc.errors_ohm_m * terrain)]
    terms += [_reordered(data.fdem.term(mesh), order)] if data.fdem else []
    level, bounds = data.start_and_bounds(_BEYOND_DATA)
    cells, share = _by_column(mesh.cells(), order), 1 - _IP_SHARE * data.has_ip
    start = _resampled(earlier.section, cells) if earlier else np.full(len(order), level)
    schedule = replace(_SCHEDULE, enough=1.0) if data.fdem else _SCHEDULE  # whose physics is approximate
    beta = 2 * earlier.beta if earlier else 0.0
    found = descend(
        terms,
        penalty_for(cells, settings),
        start,
        bounds,
        schedule,
        lambda done: progress(share * done),
        beta,
    )
    predicted_ohm_m, charged = response.rho_a_ohm_m(found.model), None
    if data.has_ip and not found.stopped:
        weights = list(response.slopes(1 / predicted_ohm_m))
        penalty = penalty_for(cells, settings, resistivity=False)
        charged = chargeability(dc, weights, penalty, lambda done: progress(share + (1 - share) * done))
    wanted = partial(
        advice, electrodes, mesh, found, float(np.median(dc.errors_ohm_m / np.abs(dc.rho_a_ohm_m)))
    )
    found, charged = _in_mesh_order(found, order), charged and _in_mesh_order(charged, order)
    section = section_of(mesh, data, found, charged)
    section.notes.extend(_ground_notes(electrodes))
    return replace(result_of(section, data, found, charged, predicted_ohm_m / terrain, "full"), advise=wanted)


def _ground_notes(electrodes: Electrodes) -> Iterator[str]:
    if not electrodes.is_flat:
        yield f"The topography is modelled, with {np.ptp(electrodes.elevation_m):.3g} m of relief."
    slopes_deg = np.degrees(np.arctan(np.abs(np.diff(electrodes.elevation_m)) / np.diff(electrodes.across_m)))
    if slopes_deg.max() > _STEEPEST_DEG:
        at_m = electrodes.x_m[slopes_deg.argmax()]
        yield f"The ground slopes {slopes_deg.max():.0f}° at {at_m:g} m, more than has been tested. Check it."


def _electrodes(dc: ElectrodeLine, data: LineData) -> Electrodes:
    along_ground = ALONG_GROUND in dc.points[0].readings[0].marks
    ground_m = LineData(dc, None).ground_m(np.nan_to_num(dc.abmn_m))  # a walk's GPS is too rough to model
    found = electrodes_of(dc.abmn_m, dc.extent(), ground_m, along_ground)
    together = max(np.ptp(own[own != REMOTE]) + 1 for own in (found.abmn[rows] for rows in windows_of(found)))
    for count, most, what in (
        (len(found.x_m), MOST_ELECTRODES, "electrodes"),
        (len(found.x_m) if data.fdem else together, MOST_TOGETHER, "electrodes that must be solved together"),
        (len(found.abmn), MOST_READINGS, "readings"),
    ):
        if count > most:
            raise TooLargeError(f"the line has {count:,} {what}, and the full physics takes {most:,}")
    return found


def _terrain(dc: ElectrodeLine, electrodes: Electrodes, mesh: Mesh, response: Response) -> Floats:
    """The true surface's geometric factor over the file's, which may itself be either that or a flat one."""
    if electrodes.is_flat:
        return np.ones(len(dc.points))
    readings = [cast(DcReading, point.readings[0]) for point in dc.points]
    own = [
        each.k_m * each.resistance_ohm / each.rho_a_ohm_m
        if each.k_m and each.resistance_ohm and each.rho_a_ohm_m
        else 1
        for each in readings
    ]
    # As `k_m` has it, but on the line, so that what lies across the line cancels.
    places = electrodes.x_m + 1j * electrodes.elevation_m * any(readings[0].rises_m)
    apart_m = np.abs(
        np.diff(np.where(electrodes.abmn == REMOTE, np.nan, places[electrodes.abmn])[:, POLE_PAIRS])
    )
    straight_m = 2 * np.pi / np.nansum(POLE_SIGNS / apart_m[..., 0], axis=1)
    return np.asarray(np.abs(own) * geometric_factors_m(electrodes, mesh, response) / straight_m)


def _resistivity(response: Response, measured_ohm_m: Floats, errors_ohm_m: Floats) -> DataTerm:
    small_ohm_m = _SMALL * np.quantile(np.abs(measured_ohm_m), _LOW_READING)
    errors = np.abs(errors_ohm_m / measured_ohm_m)

    def residuals(model: Floats) -> Floats:
        measured, predicted = np.arcsinh(
            np.array([measured_ohm_m, response.rho_a_ohm_m(model)]) / small_ohm_m
        )
        return np.asarray((measured - predicted) / errors)

    def slopes(model: Floats) -> Iterator[Slopes]:
        return response.slopes(1 / (errors * np.hypot(response.rho_a_ohm_m(model), small_ohm_m)))

    return DataTerm("dc", residuals, slopes, reach=response.reach)


def _by_column(cells: Cells, order: Integers) -> Cells:
    unknown = np.argsort(order)
    left_m, right_m, top_m, bottom_m = (side[order] for side in cells[:4])
    return Cells(left_m, right_m, top_m, bottom_m, unknown[cells.first], unknown[cells.second], cells.weights)


def _reordered(term: DataTerm, order: Integers) -> DataTerm:
    unknown = np.argsort(order)
    return replace(
        term,
        residuals=lambda model: term.residuals(model[unknown]),
        slopes=lambda model: [
            each._replace(values=each.values[:, order]) for each in term.slopes(model[unknown])
        ],
    )


def _in_mesh_order(found: Descent, order: Integers) -> Descent:
    unknown = np.argsort(order)
    return replace(found, model=found.model[unknown], sensitivity=found.sensitivity[unknown], spread=None)


def _resampled(section: Section, cells: Cells) -> Floats:
    """Each cell takes the nearest of a section's, which are numbered along its layers."""
    lefts_m, tops_m = np.unique(section.left_m), np.unique(section.top_m)
    column = np.searchsorted(lefts_m[1:], (cells.left_m + cells.right_m) / 2)
    layer = np.searchsorted(tops_m[1:], (cells.top_m + cells.bottom_m) / 2)
    return np.asarray(np.log(section.resistivity_ohm_m[layer * len(lefts_m) + column]))
