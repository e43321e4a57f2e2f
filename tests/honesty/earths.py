"""Simulated earths with more layers than a fit will choose, as real ground has."""

from typing import NamedTuple

import numpy as np

from fieldkit.data.earth import Earth


class Case(NamedTuple):
    earth: Earth
    main_m: float  # the depth of the interface that a client would ask about
    sign: int  # of the step in resistivity there


def between(random, low, high, size=None):
    return np.exp(random.uniform(np.log(low), np.log(high), size))


def _cover(random, layers):
    """Bases of so many layers, the last at 1."""
    return [*np.sort(between(random, 0.04, 0.75, layers - 1)), 1]


# Each family gives resistivities, the layers' bases in depths of the main interface, and that step's sign.
def aquifer(random):
    """Dry ground over fresh water, on clay."""
    rho = [*between(random, 200, 1500, 2), *between(random, 40, 150, 2), *between(random, 4, 12, 2)]
    return rho, [*_cover(random, 4), between(random, 1.5, 3)], -1


def weathered(random):
    """A crust, a conductive saprolite, and rock that freshens downwards."""
    rho = [between(random, 150, 900), *between(random, 15, 70, 3), between(random, 400, 1200)]
    return [*rho, between(random, 2000, 9000)], [*_cover(random, 4), between(random, 1.2, 2)], 1


def interbedded(random):
    """Sands and silts in turn, over salt water."""
    rho = between(random, 30, 90) * 2.0 ** (np.arange(7) % 2) * between(random, 0.7, 1.4, 7)
    return [*rho, between(random, 1.5, 5)], _cover(random, 7), -1


def buried_clay(random):
    """A conductor, thinner than it is deep, between resistive beds."""
    rho = [*between(random, 70, 500, 3), between(random, 3, 12), *between(random, 80, 800, 2)]
    base = 1 + between(random, 0.15, 0.6)
    return rho, [*_cover(random, 3), base, base + between(random, 0.4, 1.5)], -1


def wandering(random):
    """A random walk, with one step of twelve to thirty times either way."""
    sign, steps = int(random.choice([-1, 1])), random.normal(0, 0.4, 9)
    steps[6] = sign * np.log(between(random, 12, 30))
    rho = (25 if sign > 0 else 150) * np.exp(np.cumsum(steps))
    return rho, [*_cover(random, 6), *np.sort(between(random, 1.4, 4, 2))], sign


FAMILIES = (aquifer, weathered, interbedded, buried_clay, wandering)


def cases(count, depths_m, random, families=FAMILIES):
    for number in range(count):
        rho, bases, sign = families[number % len(families)](random)
        main_m = between(random, *depths_m)
        yield Case(Earth(np.array(rho, float), main_m * np.diff(bases, prepend=0)), main_m, sign)


def stepped(earth, depth_m, factor):
    """With everything below that depth so many times as resistive."""
    top_m = np.union1d(earth.top_m, depth_m)
    return Earth(earth.resistivity_at(top_m) * np.where(top_m < depth_m, 1, factor), np.diff(top_m))
