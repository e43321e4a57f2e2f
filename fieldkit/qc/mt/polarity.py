"""Settling the signs and the time convention of one occupation."""

from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Mask
from fieldkit.qc.mt.site import off_diagonal

_CONJUGATE = -0.3  # the mean of sin(2 phase), which is +1 over a uniform earth whatever the signs
_MOST = 0.75
_AGREEMENT = 0.3  # the correlation of phase with slope
_FLAT = np.radians(8)
_SHORTEST_RUN = 3
_JUMP = np.radians(120)


class SettledPolarity(NamedTuple):
    impedance_ohm: Complexes
    reversed: Mask  # frequencies by Ex and Ey
    conjugated: bool


def settle(frequency_hz: Floats, z: Complexes, weight: Floats) -> SettledPolarity:
    """Put xy in the first quadrant and yx in the third. `weight` is the trust in each of the two.

    A whole row changes sign, as it does when a dipole is reversed. A reversed coil looks the same but for
    the sign of both diagonal elements, which no data can tell, and which the determinant ignores.
    """
    phase = np.angle(off_diagonal(z))
    weight = np.where(np.isnan(phase), 0, weight)
    known = np.nan_to_num(phase)
    conjugated = _is_conjugate(frequency_hz, off_diagonal(z), weight)
    if conjugated:
        z, phase, known = z.conj(), -phase, -known
    backwards = (weight * np.cos(known - np.pi / 4)).sum(axis=0) < 0
    flips = np.column_stack([_reversed_bands(phase[:, row] + np.pi * backwards[row]) for row in (0, 1)])
    flips ^= backwards
    return SettledPolarity(np.where(flips[:, :, None], -z, z), flips & np.isfinite(phase), conjugated)


def _is_conjugate(frequency_hz: Floats, z: Complexes, weight: Floats) -> bool:
    """Whether phases are mirrored, and not merely pushed out of their quadrant by 3D ground or noise."""
    sense = np.nan_to_num(np.sin(2 * np.angle(z)))
    total, sums = weight.sum(), (weight * sense).sum(axis=0)
    if sums.sum() >= _CONJUGATE * total or (sums > 0).any() or weight[sense < 0].sum() < _MOST * total:
        return False
    # A true phase is high where rho_a rises with frequency. Mirroring must not turn that round.
    step = np.diff(np.log(frequency_hz))[:, None]
    slope = np.diff(np.log(np.abs(z)), axis=0) / np.where(step < 0, step, np.nan)
    mirrored = np.angle(-1j * (z[1:] * z[:-1]).conj()) / 2  # midway, less 45 degrees, whatever the sign
    known = np.isfinite(slope)
    if known.sum() < _SHORTEST_RUN:
        return True
    slope, mirrored = slope[known] - slope[known].mean(), mirrored[known] - mirrored[known].mean()
    least = _AGREEMENT if mirrored.std() > _FLAT else -_AGREEMENT  # a flat curve can only object
    return bool(slope @ mirrored >= least * np.linalg.norm(slope) * np.linalg.norm(mirrored) - 1e-9)


def _reversed_bands(phase: Floats) -> Mask:
    """Stretches that jump to the opposite quadrant, as bands recorded apart can. A drift there stays."""
    flips = np.zeros(len(phase), bool)
    if np.count_nonzero(np.cos(phase - np.pi / 4) < 0) < _SHORTEST_RUN:
        return flips
    rows = np.flatnonzero(np.isfinite(phase))
    for run in np.split(rows, 1 + np.flatnonzero(np.cos(np.diff(phase[rows])) < np.cos(_JUMP))):
        opposite = np.cos(phase[run] - np.pi / 4) < -0.5
        flips[run] = len(run) >= _SHORTEST_RUN and opposite.mean() > 0.7
    return flips
