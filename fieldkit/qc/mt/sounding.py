"""From a site's readings to its curves."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Integers, Mask
from fieldkit.data.curve import REJECTED, Flag, Point
from fieldkit.data.mt.reading import MtReading, rows
from fieldkit.data.profile import Limits, Profile
from fieldkit.data.reading import Sounding
from fieldkit.data.station import Station
from fieldkit.qc.mt import cuts, flags, repeats
from fieldkit.qc.mt.cuts import ComponentCuts
from fieldkit.qc.mt.dimensionality import phase_tensor
from fieldkit.qc.mt.occupation import Occupation, prepare
from fieldkit.qc.mt.site import MtCurve, Site, determinant, off_diagonal


def check(sounding: Sounding, profile: Profile) -> MtCurve:
    readings, limits = cast(Sequence[MtReading], sounding.readings), profile.qc
    azimuth_deg = next((reading.azimuth_deg[0] for reading in readings if reading.azimuth_deg), None)
    occupations = [prepare(reading, azimuth_deg) for reading in readings if reading.frequency_hz]
    occupations = [each for each in occupations if np.isfinite(off_diagonal(each.impedance_ohm)).any()]
    if not occupations:
        empty = Site(
            np.empty(0), np.empty((0, 2, 2), complex), np.empty((0, 2, 2)), np.empty((0, 2, 2), bool)
        )
        flag = Flag("no_data", "fail", sounding.station, "The site has no xy or yx impedance.")
        return MtCurve(sounding, [], [flag], site=empty, phases=[], coherence={})
    stacked = repeats.stack(occupations, limits)
    named = repeats.parts(stacked.frequency_hz)
    said = [repeats.verdicts(reading, named) for reading in readings if not reading.rejected]
    kept = np.any([each > 0 for each in said], axis=0) | np.zeros(named.shape, bool)
    controlled = limits.near_field == "cut" or any(reading.controlled_source for reading in readings)

    xy, yx = _judged(stacked, kept, limits, controlled)
    z = stacked.impedance_ohm.copy()
    z[:, 0, 1], z[:, 1, 0] = cuts.with_sound_phases(xy), -cuts.with_sound_phases(yx)
    det = _determinant(xy, yx, *determinant(z, stacked.error_ohm), limits)
    det.cut[kept[:, 2]], det.bad_phase[kept[:, 2]] = "", False
    det.cut[np.any([each[:, 2] < 0 for each in said], axis=0) & ~kept[:, 2]] = REJECTED
    usable = np.column_stack([xy.usable, yx.usable])[:, :, None] & np.isfinite(z)
    site = Site(stacked.frequency_hz, z, stacked.error_ohm, usable, azimuth_deg, det.usable)

    ids = tuple(reading.id for reading in readings)
    findings = _findings(xy, yx, occupations, stacked, limits, controlled) if said else ()
    found = [Flag(code, severity, sounding.station, text, ids) for code, severity, text in findings]
    tensor = phase_tensor(site, limits.error_floor)
    found += [
        Flag(code, severity, sounding.station, text, ids, tensor.as_json())
        for code, severity, text in (flags.not_layered(xy, yx, tensor) if said else ())
    ]
    curve = MtCurve(sounding, [], found, site=site, phases=[], coherence={})
    counts = np.column_stack([stacked.count, stacked.count.min(axis=1)])
    for column, trace in enumerate((xy, yx, det)):
        _add(curve, trace, stacked.readings, counts[:, column], named[:, column])
    return curve


def curve_of(station: Station, frequency_hz: Floats, impedance_ohm: Complexes, error_ohm: Floats) -> MtCurve:
    """One scalar impedance that needs no QC, such as EMAP's, as series xy. Blanks (NaN) are left out."""
    at = np.flatnonzero(np.isfinite(impedance_ohm) & (impedance_ohm != 0))
    at = at[np.argsort(-frequency_hz[at])]
    z, error = np.full((len(at), 2, 2), complex(np.nan, np.nan)), np.full((len(at), 2, 2), np.nan)
    frequency_hz, z[:, 0, 1], error[:, 0, 1] = frequency_hz[at], impedance_ohm[at], error_ohm[at]
    real, imaginary, errors = (rows(each) if len(at) else () for each in (z.real, z.imag, error))
    reading = MtReading(
        station=station,
        frequency_hz=tuple(frequency_hz.tolist()),
        z_re_ohm=real,
        z_im_ohm=imaginary,
        z_error_ohm=errors,
    )
    site = Site(frequency_hz, z, error, np.isfinite(z))
    curve = MtCurve(
        Sounding(station, "mt", (reading,)), [], [], site=site, phases=[], coherence={}, derived=True
    )
    trace = ComponentCuts(
        "xy", frequency_hz, z[:, 0, 1], error[:, 0, 1], np.full(len(at), np.nan), np.full(len(at), "", object)
    )
    _add(curve, trace, [(reading,)] * len(at), np.ones_like(at), repeats.parts(frequency_hz)[:, 0])
    return curve


def _judged(
    stacked: repeats.StackedSite, kept: Mask, limits: Limits, controlled: bool
) -> list[ComponentCuts]:
    """The xy and yx components, with QC's cuts less those that the operator overrules."""
    z, traces = off_diagonal(stacked.impedance_ohm), []
    scalar = not np.isfinite(z).any(axis=0).all()
    for row, name in enumerate(("xy", "yx")):
        error, cut = stacked.error_ohm[:, row, 1 - row], stacked.cut[:, row].copy()
        trace = ComponentCuts(name, stacked.frequency_hz, z[:, row], error, stacked.coherence[:, row], cut)
        traces.append(trace)
        if not trace.present.any():
            continue
        if controlled or scalar:  # a scalar file is often CSAMT that does not say so
            trace.near = cuts.near_field(trace, limits, cuts.STEEP)
        if controlled:
            # A gentle climb alone may as well be a resistive basement, so it is flagged and not cut.
            sure = trace.near.any() or limits.near_field == "cut"
            trace.near = trace.near | cuts.near_field(trace, limits, cuts.GENTLE)
            if sure and limits.near_field != "keep":
                trace.cut[trace.near] = cuts.NEAR_FIELD
        cuts.cut_phases(trace, limits, spare_rho=controlled or scalar)
        cuts.cut_spikes(trace, limits)
        trace.cut[kept[:, row]], trace.bad_phase[kept[:, row]] = "", False
    return traces


def _determinant(
    xy: ComponentCuts, yx: ComponentCuts, z: Complexes, error: Floats, limits: Limits
) -> ComponentCuts:
    cut = np.where(xy.cut == "", yx.cut, xy.cut)
    det = ComponentCuts("det", xy.frequency_hz, z, error, np.minimum(xy.coherence, yx.coherence), cut)
    cuts.cut_phases(det, limits, spare_rho=False)
    det.bad_phase |= xy.bad_phase | yx.bad_phase
    return det


def _findings(
    xy: ComponentCuts,
    yx: ComponentCuts,
    occupations: Sequence[Occupation],
    stacked: repeats.StackedSite,
    limits: Limits,
    controlled: bool,
) -> flags.Findings:
    traces = [trace for trace in (xy, yx) if trace.present.any()]
    standing = [each for each in occupations if not each.reading.rejected]
    yield from flags.coherence(traces, standing, limits)
    if not controlled:
        yield from flags.dead_bands(traces, limits)
    yield from flags.shapes(traces)
    yield from flags.polarity(standing)
    yield from flags.static_shift(xy, yx, limits)
    yield from flags.repeats(stacked, limits)


def _add(
    curve: MtCurve,
    trace: ComponentCuts,
    readings: Sequence[tuple[MtReading, ...]],
    counts: Integers,
    named: Integers,
) -> None:
    """Append a component's points, phases and coherences."""
    if not trace.present.any():
        return
    columns = (trace.frequency_hz, trace.rho_ohm_m, trace.phase_deg, trace.relative_error, trace.coherence)
    marks = (trace.cut, trace.bad_phase, counts, named)
    for source, x, rho, phase, relative, coherence, cut, bad_phase, count, part in zip(
        readings, *(column.tolist() for column in (*columns, *marks)), strict=True
    ):
        if math.isnan(rho):
            continue
        label = f"{trace.name} {float(f'{x:.4g}'):g} Hz"
        rho_error, phase_error = (
            (None, None) if math.isnan(relative) else (2 * relative * rho, math.degrees(relative))
        )
        curve.points.append(Point(x, rho, rho_error, trace.name, label, source, count, cut, part))
        phase_cut = cut or (cuts.IMPOSSIBLE_PHASE if bad_phase else "")
        curve.phases.append(Point(x, phase, phase_error, trace.name, label, source, count, phase_cut, part))
        if not math.isnan(coherence):
            curve.coherence[label] = coherence
