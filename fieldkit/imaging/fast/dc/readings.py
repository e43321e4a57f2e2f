"""Resistivity lines as the data of a fast image.

    ln rho_a = sum(w ln rho)        m_a = sum(w m)

w are the weights of `dc.weights`, and m is chargeability (Seigel 1959). Both hold to first order in the
contrasts of ln rho. The allowance for the second order, which widens the errors, is our own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.data.curve import Curve, Point
from fieldkit.data.dc import POLE_PAIRS, POLE_SIGNS, DcReading
from fieldkit.data.profile import Profile
from fieldkit.imaging.descent import DataTerm, linear_term
from fieldkit.imaging.fast.dc.electrodes import abmn_along_m, elevations_m
from fieldkit.imaging.fast.dc.weights import dc_weights
from fieldkit.imaging.fast.mesh import DataExtent, Mesh
from fieldkit.methods.base import errors, least_ip_errors_mv_v
from fieldkit.qc.dc.line.columns import NOT_POSITIVE

_DIGITS, _SAME_PLACE_M = 3, 1e-3  # electrodes that agree to a millimetre are one
_NO_DISTANCE_M = 1e-6  # stands for zero in a divisor
_CANCELLED = 1e-9  # of the poles' terms: a sum so small is rounding, and the geometric factor infinite
# The rest are empirical.
_REMOTE_STEPS, _REMOTE_SHARE = 10, 0.3  # a gap of so many steps, and so much of the line, leads to a remote
_DEPTH_SEEN = 1.7  # times the greatest median depth of the readings
_TOP_LAYERS_PER_STEP = 4  # the electrode step over the top layer's thickness
_BULK = (0.05, 0.95)  # the quantiles beyond which readings do not add to the spread
_MOST_NEGATIVE = 0.1  # of the readings. More than that are noise, or swapped leads.
_RESURVEYED = 0.2  # of the shortest distance within a reading
_FEW_ENOUGH = 1000  # readings, to weigh each where it lies
_MILD = 0.15  # a variance of ln rho_a that needs no allowance
_SECOND_ORDER = 0.16  # the allowance for the approximation: fitting closer than that makes false bodies


@dataclass(frozen=True, eq=False)
class ElectrodeLine:
    """An entry of each array for every reading."""

    points: list[Point]
    abmn_m: Floats
    rho_a_ohm_m: Floats
    errors_ohm_m: Floats
    ip_mv_v: Floats  # NaN where there is none
    ip_errors_mv_v: Floats
    depth_m: Floats
    ground: Floats  # rows of x and elevation
    notes: list[str]

    @property
    def ln_ohm_m(self) -> Floats:
        """Of the size, where a reading is negative."""
        return np.log(np.abs(self.rho_a_ohm_m))

    def extent(self) -> DataExtent:
        electrodes_m = np.unique(self.abmn_m[np.isfinite(self.abmn_m)].round(_DIGITS))
        gaps_m = np.diff(electrodes_m)
        step_m = float(np.median(gaps_m[gaps_m > same_place_m(self.abmn_m)]))
        # The true place of a remote electrode must not stretch the image.
        near = np.diff(electrodes_m) < max(_REMOTE_STEPS * step_m, _REMOTE_SHARE * np.ptp(electrodes_m))
        left_m, right_m = electrodes_m[:-1][near][0], electrodes_m[1:][near][-1]
        deep_m = min(_DEPTH_SEEN * float(self.depth_m.max()), (right_m - left_m) / 2)
        return DataExtent(left_m, right_m, step_m, step_m / _TOP_LAYERS_PER_STEP, max(deep_m, step_m))

    @property
    def spread(self) -> float:
        """The standard deviation of ln rho_a, outliers aside. The weights are exact to first order in it."""
        return float(np.clip(self.ln_ohm_m, *np.quantile(self.ln_ohm_m, _BULK)).std())

    def term(self, weights: Floats) -> DataTerm:
        allowance = np.full(len(weights), _SECOND_ORDER * max(self.spread**2 - _MILD, 0))
        return linear_term("dc", weights, self.ln_ohm_m, self.errors_ohm_m / self.rho_a_ohm_m, allowance)

    def ip_term(self, weights: Floats, unit_mv_v: float) -> DataTerm:
        known = np.isfinite(self.ip_mv_v)
        values, ip_errors = self.ip_mv_v[known] / unit_mv_v, self.ip_errors_mv_v[known] / unit_mv_v
        return linear_term("ip", weights[known], values, ip_errors, _SECOND_ORDER * self.spread * values)

    def _evened_m(self) -> Floats:
        """Surveyed electrodes share no offsets. On a long line, move each to the nearest half step."""
        if len(self.abmn_m) <= _FEW_ENOUGH:
            return self.abmn_m
        extent = self.extent()
        length_m = extent.right_m - extent.left_m
        half_m = length_m / max(round(length_m / extent.step_m), 1) / 2
        moved_m = extent.left_m + half_m * np.round((self.abmn_m - extent.left_m) / half_m)
        return np.where(_measurable(moved_m)[:, None], moved_m, self.abmn_m)

    def weights(self, mesh: Mesh) -> Floats:
        weights = dc_weights(self._evened_m(), mesh.x_edges_m, mesh.z_edges_m).reshape(len(self.abmn_m), -1)
        weights[:, -mesh.shape[1] // 2] += 1 - weights.sum(axis=1)  # the ground beyond the padding
        return weights


def electrode_line(
    curves: Sequence[Curve], profile: Profile, *, signed: bool = False
) -> ElectrodeLine | None:
    """Negative readings are kept only if `signed`, although QC cuts them: ground can give them."""
    points, ip, spreads = [], [], []
    for curve in curves:
        charged = {point.label: point for point in curve.ip if not point.cut}
        negative = [point for point in curve.points if point.cut == NOT_POSITIVE and point.value < 0]
        own = curve.used + negative * (signed and len(negative) <= _MOST_NEGATIVE * len(curve.used))
        points += own
        ip += [None if point.cut else charged.get(point.label) for point in own]
        spreads.append(abmn_along_m(own))
    if not points:
        return None
    abmn_m, values = np.concatenate(spreads), np.array([point.value for point in points])
    good = (values != 0 if signed else values > 0) & np.isfinite(values) & _measurable(abmn_m)
    if not (good & (values > 0)).any():
        return None
    ip_mv_v, ip_errors = _chargeabilities_mv_v(ip, good, profile)
    kind = "usable" if signed else "positive"
    left_out = f"{(~good).sum()} readings with no {kind} apparent resistivity on this line are left out."
    return ElectrodeLine(
        [point for point, kept in zip(points, good, strict=True) if kept],
        abmn_m[good],
        values[good],
        errors(points, profile.qc.error_floor * np.abs(values))[good],
        ip_mv_v,
        ip_errors,
        np.array([point.depth_m or 0.0 for point in points])[good],
        np.column_stack([abmn_m.ravel(), elevations_m(points).ravel()]),
        [] if good.all() else [left_out],
    )


def same_place_m(abmn_m: Floats) -> float:
    """Electrodes that are closer than this are one, which a roll-along has surveyed again."""
    apart_m = np.abs(abmn_m[:, :, None] - abmn_m[:, None])
    return _RESURVEYED * float(apart_m[apart_m > 0].min())


def is_frequency_effect(point: Point) -> bool:
    return any(cast(DcReading, reading).ip_is_frequency_effect for reading in point.readings)


def _chargeabilities_mv_v(ip: list[Point | None], good: Mask, profile: Profile) -> tuple[Floats, Floats]:
    """Of the good readings, with floored errors. NaN where there is none."""
    values, stated = np.array([(p.value, p.error or 0) if p else (np.nan, 0) for p in ip], float)[good].T
    if np.nan_to_num(values).any():
        return values, np.maximum(stated, least_ip_errors_mv_v(values, profile))
    values[:] = np.nan  # meters write zeros when IP is off
    return values, stated


def _measurable(abmn_m: Floats) -> Mask:
    """Whether the spread, once projected on the line, still has a geometric factor."""
    apart_m = np.abs(np.diff(abmn_m[:, POLE_PAIRS]))[..., 0]
    terms = np.nan_to_num(POLE_SIGNS / np.maximum(apart_m, _NO_DISTANCE_M))
    touching = (apart_m < _SAME_PLACE_M).any(axis=1)
    return np.asarray(~touching & (np.abs(terms.sum(axis=1)) > _CANCELLED * np.abs(terms).sum(axis=1)))
