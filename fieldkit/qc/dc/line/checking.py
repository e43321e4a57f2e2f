"""From the readings of a line to its points, electrodes and flags."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.data.curve import REJECTED, Point
from fieldkit.data.dc import DcReading
from fieldkit.data.profile import Limits, Profile
from fieldkit.data.reading import Sounding
from fieldkit.qc.dc.line import flags
from fieldkit.qc.dc.line.columns import FAULTS, ReadingColumns, first_known, table
from fieldkit.qc.dc.line.electrodes import health
from fieldkit.qc.dc.line.geometry import Geometry, geometry, using
from fieldkit.qc.dc.line.groups import any_in, medians
from fieldkit.qc.dc.line.reciprocals import MergedRepeats, fit_errors, fit_ip_errors, merge
from fieldkit.qc.dc.line.result import IpErrorModel, LineCurve
from fieldkit.qc.repeats import unconfirmed


@np.errstate(all="ignore")  # NaN stands for whatever is missing or undefined
def check(sounding: Sounding, profile: Profile) -> LineCurve:
    readings, limits = cast(Sequence[DcReading], sounding.readings), profile.qc
    line = geometry(readings)
    data = table(readings, line.k_m, limits)
    size, k_m = len(line.first), abs(line.k_m[line.first])
    summary = flags.FlagSummary(line, data, unconfirmed(sounding))

    measured = merge(line, data.rho_a_ohm_m, data.has(""), ~data.has(REJECTED))
    electrodes = health(line, data, measured, limits)
    bad = [index for index, electrode in enumerate(electrodes) if electrode.state == "bad"]
    on_bad = using(line.abmn[line.first], bad)
    cuts = _cuts(line, data, on_bad, measured.relative > limits.reciprocal_fail)

    rho_a = merge(line, data.rho_a_ohm_m, data.has(""), ~any_in(line.point, data.has(""), size)[line.point])
    resistance_ohm = rho_a.value / k_m
    model = fit_errors(resistance_ohm, np.where(on_bad, np.nan, measured.difference / k_m))
    own = first_known(np.where(data.error > 0, data.error, np.nan), data.deviation)
    error = abs(rho_a.value) * medians(line.point[rho_a.used], own[rho_a.used], size)
    if model:
        error = first_known(model(resistance_ohm) * k_m, error)
    ip_mv_v, ip_error_mv_v, ip_model = _chargeability(summary, resistance_ohm, on_bad, limits)

    curve = LineCurve(
        sounding,
        _points(line, data, rho_a, error, cuts),
        summary.flags,
        electrodes=electrodes,
        chargeability_mv_v=ip_mv_v,
        chargeability_error_mv_v=ip_error_mv_v,
        reciprocal_error=measured.relative,
        pairs=int(any_in(line.point, line.swapped, size).sum()),
        error_model=model,
        ip_error_model=ip_model,
    )
    flags.of_electrodes(summary, curve)
    flags.of_readings(summary, limits)
    flags.of_reciprocals(summary, curve, limits)
    scatter = abs(data.rho_a_ohm_m / _of_repeats(line, data, measured.used) - 1)
    text = "a repeat differs from the others. Reject the wrong one."
    summary.count(
        "repeats", "warn", measured.used & (scatter > limits.reciprocal_warn), text, scatter, "{:.1%}"
    )
    return curve


def _of_repeats(line: Geometry, data: ReadingColumns, used: Mask) -> Floats:
    side = 2 * line.point + line.swapped
    return medians(side[used], data.rho_a_ohm_m[used], 2 * len(line.first))[side]


def _cuts(line: Geometry, data: ReadingColumns, on_bad: Mask, disagrees: Mask) -> list[str]:
    size = len(line.first)
    fault = np.zeros(size, dtype=np.intp)
    np.maximum.at(fault, line.point, data.fault)
    fault[any_in(line.point, data.has(""), size)] = 0
    reasons = [any_in(line.point, data.restored, size), fault > 0, on_bad, disagrees]
    cuts = np.select(reasons, ["", np.array(FAULTS)[fault], "bad electrode", "reciprocal"], "")
    return cast(list[str], cuts.tolist())


def _chargeability(
    summary: flags.FlagSummary, resistance_ohm: Floats, on_bad: Mask, limits: Limits
) -> tuple[Floats, Floats, IpErrorModel | None]:
    """A pair that disagrees keeps its value, with the disagreement as its error."""
    line, data = summary.line, summary.data
    decays = ~data.no_decay | data.restored
    standing = ~data.has(REJECTED)
    allowed = standing | ~any_in(line.point, standing, len(line.first))[line.point]
    ip = merge(line, data.chargeability_mv_v, decays & data.has(""), decays & allowed)
    model = fit_ip_errors(resistance_ohm, np.where(on_bad, np.nan, ip.difference))
    error_mv_v = model(resistance_ohm) if model else np.full(len(line.first), np.nan)
    disagrees = ip.difference > np.maximum(limits.reciprocal_mv_v, limits.reciprocal_ip * abs(ip.value))
    text = "normal and reciprocal chargeability disagree. Check the contacts, and keep the cables apart."
    summary.count(
        "ip_reciprocal", "warn", disagrees[line.point], text, ip.difference[line.point], "{:.3g} mV/V"
    )
    error_mv_v = np.where(disagrees, np.fmax(error_mv_v, ip.difference), error_mv_v)
    return ip.value, np.where(np.isfinite(ip.value * error_mv_v), error_mv_v, np.nan), model


def _points(
    line: Geometry, data: ReadingColumns, rho_a: MergedRepeats, error: Floats, cuts: list[str]
) -> list[Point]:
    members: list[list[DcReading]] = [[] for _ in cuts]
    for point, reading in zip(line.point.tolist(), data.readings, strict=True):
        members[point].append(reading)
    counts = np.bincount(line.point[data.has("")], minlength=len(cuts))
    columns = (
        line.x_m,
        np.nan_to_num(rho_a.value),
        np.nan_to_num(error),
        counts,
        np.nan_to_num(line.depth_m),
    )
    return [
        Point(x_m, value, spread or None, "", own[0].channel, tuple(own), count, cut, depth_m=depth_m)
        for own, cut, x_m, value, spread, count, depth_m in zip(
            members, cuts, *(column.tolist() for column in columns), strict=True
        )
    ]
