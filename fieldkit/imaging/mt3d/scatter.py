"""The part of the data that no earth could fit, judged without any model.

Induction is diffusion, so each impedance is a sum of relaxations with real weights,

    Z(f) = sum(a_k i f / (i f + f_k)) + b sqrt(i f)        (Weidelt 1972; Parker 1980, for layers)

In 3D the weights may have either sign. What the best such sum leaves is noise, such as that of a source
nearby, which stated errors often miss. The sum is far freer than an earth, since it ties no element or site
to another.
"""

from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Integers

_PER_DECADE = 2.0  # corner frequencies f_k; empirical
_BEYOND = 3.0  # times the ends of the band, to which they reach
_WINDOW_DECADES = 0.3  # a standard deviation: interference comes in bands of about this width
_CHANCE = 1.0  # of variance, in errors, that a window may show above its own by chance


class Scatter(NamedTuple):
    misses: Floats  # of each impedance from the best sum, as the mean square of its two parts, in errors
    widening: Floats  # by which each error is too small


def scatter(site: Integers, frequency_hz: Floats, impedance_ohm: Complexes, error_ohm: Floats) -> Scatter:
    found = Scatter(np.zeros(error_ohm.shape), np.ones(error_ohm.shape))
    for rows in np.split(np.arange(len(site)), np.flatnonzero(np.diff(site)) + 1):
        found.misses[rows], freedom = _misses(frequency_hz[rows], impedance_ohm[rows], error_ohm[rows])
        decades = np.log10(frequency_hz[rows])
        window = np.exp(-(((decades[:, None] - decades) / _WINDOW_DECADES) ** 2) / 2)
        # The two elements of a row share a dipole, and so its noise. One more datum keeps a bare window at 1.
        variance = (window @ found.misses[rows].sum(axis=2) + 1) / (window @ freedom.sum(axis=2) + 1)
        found.widening[rows] = np.sqrt(np.maximum(variance - _CHANCE, 1))[..., None]
    return found


def _misses(frequency_hz: Floats, impedance_ohm: Complexes, error_ohm: Floats) -> tuple[Floats, Floats]:
    """And the share of each datum's noise that the fit leaves in them."""
    low_hz, high_hz = frequency_hz.min() / _BEYOND, frequency_hz.max() * _BEYOND
    corner_hz = np.geomspace(low_hz, high_hz, round(_PER_DECADE * np.log10(high_hz / low_hz)) + 1)
    s = 1j * frequency_hz[:, None]
    terms = np.hstack([np.sqrt(corner_hz) * s / (s + corner_hz), np.sqrt(s)])
    weight = np.moveaxis(1 / error_ohm, 0, -1)[..., None]
    design, data = (
        np.concatenate([each.real, each.imag], axis=-2)
        for each in (weight * terms, weight * np.moveaxis(impedance_ohm, 0, -1)[..., None])
    )
    fitting = design @ np.linalg.pinv(design, rtol=1e-9)
    squares, kept = (data - fitting @ data)[..., 0] ** 2, 1 - fitting.diagonal(axis1=-2, axis2=-1)
    misses, freedom = (np.moveaxis(each.reshape(2, 2, 2, -1).mean(axis=2), -1, 0) for each in (squares, kept))
    return misses, freedom * np.isfinite(error_ohm)
