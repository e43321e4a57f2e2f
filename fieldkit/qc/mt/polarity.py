"""Settling the signs and the time convention of one occupation."""

from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Mask
from fieldkit.qc.mt.site import off_diagonal

_CONJUGATE = -0.3  # the mean of sin(2 phase), which is +1 over a uniform earth whatever the signs
_SHORTEST_RUN = 3
_JUMP = np.radians(120)


class Settled(NamedTuple):
    impedance_ohm: Complexes
    reversed: Mask  # frequencies by Ex and Ey
    conjugated: bool


def settle(z: Complexes, weight: Floats) -> Settled:
    """Put xy in the first quadrant and yx in the third. `weight` is the trust in each of the two.

    A whole row changes sign, as it does when a dipole is reversed. A reversed coil looks the same but for
    the sign of both diagonal elements, which no data can tell, and which the determinant ignores.
    """
    phase = np.angle(off_diagonal(z))
    weight = np.where(np.isnan(phase), 0, weight)
    known = np.nan_to_num(phase)
    # Judged on each component, so that a noisy one cannot overturn a sound one.
    sense, total = (weight * np.sin(2 * known)).sum(axis=0), weight.sum(axis=0)
    conjugated = bool(sense.sum() < _CONJUGATE * total.sum() and (sense <= 0).all())
    if conjugated:
        z, phase, known = z.conj(), -phase, -known
    backwards = (weight * np.cos(known - np.pi / 4)).sum(axis=0) < 0
    flips = np.column_stack([_reversed_bands(phase[:, row] + np.pi * backwards[row]) for row in (0, 1)])
    flips ^= backwards
    return Settled(np.where(flips[:, :, None], -z, z), flips & np.isfinite(phase), conjugated)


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
