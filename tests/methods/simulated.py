"""Simulated soundings, for the tests of QC and inversion."""

from dataclasses import replace

import numpy as np

from fieldkit.data.dc import centred
from fieldkit.data.earth import Earth
from fieldkit.data.fdem import EM34_FREQUENCY_HZ, FdemReading
from fieldkit.data.profile import Profile
from fieldkit.data.reading import group
from fieldkit.methods.dc.sounding import distances_m
from fieldkit.methods.interpret import assess, check
from fieldkit.physics.dc.layered import Resistivity
from fieldkit.physics.fdem import Coils, Conductivity

# MN changes twice, with a shared AB/2 each time.
_SEGMENTS = {0.5: np.geomspace(1.5, 10, 8), 2: np.geomspace(10, 60, 8), 10: np.geomspace(60, 300, 9)}
SCHLUMBERGER = [centred(round(ab2, 1), mn2) for mn2, spacings in _SEGMENTS.items() for ab2 in spacings]
WENNER = [centred(1.5 * a, 0.5 * a) for a in np.geomspace(1, 150, 16)]
EM34 = [Coils(s, f, mode) for s, f in EM34_FREQUENCY_HZ.items() for mode in ("VCP", "HCP")]


def random_earth(random, lowest_ohm_m, highest_ohm_m):
    count = random.integers(2, 6)
    depth_m = np.sort(60 ** random.random(count - 1))
    resistivity_ohm_m = lowest_ohm_m * (highest_ohm_m / lowest_ohm_m) ** random.random(count)
    return Earth(resistivity_ohm_m, np.diff(depth_m, prepend=0) + 0.3)


def measure(earth, layout, factors=1.0):
    """The readings of electrodes or coils over an earth, each times its factor."""
    if isinstance(layout[0], Coils):
        values = Conductivity(layout)(earth).values * factors
        return [FdemReading(sigma_a_ms_m=v, **c._asdict()) for c, v in zip(layout, values, strict=True)]
    values = Resistivity(distances_m(layout))(earth).values * factors
    return [replace(each, rho_a_ohm_m=value) for each, value in zip(layout, values, strict=True)]


def assessed(readings, profile=None):
    """Numbers the readings from 1, where they have no id."""
    profile = profile or Profile()
    numbered = [replace(each, id=each.id or number) for number, each in enumerate(readings, 1)]
    return assess(check(group(numbered)[0], profile), profile)
