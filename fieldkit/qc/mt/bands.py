"""Robust impedances from cross-power lines, in bands of a tenth of a decade."""

from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Integers

_BANDS_A_DECADE = 10
_BEND = 1.5  # of the band's median residual: beyond it a line counts linearly
_PASSES = 4


class Bands(NamedTuple):
    frequency_hz: Floats  # falling
    impedance_ohm: Complexes
    error_ohm: Floats
    coherence: Floats  # of Ex and of Ey with their predictions from both coils; not squared
    windows: Floats


def stack_lines(frequency_hz: Floats, powers: Complexes, averages: Floats) -> Bands:
    """`powers` holds, for each line, the mean of a conj(b) over the channels Hx, Hy, Ex, Ey."""
    magnetic = powers[:, 0, 0].real + powers[:, 1, 1].real
    rows = np.flatnonzero(np.isfinite(powers).all(axis=(1, 2)) & (magnetic > 0) & (averages > 0))
    rows = rows[np.argsort(-frequency_hz[rows])]
    frequency_hz, averages = frequency_hz[rows], averages[rows]
    steps, starts, band = np.unique(
        -np.round(_BANDS_A_DECADE * np.log10(frequency_hz)), return_index=True, return_inverse=True
    )
    windows = np.add.reduceat(averages, starts)
    # A band that holds one line, or lines to one side, is still reported at its centre, so sites agree.
    centre_hz = 10 ** (-steps / _BANDS_A_DECADE)
    scale = np.ones((len(rows), 4))
    scale[:, 2:] = np.sqrt(centre_hz[band] / frequency_hz)[:, None]
    # Every line gets the same magnetic power, or a mains harmonic would outvote its whole band.
    powers = powers[rows] * scale[:, :, None] * scale[:, None, :] / magnetic[rows, None, None]
    fits = [_fit(powers, output, averages, starts, band) for output in (2, 3)]
    z, error, coherence = (np.stack(each, axis=1) for each in zip(*fits, strict=True))
    return Bands(centre_hz, z, error, coherence, windows)


def _fit(
    powers: Complexes, output: int, averages: Floats, starts: Integers, band: Integers
) -> tuple[Complexes, Floats, Floats]:
    """One electric channel against both coils, by least squares with Huber's weights."""
    weight = averages
    middle = starts + (np.bincount(band) - 1) // 2
    for _ in range(_PASSES):
        total = np.add.reduceat(powers * weight[:, None, None], starts)
        windows = np.add.reduceat(weight, starts)
        inverse = _inverse(total[:, :2, :2])
        z = np.einsum("ni,nij->nj", total[:, output, :2], inverse)
        residual = np.sqrt(_residual_power(powers, output, np.nan_to_num(z)[band]))
        bend = _BEND * residual[np.lexsort((residual, band))][middle][band]
        weight = averages * np.divide(
            bend, residual, out=np.ones(len(band)), where=(residual > bend) & (bend > 0)
        )
    noise, power = _residual_power(total, output, z), total[:, output, output].real
    spare = np.where(windows > 2, windows - 2, np.nan)  # two windows fit any tensor exactly
    error = np.sqrt((noise / spare)[:, None] * np.diagonal(inverse, axis1=1, axis2=2).real)
    unexplained = noise / np.where(power > 0, power, np.nan) * windows / spare
    return z, error, np.sqrt(np.clip(1 - unexplained, 0, 1))


def _inverse(h: Complexes) -> Complexes:
    """NaN where a coil is dead, or both saw the same."""
    product = (h[:, 0, 0] * h[:, 1, 1]).real
    det = product - np.abs(h[:, 0, 1]) ** 2
    adjugate = np.stack([h[:, 1, 1], -h[:, 0, 1], -h[:, 1, 0], h[:, 0, 0]], axis=1).reshape(-1, 2, 2)
    return np.asarray(adjugate * (1 / np.where(det > 1e-9 * np.abs(product), det, np.nan))[:, None, None])


def _residual_power(powers: Complexes, output: int, z: Complexes) -> Floats:
    predicted = np.einsum("ni,nij,nj->n", z, powers[:, :2, :2], z.conj())
    shared = (z * powers[:, :2, output]).sum(axis=1)
    return np.asarray(np.maximum((powers[:, output, output] - 2 * shared + predicted).real, 0))
