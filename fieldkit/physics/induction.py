"""The TE-mode kernel of a layered earth, without displacement currents."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.earth import MU0, Earth, Parameter
from fieldkit.physics.cole_cole import cole_cole
from fieldkit.physics.recursion import climb, slopes


class Kernel(NamedTuple):
    values: Complexes
    derivatives: dict[Parameter, Complexes]  # with the layer as first axis


def admittance(earth: Earth, s: Complexes, wavenumbers: Floats, by: Collection[Parameter] = ()) -> Kernel:
    """Y, the apparent vertical wavenumber at the surface. s = i omega broadcasts against the wavenumbers."""
    per_layer = (-1,) + (1,) * s.ndim
    induction = MU0 * s / earth.resistivity_ohm_m.reshape(per_layer)
    polarisable = cole_cole(earth)
    chains: dict[Parameter, Complexes] = {}
    if polarisable:
        ratio, chains = polarisable.dispersion(s.ravel())
        induction /= ratio.reshape(induction.shape)
    u = _sqrt(induction + wavenumbers**2)
    argument = u[:-1] * earth.thickness_m.reshape(per_layer)
    tanh = _tanh(argument)
    top = climb(u, tanh)
    derivatives: dict[Parameter, Complexes] = {}
    if by:
        by_log_u, by_argument = slopes(u, tanh, top)
        by_argument *= argument
        by_log_u[:-1] += by_argument
        derivatives = {"resistivity": by_log_u * induction / (-2 * u * u), "thickness": by_argument}
        for name in chains.keys() & by:
            derivatives[name] = derivatives["resistivity"] * chains[name].reshape(induction.shape)
    return Kernel(top[0], {name: slope for name, slope in derivatives.items() if name in by})


def reflection(earth: Earth, s: Complexes, wavenumbers: Floats, by: Collection[Parameter] = ()) -> Kernel:
    """The reflection coefficient (k - Y) / (k + Y), for pairs of s and wavenumber k."""
    surface, derivatives = admittance(earth, s, wavenumbers, by)
    inverse = 1 / (wavenumbers + surface)
    chain = -2 * wavenumbers * inverse * inverse
    return Kernel(
        (wavenumbers - surface) * inverse, {name: slope * chain for name, slope in derivatives.items()}
    )


# numpy vectorises real square roots and tangents, but not complex ones: these are several times faster.
def _sqrt(z: Complexes) -> Complexes:
    """The principal root."""
    larger = np.sqrt(0.5 * (np.abs(z) + np.abs(z.real)))
    smaller = 0.5 * z.imag / larger
    root = np.empty_like(z)
    right = z.real >= 0
    root.real = np.where(right, larger, np.abs(smaller))
    root.imag = np.where(right, smaller, np.copysign(larger, z.imag))
    return root


def _tanh(z: Complexes) -> Complexes:
    a, b = np.tanh(z.real), np.tan(z.imag)
    product = a * b
    scale = 1 / (1 + product * product)
    result = np.empty_like(z)
    result.real = (a + b * product) * scale
    result.imag = (b - a * product) * scale
    return result
