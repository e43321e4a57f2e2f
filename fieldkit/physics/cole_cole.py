"""Polarisable layers, after Pelton: rho(s) = rho0 (1 - m (1 - 1 / (1 + (s tau)^c)))."""

from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.earth import Earth, Parameter

# Few and fixed, so that an operator can keep a contour for each.
_OPENINGS = np.pi / 2 * 0.85 ** np.arange(20)


class ColeCole(NamedTuple):
    chargeability: Floats
    tau_s: Floats
    c: Floats

    def dispersion(self, s: Complexes) -> tuple[Complexes, dict[Parameter, Complexes]]:
        """rho(s) / rho0, layers by s, and the derivatives of its logarithm."""
        m, c = self.chargeability[:, None], self.c[:, None]
        logarithm = np.log(self.tau_s)[:, None] + np.log(s)
        power = np.exp(c * logarithm)
        relaxed = power / (1 + power)
        ratio = 1 - m * relaxed
        by_m = -relaxed / ratio
        by_log_power = m * by_m / (1 + power)
        return ratio, {"chargeability": by_m, "tau": by_log_power * c, "c": by_log_power * logarithm}

    def opening(self) -> float:
        """An angle left of the imaginary axis within which s / rho(s) is never negative, so no mode lies."""
        angles = np.pi / 2 + _OPENINGS[:, None]
        charged = self.chargeability > 0
        turns = angles * self.c[charged]
        # The phase of the conductivity peaks where |s tau|^c is 1 / sqrt(1 - m).
        peaks = (
            2 * np.arctan2(np.sin(turns), np.cos(turns) + np.sqrt(1 - self.chargeability[charged])) - turns
        )
        clear = (angles + peaks <= np.pi).all(axis=1)
        return float(_OPENINGS[clear].max(initial=_OPENINGS[-1]))


def cole_cole(earth: Earth) -> ColeCole | None:
    """None for an earth that does not follow the model."""
    if earth.chargeability is None or earth.tau_s is None or earth.c is None:
        return None
    return ColeCole(earth.chargeability, earth.tau_s, earth.c)
