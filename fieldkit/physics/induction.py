"""The TE-mode kernel of a layered earth, without displacement currents (Ward and Hohmann 1988).

    u = sqrt(k^2 + s mu0 / rho)     the vertical wavenumber in a layer, 1/m, with Re u >= 0
    Y                               u carried to the surface by the layer recursion, 1/m
    r = (k - Y) / (k + Y)           the reflection coefficient: 0 for air, -1 for a perfect conductor

Y is s mu0 times the surface admittance. In a polarisable layer, rho is the Cole-Cole rho(s).
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.earth import MU0, Earth, Parameter
from fieldkit.physics.cole_cole import cole_cole
from fieldkit.physics.recursion import recurse_upwards, surface_derivatives


class Kernel(NamedTuple):
    values: Complexes
    derivatives: dict[Parameter, Complexes]  # with the layer as first axis


def admittance(earth: Earth, s: Complexes, wavenumbers: Floats, by: Collection[Parameter] = ()) -> Kernel:
    """Y, the apparent vertical wavenumber at the surface. s = i omega broadcasts against the wavenumbers."""
    per_layer = (-1,) + (1,) * s.ndim
    induction = MU0 * s / earth.resistivity_ohm_m.reshape(per_layer)
    polarisable = cole_cole(earth)
    log_rho_by: dict[Parameter, Complexes] = {}
    if polarisable:
        ratio, log_rho_by = polarisable.dispersion(s.ravel())
        induction /= ratio.reshape(induction.shape)
    u = _sqrt(induction + wavenumbers**2)
    argument = u[:-1] * earth.thickness_m.reshape(per_layer)
    tanh = _tanh(argument)
    top = recurse_upwards(u, tanh)
    derivatives: dict[Parameter, Complexes] = {}
    if by:
        by_log_u, by_argument = surface_derivatives(u, tanh, top)
        by_argument *= argument
        by_log_u[:-1] += by_argument
        # d ln u / d ln rho = -(s mu0 / rho) / (2 u^2). Cole-Cole parameters act only through rho.
        derivatives = {"resistivity": by_log_u * induction / (-2 * u * u), "thickness": by_argument}
        for name in log_rho_by.keys() & by:
            derivatives[name] = derivatives["resistivity"] * log_rho_by[name].reshape(induction.shape)
    return Kernel(top[0], {name: slope for name, slope in derivatives.items() if name in by})


def reflection(earth: Earth, s: Complexes, wavenumbers: Floats, by: Collection[Parameter] = ()) -> Kernel:
    """The reflection coefficient (k - Y) / (k + Y), for pairs of s and wavenumber k."""
    surface, derivatives = admittance(earth, s, wavenumbers, by)
    inverse = 1 / (wavenumbers + surface)
    by_surface = -2 * wavenumbers * inverse * inverse
    return Kernel(
        (wavenumbers - surface) * inverse, {name: slope * by_surface for name, slope in derivatives.items()}
    )


# numpy vectorises real square roots and tangents, but not complex ones: these are several times faster.
def _sqrt(z: Complexes) -> Complexes:
    """The principal root. Its smaller part comes by division, since a difference would cancel."""
    larger = np.sqrt(0.5 * (np.abs(z) + np.abs(z.real)))
    smaller = 0.5 * z.imag / larger
    root = np.empty_like(z)
    right = z.real >= 0
    root.real = np.where(right, larger, np.abs(smaller))
    root.imag = np.where(right, smaller, np.copysign(larger, z.imag))
    return root


def _tanh(z: Complexes) -> Complexes:
    """tanh(x + i y) = (a + i b) / (1 + i a b), with a = tanh x and b = tan y."""
    a, b = np.tanh(z.real), np.tan(z.imag)
    product = a * b
    scale = 1 / (1 + product * product)
    result = np.empty_like(z)
    result.real = (a + b * product) * scale
    result.imag = (b - a * product) * scale
    return result
