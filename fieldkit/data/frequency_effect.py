"""Frequency effect and chargeability are two measures of one fall in resistivity.

    FE = (rho_dc - rho_ac) / rho_ac,    m = (rho_dc - rho_ac) / rho_dc = FE / (1 + FE)

m is Seigel's (1959), between the meter's two frequencies. It is not what a time-domain meter would read.
"""

import numpy as np

from fieldkit.data.arrays import Floats

_MOST_MV_V = 900.0  # as in the fits: towards 1,000 the frequency effect grows without limit


def as_chargeability_mv_v(effect_percent: float | None) -> float | None:
    """None from -100 % down, where one of the two resistivities is not positive.

    >>> as_chargeability_mv_v(25.0)
    200.0
    """
    if effect_percent is None or effect_percent <= -100:
        return None
    return 1000 * effect_percent / (100 + effect_percent)


def as_frequency_effect_percent(chargeability_mv_v: Floats | float) -> Floats:
    """
    >>> float(as_frequency_effect_percent(200.0))
    25.0
    """
    held_mv_v = np.minimum(chargeability_mv_v, _MOST_MV_V)
    return np.asarray(100 * held_mv_v / (1000 - held_mv_v))
