"""The TE-mode kernel of a layered earth, without displacement currents (Ward and Hohmann 1988).

    u = sqrt(k^2 + s mu0 / rho)     the vertical wavenumber in a layer, 1/m, with Re u >= 0
    Y                               u carried to the surface by the layer recursion, 1/m
    r = (k - Y) / (k + Y)           the reflection coefficient: 0 for air, -1 for a perfect conductor

Y is s mu0 times the surface admittance. In a polarisable layer, rho is the Cole-Cole rho(s).
"""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.earth import MU0, Earth, Parameter
from fieldkit.physics.cole_cole import cole_cole
from fieldkit.physics.recursion import Recursion, by_layer


class Kernel(NamedTuple):
    values: Complexes
    derivatives: dict[Parameter, Complexes]  # with the layer as first axis
    stepped: Complexes | None = None  # by layer: the values, with a step in resistivity at its top


def admittance(
    earth: Earth, s: Complexes, wavenumbers: Floats, by: Collection[Parameter] = (), step: float | None = None
) -> Kernel:
    """Y, the apparent vertical wavenumber at the surface. s = i omega broadcasts against the wavenumbers."""
    layers = _Layers(earth, s, wavenumbers)
    stepped = None
    if step:
        below = _Layers(replace(earth, resistivity_ohm_m=step * earth.resistivity_ohm_m), s, wavenumbers)
        stepped = layers.recursion.over(below.recursion)
    return Kernel(layers.recursion.surface, layers.derivatives(by) if by else {}, stepped)


def reflection(
    earth: Earth, s: Complexes, wavenumbers: Floats, by: Collection[Parameter] = (), step: float | None = None
) -> Kernel:
    """The reflection coefficient (k - Y) / (k + Y), for pairs of s and wavenumber k."""
    surface, derivatives, stepped = admittance(earth, s, wavenumbers, by, step)
    inverse = 1 / (wavenumbers + surface)
    by_surface = -2 * wavenumbers * inverse * inverse
    return Kernel(
        (wavenumbers - surface) * inverse,
        {name: slope * by_surface for name, slope in derivatives.items()},
        None if stepped is None else (wavenumbers - stepped) / (wavenumbers + stepped),
    )


class _Layers:
    """Arrays by layer, by earth if there is a stack of them, and by sample."""

    def __init__(self, earth: Earth, s: Complexes, wavenumbers: Floats) -> None:
        earths = earth.resistivity_ohm_m.ndim - 1
        self._induction = s * by_layer(MU0 / earth.resistivity_ohm_m, earths, s.ndim)
        self._log_rho_by: dict[Parameter, Complexes] = {}
        if polarisable := cole_cole(earth):
            shape = (-1, *(1,) * earths, *s.shape)
            ratio, log_rho_by = polarisable.dispersion(s.ravel())
            self._induction /= ratio.reshape(shape)
            self._log_rho_by = {name: slope.reshape(shape) for name, slope in log_rho_by.items()}
        self._thickness_m = by_layer(earth.thickness_m, earths, s.ndim)
        real, imaginary, size = _sqrt(self._induction.real + wavenumbers**2, self._induction.imag.copy())
        self._u, self._inverse = _complex(real, imaginary), _complex(real / size, imaginary / -size)
        tanh = _tanh(real[:-1] * self._thickness_m, imaginary[:-1] * self._thickness_m)
        self.recursion = Recursion(self._u, self._inverse, tanh)

    def derivatives(self, by: Collection[Parameter]) -> dict[Parameter, Complexes]:
        by_log_h = self.recursion.by_argument()
        by_log_h *= self._u[:-1]
        by_log_h *= self._thickness_m
        by_log_rho = self.recursion.by_log_intrinsic()
        by_log_rho[:-1] += by_log_h
        # d ln u / d ln rho = -(s mu0 / rho) / (2 u^2). Cole-Cole parameters act only through rho.
        by_log_rho *= np.square(self._inverse)
        by_log_rho *= -0.5 * self._induction
        found: dict[Parameter, Complexes] = {"resistivity": by_log_rho, "thickness": by_log_h}
        found |= {name: by_log_rho * slope for name, slope in self._log_rho_by.items() if name in by}
        return {name: slope for name, slope in found.items() if name in by}


# numpy vectorises real square roots and tangents, but not complex ones: these are several times faster.
def _sqrt(x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    """The two parts of the principal root of x + i y, and its size squared.

    The sum would cancel on the negative real axis, but that is a branch cut, which every contour avoids.
    """
    size = np.sqrt(x * x + y * y)
    real = np.sqrt(0.5 * (size + x))
    return real, 0.5 * y / real, size


def _tanh(x: Floats, y: Floats) -> Complexes:
    """tanh(x + i y) = (a + i b) / (1 + i a b), with a = tanh x and b = tan y."""
    a, b = np.tanh(x), np.tan(y)
    product = a * b
    scale = 1 / (1 + product * product)
    return _complex((a + b * product) * scale, (b - a * product) * scale)


def _complex(real: Floats, imaginary: Floats) -> Complexes:
    values = np.empty(real.shape, complex)
    values.real, values.imag = real, imaginary
    return values
