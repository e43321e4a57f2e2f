"""What a conductivity meter reads over a layered earth, from the full dipole solution.

    sigma_a = 4 Im(Hs/Hp) / (omega mu0 L^2)                                    (McNeill 1980)
    Hs/Hp   = -L^3 integral of r k^2 (k L)^-p exp(-2 k H) J_n(k L) dk          (Ward and Hohmann 1988)

L is the coils' separation and H their height, in m; r is the reflection coefficient of `induction`.
Hp is the free-space field of coplanar coils, also for perpendicular ones (PRP), which receive none.
At low induction number, coils on a uniform earth read its conductivity, with a positive sign.

A bucking coil at B is wound to cancel the receiver's primary field, so it takes away its own Hs/Hp:

    sigma_a = 4 Im(Hs/Hp at L - Hs/Hp at B) / (omega mu0 (L^2 - B^2))
"""

import math
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.earth import MU0, Earth, Parameter
from fieldkit.physics.hankel import CrowdedGrid, bessel_filter
from fieldkit.physics.induction import Kernel, Samples, reflection
from fieldkit.physics.recursion import keep_scratch_memory, layer_last
from fieldkit.physics.response import Response, Stepped, SteppingOperator

_ORDER_AND_POWER = {"HCP": (0, 0), "VCP": (1, 1), "PRP": (1, 0)}  # n and p
_MS_PER_S = 1000
# The grid, all empirical. Outside this range of k L, Im(r k^2) is taken as constant.
_LOWEST_KL, _HIGHEST_KL = 1e-3, 100
_PER_DECADE, _LAGRANGE_ORDER = 9, 14
_CENTRAL_KL, _CROWDED_WIDTH = 2.5, 2.0  # far below it the weights are small, and far above it they cancel


class Coils(NamedTuple):
    separation_m: float
    frequency_hz: float
    mode: str
    height_m: float = 0.0
    bucking_m: float = 0.0  # from the transmitter; 0 for none


def apparent_conductivity_ms_m(quadrature_ppm: float, coils: Coils) -> float:
    """The sigma_a of a meter that gives Im(Hs/Hp).

    >>> round(apparent_conductivity_ms_m(1974, Coils(1, 10_000, "HCP")))
    100
    """
    area_m2 = coils.separation_m**2 - coils.bucking_m**2
    return 4e-6 * quadrature_ppm * _MS_PER_S / (2 * np.pi * coils.frequency_hz * MU0 * area_m2)


class Conductivity(SteppingOperator):
    """Apparent conductivity in mS/m. It can be negative.

    >>> from fieldkit.data.earth import layers
    >>> em34 = Conductivity([Coils(10, 6400, "VCP"), Coils(10, 6400, "HCP")])
    >>> em34(layers([10], [])).values.round()  # over 100 mS/m
    array([74., 49.])
    """

    def __init__(self, coils: Sequence[Coils]) -> None:
        blocks, wavenumbers = [], []
        for frequency_hz in (frequencies_hz := sorted({pair.frequency_hz for pair in coils})):
            separations_m = [pair.separation_m for pair in coils if pair.frequency_hz == frequency_hz]
            separations_m += [p.bucking_m for p in coils if p.frequency_hz == frequency_hz and p.bucking_m]
            grid = _grid(min(separations_m), max(separations_m))
            rows = [
                _reading_weights(grid, pair) if pair.frequency_hz == frequency_hz else np.zeros(grid.size)
                for pair in coils
            ]
            blocks.append(np.array(rows) * grid.wavenumbers**2)
            wavenumbers.append(grid.wavenumbers)
        self._matrix = np.hstack(blocks).T
        s_rows = np.repeat(np.arange(len(wavenumbers)), [len(each) for each in wavenumbers])
        self._samples = Samples(2j * np.pi * np.array(frequencies_hz), s_rows, np.concatenate(wavenumbers))
        self.samples = len(s_rows)
        keep_scratch_memory()

    def __call__(self, earth: Earth, by: Collection[Parameter] = ()) -> Response:
        return self._response(reflection(earth, self._samples, by))

    def stepped(self, earth: Earth, factor: float) -> Stepped:
        kernel = reflection(earth, self._samples, ["resistivity"], factor)
        assert kernel.stepped is not None
        return Stepped(self._response(kernel), layer_last(self._readings(kernel.stepped)))

    def _response(self, kernel: Kernel) -> Response:
        slopes = {name: layer_last(self._readings(slope)) for name, slope in kernel.derivatives.items()}
        return Response(self._readings(kernel.values), slopes)

    def _readings(self, samples: Complexes) -> Floats:
        return np.ascontiguousarray(samples.imag) @ self._matrix

    def over_half_spaces(self, sigma_ms_m: Floats) -> Floats:
        """A row for each pair of coils, and a column for each uniform earth."""
        return self(Earth(_MS_PER_S / sigma_ms_m[:, None], np.empty(0))).values.T


def _grid(shortest_m: float, longest_m: float) -> CrowdedGrid:
    centre = _CENTRAL_KL / math.sqrt(shortest_m * longest_m)
    width = _CROWDED_WIDTH + math.log(longest_m / shortest_m)
    return CrowdedGrid(_LOWEST_KL / longest_m, _HIGHEST_KL / shortest_m, _PER_DECADE, centre, width)


@lru_cache(maxsize=256)
def _reading_weights(grid: CrowdedGrid, coils: Coils) -> Floats:
    """Weights that give sigma_a in mS/m from Im(r k^2), which is smooth, and constant at high wavenumbers."""
    if coils.bucking_m:
        share = (coils.bucking_m / coils.separation_m) ** 2
        receiver = coils._replace(bucking_m=0.0)
        bucking = receiver._replace(separation_m=coils.bucking_m)
        return (_reading_weights(grid, receiver) - share * _reading_weights(grid, bucking)) / (1 - share)
    order, power = _ORDER_AND_POWER[coils.mode]
    base, weights = bessel_filter(order)
    wavenumbers = base / coils.separation_m
    weights = weights * base**-power * np.exp(-2 * wavenumbers * coils.height_m)
    scale = -4 * _MS_PER_S / (2 * np.pi * coils.frequency_hz * MU0)
    row: Floats = scale * grid.fold(wavenumbers, weights, _LAGRANGE_ORDER)
    return row
