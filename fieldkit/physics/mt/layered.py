"""The plane-wave response of a layered earth: the induction kernel Y at zero wavenumber.

    Z = Ex / Hy = i omega mu0 / Y       in ohm (Wait 1954)
    rho_a = |Z|^2 / (omega mu0)         in ohm m (Cagniard 1953)

The phase is that of Z: +45 degrees over a uniform earth.
"""

from collections.abc import Collection

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.earth import MU0, Earth, Parameter
from fieldkit.data.mt.reading import apparent_resistivity_ohm_m
from fieldkit.physics.induction import Kernel, admittance
from fieldkit.physics.recursion import layer_last
from fieldkit.physics.response import Response, Stepped, SteppingOperator

_ZERO_WAVENUMBER = np.zeros(1)


def impedance_ohm(earth: Earth, frequency_hz: Floats) -> Complexes:
    """Ex / Hy, which lies in the first quadrant.

    >>> np.angle(impedance_ohm(Earth(np.array([100.0]), np.array([])), np.array([8.0])), deg=True).round(6)
    array([45.])
    """
    s = 2j * np.pi * np.asarray(frequency_hz, float)
    return np.asarray(MU0 * s / admittance(earth, s, _ZERO_WAVENUMBER).values)


class PlaneWave(SteppingOperator):
    """Apparent resistivities at some frequencies, followed by phases in degrees at the same or others."""

    takes_stacks = True

    def __init__(self, rho_frequency_hz: Floats, phase_frequency_hz: Floats) -> None:
        self._frequency_hz, rows = np.unique(
            np.concatenate([rho_frequency_hz, phase_frequency_hz]), return_inverse=True
        )
        self._rho_rows, self._phase_rows = np.split(rows, [len(rho_frequency_hz)])
        self._s = 2j * np.pi * self._frequency_hz

    def __call__(self, earth: Earth, by: Collection[Parameter] = ()) -> Response:
        return self._response(admittance(earth, self._s, _ZERO_WAVENUMBER, by))

    def stepped(self, earth: Earth, factor: float) -> Stepped:
        kernel = admittance(earth, self._s, _ZERO_WAVENUMBER, ["resistivity"], factor)
        assert kernel.stepped is not None
        return Stepped(self._response(kernel), layer_last(self._data(kernel.stepped)))

    def _response(self, kernel: Kernel) -> Response:
        values, derivatives = self._data(kernel.values), {}
        for name, slope in kernel.derivatives.items():
            log_z_slope = slope * (-1 / kernel.values)  # ln Z = ln(rho_a) / 2 + i phase + a constant
            by_rho = 2 * values[..., : len(self._rho_rows)] * log_z_slope.real[..., self._rho_rows]
            by_phase = np.degrees(log_z_slope.imag[..., self._phase_rows])
            derivatives[name] = layer_last(np.concatenate([by_rho, by_phase], axis=-1))
        return Response(values, derivatives)

    def _data(self, surface: Complexes) -> Floats:
        z = MU0 * self._s / surface
        rho = apparent_resistivity_ohm_m(z, self._frequency_hz)[..., self._rho_rows]
        return np.concatenate([rho, np.angle(z[..., self._phase_rows], deg=True)], axis=-1)
