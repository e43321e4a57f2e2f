"""What a conductivity meter reads: 4 Im(Hs/Hp) / (omega mu0 s^2), from the full dipole solution."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import MU0, Earth, Parameter, layers
from fieldkit.physics.hankel import Grid, bessel_filter
from fieldkit.physics.induction import reflection
from fieldkit.physics.response import Response

# Hs/Hp = -integral of r k^2 s^3 (k s)^-power exp(-2 k h) J_order(k s) dk, with r the reflection coefficient.
_ORDER_AND_POWER = {"HCP": (0, 0), "VCP": (1, 1), "PRP": (1, 0)}


class Coils(NamedTuple):
    separation_m: float
    frequency_hz: float
    mode: str
    height_m: float = 0.0


class Conductivity:
    """Apparent conductivity in mS/m. It can be negative.

    >>> from fieldkit.data.earth import layers
    >>> em34 = Conductivity([Coils(10, 6400, "VCP"), Coils(10, 6400, "HCP")])
    >>> em34(layers([10], [])).values.round()  # over 100 mS/m
    array([74., 49.])
    """

    def __init__(self, coils: Sequence[Coils]) -> None:
        blocks, s, wavenumbers = [], [], []
        for frequency_hz in sorted({pair.frequency_hz for pair in coils}):
            separations_m = [pair.separation_m for pair in coils if pair.frequency_hz == frequency_hz]
            grid = Grid(1e-3 / max(separations_m), 100 / min(separations_m), per_decade=8, order=14)
            rows = [_row(grid, pair) * (pair.frequency_hz == frequency_hz) for pair in coils]
            blocks.append(np.array(rows) * grid.wavenumbers**2)
            wavenumbers.append(grid.wavenumbers)
            s.append(np.full(grid.size, 2j * np.pi * frequency_hz))
        self._matrix = np.hstack(blocks)
        self._s, self._wavenumbers = np.concatenate(s), np.concatenate(wavenumbers)

    def __call__(self, earth: Earth, by: Collection[Parameter] = ()) -> Response:
        values, derivatives = reflection(earth, self._s, self._wavenumbers, by)
        return Response(
            self._matrix @ values.imag,
            {name: self._matrix @ slope.imag.T for name, slope in derivatives.items()},
        )

    def scaled(self, earth: Earth, factors: Floats, by: Collection[Parameter] = ()) -> Response:
        """The responses with every resistivity multiplied by each factor, which is their first axis."""
        # Only the product of conductivity and frequency counts, so one earth serves for all.
        s = np.asarray(np.outer(1 / factors, self._s), complex)
        values, derivatives = reflection(earth, s.ravel(), np.tile(self._wavenumbers, len(s)), by)
        slopes = {
            name: each.imag.reshape(-1, *s.shape) @ self._matrix.T for name, each in derivatives.items()
        }
        return Response(
            values.imag.reshape(s.shape) @ self._matrix.T,
            {name: np.moveaxis(each, 0, -1) for name, each in slopes.items()},
        )

    def over_half_spaces(self, sigma_ms_m: Floats) -> Floats:
        """A row for each pair of coils, and a column for each uniform earth."""
        return self.scaled(layers([1000], []), 1 / sigma_ms_m).values.T


def _row(grid: Grid, coils: Coils) -> Floats:
    """Acts on Im(r k^2), which is smooth, and constant at high wavenumbers."""
    order, power = _ORDER_AND_POWER[coils.mode]
    base, weights = bessel_filter(order)
    wavenumbers = base / coils.separation_m
    weights = weights * base**-power * np.exp(-2 * wavenumbers * coils.height_m)
    scale = -4e3 / (2 * np.pi * coils.frequency_hz * MU0)
    row: Floats = scale * grid.fold(wavenumbers[None], weights)[0]
    return row
