"""The simulated ground."""

import math
from dataclasses import replace

import numpy as np

from fieldkit.data.earth import Earth, layers


def coastal_plain(x_m: float) -> Earth:
    """Dry sand over a fresh aquifer, with brackish water that rises along the line."""
    rise = 1 / (1 + math.exp(-(x_m % 400 - 70) / 18))
    return layers([120, 45, 9], [3 + math.sin(x_m / 25), 24 - 17 * rise])


def valley() -> Earth:
    """Soil, dry gravel, a clayey aquifer, and bedrock."""
    return replace(
        layers([90, 380, 22, 600], [1.5, 7, 32]), chargeability=np.array([0.005, 0.003, 0.03, 0.008])
    )


def buried_channel(x_m: float) -> Earth:
    """Gravel over clay, thickest in an old river bed."""
    depth_m = 2 + 7 * math.exp(-(((x_m - 75) / 22) ** 2))
    return replace(layers([250, 30], [depth_m]), chargeability=np.array([0.004, 0.025]))


def basin(x_m: float) -> Earth:
    """Alluvium and a salty aquifer over basement, which deepens along the line."""
    return layers([60, 8, 150], [25, 45 + min(x_m, 1000) / 10])


def ore_body(x_m: float) -> Earth:
    """Cover on resistive rock, which holds a conductor in the middle of the line."""
    return layers([80, 600 / (1 + 60 * math.exp(-(((x_m - 1200) / 280) ** 2))), 600], [110, 120])
