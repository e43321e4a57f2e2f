"""The TE-mode kernel of a layered earth, without displacement currents (Ward and Hohmann 1988).

    u = sqrt(k^2 + s mu0 / rho)     the vertical wavenumber in a layer, 1/m, with Re u >= 0
    Y                               u carried to the surface by the layer recursion, 1/m
    r = (k - Y) / (k + Y)           the reflection coefficient: 0 for air, -1 for a perfect conductor

Y is s mu0 times the surface admittance. In a polarisable layer, rho is the Cole-Cole rho(s).
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Integers
from fieldkit.data.earth import MU0, Earth, Parameter
from fieldkit.physics.cole_cole import cole_cole
from fieldkit.physics.recursion import OPAQUE, Recursion, Values, by_layer

_TURN_STEPS = 1024  # a power of two, so fine that four terms of a series bridge a step to about 1e-11
_STEP = 2 * np.pi / _TURN_STEPS
_TURNS = np.exp(-1j * _STEP * np.arange(_TURN_STEPS))
_FALLS = np.exp(-np.arange(0, -OPAQUE, _STEP)).astype(complex)


class Samples(NamedTuple):
    """Pairs of s = i omega and wavenumber k. Many share an s, so that is given by its row."""

    s: Complexes
    rows: Integers
    wavenumbers: Floats


class Kernel(NamedTuple):
    values: Complexes
    derivatives: dict[Parameter, Complexes]  # with the layer as first axis
    stepped: Complexes | None = None  # by layer: the values, with a step in resistivity at its top


class Conduction(NamedTuple):
    """mu0 / rho by layer, by earth if there is a stack of them, and by sample if the layers polarise."""

    values: Values
    log_rho_by: dict[Parameter, Complexes]  # the derivatives of ln rho(s) by the Cole-Cole parameters

    @classmethod
    def of(cls, earth: Earth, s: Complexes, rows: Integers) -> "Conduction":
        earths = earth.resistivity_ohm_m.ndim - 1
        values = by_layer(MU0 / earth.resistivity_ohm_m, earths)
        if not (polarisable := cole_cole(earth)):
            return cls(values, {})
        shape = (len(values), *(1,) * earths, -1)
        ratio, slopes = polarisable.dispersion(s)
        spread = {name: slope.take(rows, 1).reshape(shape) for name, slope in slopes.items()}
        return cls(values * (1 / ratio).take(rows, 1).reshape(shape), spread)

    def derivatives(
        self, by: Collection[Parameter], by_log_rho: Complexes, by_log_h: Complexes
    ) -> dict[Parameter, Complexes]:
        """Cole-Cole parameters act only through rho."""
        found: dict[Parameter, Complexes] = {"resistivity": by_log_rho, "thickness": by_log_h}
        found |= {name: by_log_rho * slope for name, slope in self.log_rho_by.items() if name in by}
        return {name: slope for name, slope in found.items() if name in by}


def reflection(
    earth: Earth, samples: Samples, by: Collection[Parameter] = (), step: float | None = None
) -> Kernel:
    """The reflection coefficient (k - Y) / (k + Y), for each sample."""
    conduction, k = Conduction.of(earth, samples.s, samples.rows), samples.wavenumbers
    s = samples.s[samples.rows]
    induction = s * conduction.values if conduction.log_rho_by else _times(s, conduction.values)
    thickness_m = by_layer(earth.thickness_m, earth.resistivity_ohm_m.ndim - 1)
    own, stepped, derivatives = _Layers(induction, k, thickness_m), None, {}
    inverse: Values = 1 / (k + own.recursion.surface)
    if step:
        below = _Layers(_times(induction, 1 / step), k, thickness_m)
        below.u *= own.inverse
        stepped = own.recursion.over(below.recursion, below.u)
        stepped += k
        np.divide(2 * k, stepped, stepped)
        stepped -= 1
    if by:
        by_log_rho, by_log_h = by_log_rho_and_h(own.recursion, -2 * k * inverse * inverse, own.four_z)
        by_log_rho *= induction  # of u^2, only this share moves with rho
        by_log_rho *= np.square(own.inverse, induction)
        derivatives = conduction.derivatives(by, by_log_rho, by_log_h)
    return Kernel(np.asarray(inverse * (k - own.recursion.surface)), derivatives, stepped)


def by_log_rho_and_h(recursion: Recursion, slope: Values, four_z: Complexes) -> tuple[Complexes, Complexes]:
    """Of a function of Y that has this slope, if u goes as 1 / sqrt(rho)."""
    gain = recursion.gain(slope)
    by_log_h, by_log_rho = recursion.by_log_argument(gain, four_z), recursion.by_log_intrinsic(gain)
    by_log_rho[:-1] += by_log_h
    by_log_rho *= -0.5
    return by_log_rho, by_log_h


class _Layers:
    """Arrays by layer, by earth if there is a stack of them, and by sample. `induction` is s mu0 / rho."""

    def __init__(self, induction: Complexes, wavenumbers: Floats, thickness_m: Floats) -> None:
        self.u, self.inverse = _root(induction + np.square(wavenumbers, dtype=complex))
        self.four_z = _times(self.u[:-1], 4 * thickness_m)
        self.recursion = Recursion(self.u, self.u[1:] * self.inverse[:-1], _passage(self.four_z))


def _times(values: Complexes, factors: Floats | float) -> Complexes:
    """Quicker than the plain product, which makes the factors complex first."""
    return np.asarray(values.view(float) * factors).view(complex)


# numpy works out complex roots and exponentials one by one. These two are some three times faster.
def _root(values: Complexes) -> tuple[Complexes, Complexes]:
    """The principal root, in place, and its inverse.

    The sum would cancel on the negative real axis, but that is a branch cut, which every contour avoids.
    """
    size = np.abs(values)
    twice_real = size + values.real
    twice_real += twice_real
    np.sqrt(twice_real, twice_real)
    np.multiply(twice_real, 0.5, values.real)
    values.imag /= twice_real
    inverse = np.empty_like(values)
    np.divide(values.real, size, inverse.real)
    np.divide(values.imag, np.negative(size, size), inverse.imag)
    return values, inverse


def _passage(four_z: Complexes) -> Complexes:
    """exp(-2 z): from tables for the nearest whole steps, and from a series for the rest.

    >>> z = np.array([0.5 + 1e-9j, 3 - 777.7j])
    >>> bool(np.abs(_passage(4 * z) / np.exp(-2 * z) - 1).max() < 1e-10)
    True
    """
    parts = four_z.view(float) * (0.5 / _STEP)
    whole = np.rint(parts)
    parts -= whole
    steps, rest = whole.astype(np.int64), parts.view(complex)
    found: Complexes = np.multiply(rest, -(_STEP**3) / 6, whole.view(complex))
    for coefficient in (_STEP**2 / 2, -_STEP):
        found += coefficient
        found *= rest
    found += 1
    found *= _FALLS.take(steps[..., 0::2], out=rest, mode="clip")
    found *= _TURNS.take(steps[..., 1::2] & (_TURN_STEPS - 1), out=rest, mode="clip")
    return found
