"""The plane-wave response of a layered earth: the induction kernel Y at zero wavenumber.

    Z = Ex / Hy = i omega mu0 / Y       in ohm (Wait 1954)
    rho_a = |Z|^2 / (omega mu0)         in ohm m (Cagniard 1953)

The phase is that of Z: +45 degrees over a uniform earth. Every layer's u has the factor sqrt(i omega), so the
recursion runs on sqrt(mu0 / rho) alone. It gives T = Y / sqrt(i omega), and then

    rho_a = mu0 / |T|^2,        phase = 45 degrees - arg T
"""

from collections.abc import Collection

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.earth import MU0, Earth, Parameter
from fieldkit.physics.induction import Conduction, by_log_rho_and_h
from fieldkit.physics.recursion import Recursion, by_layer, layer_last
from fieldkit.physics.response import Response, Stepped, SteppingOperator

_DEGREES = 180 / np.pi


class _Layers:
    def __init__(self, earth: Earth, s: Complexes, factor: float = 1.0) -> None:
        """With every resistivity times a factor."""
        self.conduction = Conduction.of(earth, s, np.arange(len(s)))
        intrinsic = np.sqrt(self.conduction.values / factor, dtype=complex)
        thickness_m = by_layer(-2 * earth.thickness_m, earth.resistivity_ohm_m.ndim - 1)
        self.exponent = intrinsic[:-1] * thickness_m * np.sqrt(s)
        self.recursion = Recursion(intrinsic, intrinsic[1:] / intrinsic[:-1], np.exp(self.exponent))


def impedance_ohm(earth: Earth, frequency_hz: Floats) -> Complexes:
    """Ex / Hy, which lies in the first quadrant.

    >>> np.angle(impedance_ohm(Earth(np.array([100.0]), np.array([])), np.array([8.0])), deg=True).round(6)
    array([45.])
    """
    s = 2j * np.pi * np.asarray(frequency_hz, float)
    return np.asarray(MU0 * np.sqrt(s) / _Layers(earth, s).recursion.surface)


class PlaneWave(SteppingOperator):
    """Apparent resistivities at some frequencies, followed by phases in degrees at the same or others."""

    def __init__(self, rho_frequency_hz: Floats, phase_frequency_hz: Floats) -> None:
        wanted_hz = np.concatenate([rho_frequency_hz, phase_frequency_hz])
        frequency_hz = np.array(sorted(set(wanted_hz.tolist())))
        self._s, self._count = 2j * np.pi * frequency_hz, len(rho_frequency_hz)
        self.samples = len(frequency_hz)
        # Each datum's place among the real and imaginary parts of ln T, which alternate in memory.
        self._parts = 2 * np.searchsorted(frequency_hz, wanted_hz)
        self._parts[self._count :] += 1

    def __call__(self, earth: Earth, by: Collection[Parameter] = ()) -> Response:
        return self._response(_Layers(earth, self._s), by)

    def stepped(self, earth: Earth, factor: float) -> Stepped:
        layers = _Layers(earth, self._s)
        surfaces = layers.recursion.over(_Layers(earth, self._s, factor).recursion, factor**-0.5)
        return Stepped(self._response(layers, ["resistivity"]), layer_last(self._data(surfaces)))

    def _response(self, layers: _Layers, by: Collection[Parameter]) -> Response:
        recursion = layers.recursion
        values = self._data(recursion.surface)
        if not by:
            return Response(values, {})
        factors = -2 * values
        factors[..., self._count :] = -_DEGREES
        slopes = layers.conduction.derivatives(
            by, *by_log_rho_and_h(recursion, 1 / recursion.surface, -2 * layers.exponent)
        )
        return Response(
            values, {name: layer_last(self._picked(slope) * factors) for name, slope in slopes.items()}
        )

    def _picked(self, values: Complexes) -> Floats:
        return np.asarray(values.view(float).take(self._parts, axis=-1))

    def _data(self, surface: Complexes) -> Floats:
        both = np.empty_like(surface)
        both.real = MU0 / (np.square(surface.real) + np.square(surface.imag))
        both.imag = 45 - _DEGREES * np.arctan2(surface.imag, surface.real)
        return self._picked(both)
