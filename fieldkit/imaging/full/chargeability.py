"""Chargeability, from the Jacobian of the finished resistivity section.

With eta = -ln(1 - m), an apparent eta is sum(eta * d ln rho_a / d ln rho) (Seigel 1959). That is linear.
Its smoothing is relative, so that a strong body does not leak into its host. Few files state the noise of
their IP. Where the readings scatter by more than their errors, that scatter becomes their least error, and
they are fitted again.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.imaging.descent import DataTerm, Descent, Penalty, Schedule, Slopes, descend
from fieldkit.imaging.fast.dc.readings import ElectrodeLine
from fieldkit.imaging.result import Progress

_SCHEDULE = Schedule(cooling=3, enough=0.9, longest_step=100)
_BOUNDS_MV_V = (0.0, 900.0)
_MV_PER_V = 1000
_NOISE_PER_MEDIAN = 1.7  # of |residual|: 1.48 for a normal distribution, and more for what the fit absorbs
_UNDERSTATED = 1.5  # times the usual error, from which the scatter counts


def chargeability(dc: ElectrodeLine, weights: list[Slopes], penalty: Penalty, progress: Progress) -> Descent:
    """`weights` are the slopes of ln rho_a. The model is in mV/V."""
    known = np.isfinite(dc.ip_mv_v)
    number, measured, errors = np.cumsum(known) - 1, dc.ip_mv_v[known], dc.ip_errors_mv_v[known]
    if not known.all():
        weights = [Slopes(number[at][known[at]], first, values[known[at]]) for at, first, values in weights]
    kept = 1 - np.minimum(measured, _BOUNDS_MV_V[1]) / _MV_PER_V
    # In units of a usual value, so that the smoothing acts as it does on ln rho.
    unit = max(float(np.median(np.abs(measured))), float(np.median(errors))) / _MV_PER_V
    low, high = -np.log1p(-np.array(_BOUNDS_MV_V) / _MV_PER_V) / unit
    eta, penalty = -np.log(kept) / unit, replace(penalty, relative=True)

    def fitted(least_mv_v: float, before: float) -> Descent:
        widened = np.maximum(errors, least_mv_v)
        term = _term(weights, eta, widened / (_MV_PER_V * kept * unit), widened / errors)
        start = np.full(len(penalty.mean), np.median(eta))
        return descend(
            [term], penalty, start, (low, high), _SCHEDULE, lambda done: progress(before + done / 2)
        )

    found = fitted(0.0, 0.0)
    noise_mv_v = _NOISE_PER_MEDIAN * float(np.median(np.abs(found.residuals["ip"] * errors)))
    if noise_mv_v > _UNDERSTATED * np.median(errors) and not found.stopped:
        found = found if (again := fitted(noise_mv_v, 0.5)).stopped else again
    return replace(found, model=-_MV_PER_V * np.expm1(-unit * found.model), spread=None)


def _term(weights: list[Slopes], measured: Floats, errors: Floats, widening: Floats) -> DataTerm:
    def residuals(model: Floats) -> Floats:
        predicted = np.empty(len(measured))
        for rows, first, values in weights:
            predicted[rows] = values @ model[first : first + values.shape[1]].astype(np.float32)
        return (measured - predicted) / errors

    def slopes(_: Floats) -> Iterator[Slopes]:
        for rows, first, values in weights:
            yield Slopes(rows, first, np.divide(values, errors[rows, None], dtype=np.float32))

    reach = max(each.values.shape[1] for each in weights)
    return DataTerm("ip", residuals, slopes, widening, linear=True, reach=reach)
