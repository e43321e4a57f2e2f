"""Which one of a station's conductivity readings is a blunder, if any is.

Six readings leave so little redundancy that a smooth model bends to absorb a wrong one. So they are compared
with many few-layer earths instead, each widened by its sensitivities into a Gaussian cloud of readings.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth
from fieldkit.physics.fdem import Coils, Conductivity

BLUNDER = 0.15  # a smaller miss is not worth a repeat
_LEAST_ERRORS = 3.0
_SHAPES, _LEVELS = 180, 10
_MOST_CONTRAST = 300.0
_MEAN_OHM_M = (1.0, 1000.0)
_CLOUD = 0.3  # in ln resistivity and ln thickness: about the gap to the next earth
_NEAR = 3.5  # times the readings' level: earths beyond it are over four clouds away
_BLUNDER_SIGMA = 0.4  # of a reading's size
_WORST_CHI2 = 4.0  # of the other readings. Beyond it no earth explains them, and they predict nothing
_IMPOSSIBLE, _NEGLIGIBLE = -1e300, -50.0  # ln likelihoods; exp is slow where it underflows
_LIKELY = np.log(2)  # ln odds that it is wrong, against all being right
_RULED_OUT = np.log(50)  # ln odds of the likeliest reading against the next


class Suspect(NamedTuple):
    row: int
    expected_ms_m: float


def suspects(coils: tuple[Coils, ...], values_ms_m: Floats, error_ms_m: Floats) -> list[Suspect]:
    """The reading whose being wrong explains the data best, if that clearly beats their all being right.

    The next likeliest follows, if it could still be the one should the first prove sound.
    """
    if np.abs(values_ms_m).max() < 1000 / _MEAN_OHM_M[1]:  # more resistive than the earths compared
        return []
    levels, centres, clouds = _earths(coils)
    near = slice(*np.searchsorted(levels, _level(values_ms_m) * np.array([1 / _NEAR, _NEAR])))
    if near.start == near.stop:
        return []
    inverse, volume = _inverted(clouds[..., near] + np.diag(error_ms_m**2)[..., None])
    residual = values_ms_m[:, None] - centres[:, near]
    pull, precision = np.einsum("ije,je->ie", inverse, residual), np.einsum("iie->ie", inverse)
    miss = pull / precision  # by reading and earth: from what the other readings predict
    misfit = (pull * residual).sum(axis=0)
    rest = misfit - miss * pull
    size = np.abs(values_ms_m[:, None])
    wrong = -(rest + volume + np.log(precision)) / 2 - np.log(_BLUNDER_SIGMA * size.clip(size.max() / 4))
    wrong[np.abs(miss) < np.maximum(BLUNDER * size, _LEAST_ERRORS * error_ms_m[:, None])] = _IMPOSSIBLE
    odds = _ln_sum(wrong) - _ln_sum(-(misfit + volume) / 2)
    first, second = np.argsort(-odds)[:2]
    found = []
    for row, least in ((first, _LIKELY), (second, max(0, odds[first] - _RULED_OUT))):
        best = wrong[row].argmax()
        if odds[row] < least or rest[row, best] > _WORST_CHI2 * (len(coils) - 1):
            break
        miss_ms_m = np.average(miss[row], weights=np.exp(wrong[row] - wrong[row, best]))
        found.append(Suspect(int(row), float(values_ms_m[row] - miss_ms_m)))
    return found


def _level(values_ms_m: Floats) -> Floats:
    """The second greatest reading, which one blunder hardly moves."""
    return np.sort(np.abs(values_ms_m))[..., -2]


def _inverted(covariance: Floats) -> tuple[Floats, Floats]:
    """Inverses and ln determinants, with the earths on the last axis. It overwrites its argument.

    Sweeping all at once (Goodnight 1979) is several times quicker than a LAPACK call for each small matrix.
    """
    volume = np.zeros(covariance.shape[-1])
    for row in range(len(covariance)):
        pivot = covariance[row, row].copy()
        ratios = covariance[row] / pivot
        covariance -= ratios[:, None] * covariance[row]
        covariance[row] = covariance[:, row] = ratios
        covariance[row, row] = -1 / pivot
        volume += np.log(pivot)
    return -covariance, volume


def _ln_sum(ln_terms: Floats) -> Floats:
    """Over the earths."""
    most = ln_terms.max(axis=-1)
    return np.asarray(most + np.log(np.exp(np.maximum(ln_terms - most[..., None], _NEGLIGIBLE)).sum(axis=-1)))


@lru_cache(maxsize=16)
def _earths(coils: tuple[Coils, ...]) -> tuple[Floats, Floats, Floats]:
    """Earths of two to four layers, on the last axis by rising level: that, the readings, and the cloud."""
    meter, random = Conductivity(coils), np.random.default_rng(0)
    separations_m = [pair.separation_m for pair in coils]
    shallowest_m, deepest_m = 0.15 * min(separations_m), 1.25 * max(separations_m)
    least_ohm_m, most_ohm_m = _MEAN_OHM_M
    centres, clouds = [], []
    for number in range(_SHAPES):
        count = 2 + number % 3
        bottom_m = np.sort(shallowest_m * (deepest_m / shallowest_m) ** random.random(count - 1))
        log_rho = random.uniform(0, np.log(_MOST_CONTRAST), count)
        shape_ohm_m = least_ohm_m * np.exp(log_rho - log_rho.mean())
        factors = (most_ohm_m / least_ohm_m) ** ((np.arange(_LEVELS) + random.random()) / _LEVELS)
        earths = Earth(np.outer(factors, shape_ohm_m), np.diff(bottom_m, prepend=0))
        values, derivatives = meter(earths, ["resistivity", "thickness"])
        slopes = _CLOUD * np.concatenate(list(derivatives.values()), axis=2)
        centres.append(values)
        clouds.append(slopes @ slopes.swapaxes(1, 2))
    readings = np.concatenate(centres)
    order = np.argsort(_level(readings))
    return _level(readings)[order], readings[order].T.copy(), np.concatenate(clouds)[order].T.copy()
