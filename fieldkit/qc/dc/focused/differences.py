"""Focused resistivity and chargeability, with their errors and depths.

Every datum, smoothed or not, is a weighted sum of the line's apparent resistivities.
"""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.curve import Curve, Point
from fieldkit.data.dc import POLE_SIGNS
from fieldkit.data.reading import Sounding
from fieldkit.data.station import Station
from fieldkit.physics.dc.layered import median_depth_m
from fieldkit.qc.dc.focused.dipoles import Dipoles, readings_of
from fieldkit.qc.dc.focused.smoothing import neighbours
from fieldkit.qc.dc.line import LineCurve, distances_m
from fieldkit.qc.dc.sounding import layout_of

Smoothing = Literal["levels", "line"]
METHOD = "focused"

_NEAR_LESS_FAR = np.array([1.0, -1.0, 1.0, -1.0])
_COLUMN = {"line": 0, "levels": 3}  # of a spread
_CLEAR_OF_ZERO = 2.0  # errors; a chargeability divides by its resistivity


@dataclass(frozen=True, slots=True, kw_only=True)
class FocusedDatum(Point):
    """A point at level `x`, with the layouts and weights of the readings that it sums."""

    distances_m: Floats = field(repr=False, compare=False)
    weights: Floats = field(repr=False, compare=False)


@dataclass(frozen=True, eq=False)
class FocusedLine:
    """Arrays with an entry for each datum, centre after centre. NaN where there is no chargeability."""

    line: LineCurve
    x_m: Floats
    dipole_m: Floats
    source_m: Floats  # the length of its current dipoles
    level: Floats
    depth_m: Floats
    rho_a_ohm_m: Floats
    error_ohm_m: Floats
    chargeability_mv_v: Floats
    chargeability_error_mv_v: Floats
    own: Integers  # its four points of the line
    summed: Integers  # and all those that smoothing mixes in
    weights: Floats
    distances_m: Floats  # of every point of the line

    def label(self, row: int) -> str:
        dipole, source = f"{self.dipole_m[row]:.3g}", f"{self.source_m[row]:.3g}"
        label = f"C {self.x_m[row]:g}, a {dipole}, n {self.level[row]:.3g}"
        return label + f", AB {source}" * (source != dipole)

    def curves(self) -> list[Curve]:
        """The sounding of each centre, along the line."""
        return [self.curve_at(x_m) for x_m in np.unique(self.x_m).tolist()]

    def curve_at(self, x_m: float) -> Curve:
        """The sounding of the nearest centre."""
        x_m = float(self.x_m[abs(self.x_m - x_m).argmin()])
        rows = np.flatnonzero(self.x_m == x_m).tolist()
        points = [self._datum(row) for row in rows]
        ip: list[Point] = [
            replace(point, value=float(value), error=float(self.chargeability_error_mv_v[row]))
            for row, point in zip(rows, points, strict=True)
            if np.isfinite(value := self.chargeability_mv_v[row])
        ]
        readings = tuple(each for at in np.unique(self.own[rows]) for each in self.line.points[at].readings)
        station = Station(f"{x_m:g}", self.line.sounding.station.line, x_m)
        return Curve(Sounding(station, METHOD, readings), [*points], [], ip=ip)

    def _datum(self, row: int) -> FocusedDatum:
        return FocusedDatum(
            float(self.level[row]),
            float(self.rho_a_ohm_m[row]),
            float(self.error_ohm_m[row]),
            f"a {self.dipole_m[row]:.2g} m",
            self.label(row),
            tuple(reading for at in self.own[row] for reading in self.line.points[at].readings),
            depth_m=float(self.depth_m[row]),
            distances_m=self.distances_m[self.summed[row]],
            weights=self.weights[row],
        )

    def as_rows(self) -> list[dict[str, Any]]:
        keys = (
            *("x_m", "dipole_m", "source_m", "level", "depth_m", "rho_a_ohm_m", "error_ohm_m"),
            *("chargeability_mv_v", "chargeability_error_mv_v"),
        )
        table = np.column_stack([getattr(self, key) for key in keys])
        return [dict(zip(keys, row, strict=True)) for row in np.where(np.isnan(table), None, table).tolist()]  # type: ignore[call-overload]


@np.errstate(all="ignore")  # NaN stands for whatever is missing or undefined
def focus(dipoles: Dipoles, error_floor: float, smoothing: Smoothing | None = None) -> FocusedLine:
    """All the focused data of a line. The floor is under each reading's error, before differencing."""
    line = dipoles.line
    apart_m = distances_m([layout_of(point) for point in line.points])
    spreads, own = dipoles.complete
    per_k = (1 / apart_m[own]) @ np.array(POLE_SIGNS)
    weights = _NEAR_LESS_FAR * abs(per_k)  # each reading has its own K
    # Uneven electrodes can leave the far channels as strong as the near ones, and so no k.
    has_k = weights.sum(axis=1) > 1e-9 * abs(per_k).sum(axis=1)
    spreads, own, per_k, weights = spreads[has_k], own[has_k], per_k[has_k], weights[has_k]
    weights /= weights.sum(axis=1, keepdims=True)
    # Put AM, BM, AN and BN of every reading in the order that gives a positive K.
    poles_m = np.where(per_k[..., None] > 0, apart_m[own], apart_m[own][..., [1, 0, 3, 2]])
    depth_m = median_depth_m(poles_m.reshape(-1, 16), tuple(np.outer(_NEAR_LESS_FAR, POLE_SIGNS).flat))
    summed = own
    if smoothing and len(own):
        summed, weights = _smoothed(own, weights, *neighbours(spreads, _COLUMN[smoothing]))
    lengths_m = np.diff(dipoles.along_m[readings_of(spreads)])
    return FocusedLine(
        line,
        dipoles.along_m[spreads[:, 0]],
        (lengths_m[:, 0, 2] + lengths_m[:, 2, 0]) / 2,
        (lengths_m[:, 0, 0] + lengths_m[:, 2, 2]) / 2,
        spreads[:, 3] / spreads[:, 1],
        depth_m,
        *_sums(line, summed, weights, error_floor),
        own,
        summed,
        weights,
        apart_m,
    )


def _smoothed(own: Integers, weights: Floats, rows: Integers, shares: Floats) -> tuple[Integers, Floats]:
    """Neighbours share readings. Each is given its whole weight once, or its error would be miscounted."""
    summed = own[rows].reshape(len(own), -1)
    keys = summed + (own.max() + 1) * np.arange(len(own))[:, None]
    _, first, which = np.unique(keys.ravel(), return_index=True, return_inverse=True)
    merged = np.zeros(summed.size)
    merged[first] = np.bincount(which, (shares[..., None] * weights[rows]).ravel())
    return summed, merged.reshape(summed.shape)


def _sums(
    line: LineCurve, summed: Integers, weights: Floats, floor: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """Resistivity, chargeability and their errors, for readings whose errors are independent."""
    rho, rho_error = np.array([(p.value, p.error or 0.0) for p in line.points]).reshape(-1, 2).T[:, summed]
    rho_error = weights * np.maximum(rho_error, floor * abs(rho))
    total, error = (weights * rho).sum(axis=1), np.linalg.norm(rho_error, axis=1)
    m = np.where(weights != 0, line.chargeability_mv_v[summed], 0.0)
    m_error = weights * rho * np.fmax(line.chargeability_error_mv_v[summed], floor * abs(m))
    divisor = np.where(abs(total) > _CLEAR_OF_ZERO * error, total, np.nan)
    mean = (weights * rho * m).sum(axis=1) / divisor
    spread = np.linalg.norm(np.hypot(m_error, rho_error * (m - mean[:, None])), axis=1)
    return total, error, mean, spread / abs(divisor)
