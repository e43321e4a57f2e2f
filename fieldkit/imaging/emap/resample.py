"""Bringing sites onto one list of frequencies and one even spacing.

Interpolation is linear: of ln Z in log frequency, and of Z along the line. The limits are empirical.
"""

from collections.abc import Sequence

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Integers, Mask
from fieldkit.imaging.emap.filter import Samples

SAME_DECADES = 0.005  # frequencies that differ by less are one
WIDEST_GAP = 4.5  # spacings: three missing sites are bridged
_WIDEST_DECADES = 0.65  # of frequency that a site's curve is bridged over
_MOST_DISTINCT = 1.5  # times as many as an even list would hold: with more, the sites share too few


def common_frequencies_hz(lists: Sequence[Floats]) -> Floats:
    """Falling. The sites' own where they mostly share them, and else evenly spaced in log as densely."""
    every = np.unique(np.concatenate(lists))[::-1]
    distinct: Floats = every[np.append(True, -np.diff(np.log10(every)) > SAME_DECADES)]
    longest = max(lists, key=len)
    step = -np.median(np.diff(np.log10(longest))) if len(longest) > 1 else 0
    count = round(np.log10(every[0] / every[-1]) / step) + 1 if step else len(distinct)
    return (
        distinct
        if len(distinct) <= max(_MOST_DISTINCT * count, len(longest))
        else np.geomspace(every[0], every[-1], count)
    )


def _neighbours(
    known: Floats, wanted: Floats, widest: float, near: float
) -> tuple[Integers, Integers, Floats]:
    """The known places on either side of each wanted one, and the second's weight: NaN if out of reach."""
    right = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
    left = np.maximum(right - 1, 0)
    behind, ahead = wanted - known[left], known[right] - wanted
    bridged = (behind > 0) & (ahead >= 0) & (behind + ahead <= widest)
    nearest = np.where(np.minimum(abs(behind), abs(ahead)) <= near, abs(ahead) < abs(behind), np.nan)
    return left, right, np.where(bridged, behind / np.where(bridged, behind + ahead, 1), nearest)


def at_frequencies(
    own_hz: Floats, impedance_ohm: Complexes, error_ohm: Floats, usable: Mask, frequency_hz: Floats
) -> tuple[Complexes, Floats]:
    """One site's usable values, interpolated in log Z against log frequency, and never extrapolated."""
    if not usable.any():
        return np.full(len(frequency_hz), np.nan, complex), np.full(len(frequency_hz), np.nan)
    own, wanted = -np.log10(own_hz[usable]), -np.log10(frequency_hz)
    left, right, part = _neighbours(own, wanted, _WIDEST_DECADES, SAME_DECADES)
    log_z, relative = np.log(impedance_ohm[usable]), error_ohm[usable] / np.abs(impedance_ohm[usable])
    z = np.exp(log_z[left] * (1 - part) + log_z[right] * part)
    return z, np.abs(z) * (relative[left] * (1 - part) + relative[right] * part)


def merged(impedance_ohm: Complexes, error_ohm: Floats) -> tuple[Complexes, Floats]:
    """Repeats, a row each, as one: the median of three or more, or two weighted by their relative errors.

    Where they disagree by more than their errors, the error grows to say so.
    """
    if len(impedance_ohm) == 1:
        return impedance_ohm[0], error_ohm[0]
    z, error = np.full(impedance_ohm.shape[1], np.nan, complex), np.full(impedance_ohm.shape[1], np.nan)
    some = np.isfinite(impedance_ohm).any(axis=0)
    with np.errstate(invalid="ignore"):  # Windows warns of the logarithm of a complex NaN
        log_z = np.log(impedance_ohm[:, some])
    weight = (np.abs(impedance_ohm) / error_ohm)[:, some] ** 2
    count, total = np.isfinite(log_z).sum(axis=0), np.nansum(weight, axis=0)
    median = np.nanmedian(log_z.real, axis=0) + 1j * np.nanmedian(log_z.imag + 0 * log_z.real, axis=0)
    centre = np.where(count > 2, median, np.nansum(log_z * weight, axis=0) / total)
    scatter = np.nanmedian(np.abs(log_z.real - centre.real), axis=0) / np.sqrt(np.maximum(count - 1, 1))
    z[some] = np.exp(centre)
    error[some] = np.abs(z[some]) * np.maximum(total**-0.5, scatter)
    return z, error


def evenly(
    site_x_m: Floats, impedance_ohm: Complexes, error_ohm: Floats, x_m: Floats, spacing_m: float
) -> Samples:
    """Sites, a column each, interpolated along the line. Gaps too wide to bridge are NaN."""
    shape = len(impedance_ohm), len(x_m)
    found = Samples(np.full(shape, np.nan, complex), np.full(shape, np.nan), np.full(shape, np.nan))
    for row in np.flatnonzero(np.isfinite(impedance_ohm).any(axis=1)):
        known = np.isfinite(impedance_ohm[row])
        z, error = impedance_ohm[row, known], error_ohm[row, known]
        left, right, part = _neighbours(site_x_m[known], x_m, WIDEST_GAP * spacing_m, spacing_m / 2)
        found.impedance_ohm[row] = z[left] * (1 - part) + z[right] * part
        found.error_ohm[row] = np.hypot(error[left] * (1 - part), error[right] * part)
        # A site that stands in for n samples is still one measurement: each carries n times its variance.
        share = np.bincount(np.append(left, right), np.nan_to_num(np.append(1 - part, part)), len(z))
        variance = share * error**2
        found.shared_variance_ohm2[row] = variance[left] * (1 - part) + variance[right] * part
    return found
