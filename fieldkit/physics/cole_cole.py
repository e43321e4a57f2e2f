"""Polarisable layers: the Cole-Cole model in the form of Pelton and others (1978).

    rho(s) = rho0 (1 - m (1 - 1 / (1 + (s tau)^c)))

rho0 is the resistivity to direct current in ohm m, m the chargeability as a fraction, tau the time
constant in s, and c the frequency exponent, in (0, 1]. With s = i omega, the phase of rho is negative.
"""

from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.earth import Earth, Parameter

# The angles that `opening` chooses from, 90 down to 4 degrees. They are few and fixed, so that an operator
# can keep a contour for each.
_OPENINGS = np.pi / 2 * 0.85 ** np.arange(20)


class ColeCole(NamedTuple):
    chargeability: Floats
    tau_s: Floats
    c: Floats

    def dispersion(self, s: Complexes) -> tuple[Complexes, dict[Parameter, Complexes]]:
        """rho(s) / rho0, layers by s, and the derivatives of its logarithm by m, ln tau and c."""
        m, c = self.chargeability[:, None], self.c[:, None]
        log_s_tau = np.log(self.tau_s)[:, None] + np.log(s)
        power = np.exp(c * log_s_tau)
        relaxed = power / (1 + power)
        ratio = 1 - m * relaxed
        by_m = -relaxed / ratio
        by_log_power = m * by_m / (1 + power)
        return ratio, {"chargeability": by_m, "tau": by_log_power * c, "c": by_log_power * log_s_tau}

    def opening(self) -> float:
        """How far left of the imaginary axis, in radians, a Laplace contour meets no singularity.

        The induction kernel is singular only where s / rho(s) is real and negative. So this is the widest
        angle at which the phases of s and of every layer's conductivity add up to no more than pi.
        The bound is our own.
        """
        s_phases = np.pi / 2 + _OPENINGS[:, None]
        charged = self.chargeability > 0
        power_phases = s_phases * self.c[charged]
        # The phase of the conductivity peaks where |s tau|^c is 1 / sqrt(1 - m).
        root = np.sqrt(1 - self.chargeability[charged])
        peak_phases = 2 * np.arctan2(np.sin(power_phases), np.cos(power_phases) + root) - power_phases
        clear = (s_phases + peak_phases <= np.pi).all(axis=1)
        return float(_OPENINGS[clear].max(initial=_OPENINGS[-1]))


def cole_cole(earth: Earth) -> ColeCole | None:
    """None for an earth that does not follow the model."""
    if earth.chargeability is None or earth.tau_s is None or earth.c is None:
        return None
    return ColeCole(earth.chargeability, earth.tau_s, earth.c)
