"""Writes tem_empymod.csv: offset receivers, wide gates and filters over three layers. Needs empymod."""

from pathlib import Path

import empymod
import numpy as np
from scipy.interpolate import CubicSpline

RESISTIVITY_OHM_M, DEPTH_M = [60, 4, 200], [0, 12, 42]
CORNERS_M = np.array([[30, -20], [30, 20], [-30, 20], [-30, -20]])
RAMP_S = 4e-6
OPENS_S = np.geomspace(3e-6, 3e-3, 10)
# Receiver x and y, closing time over opening time, and the corners of the filters.
CASES = [(18, -9, 1, ()), (70, 25, 1, ()), (0, 0, 1.6, ()), (0, 0, 1, (1e5,)), (45, 0, 1.25, (4.5e5, 1.5e5))]


def field(x_m, y_m, frequencies_hz):
    """Hz of the four sides, the primary field included."""
    starts, ends = CORNERS_M, np.roll(CORNERS_M, -1, axis=0)
    wires = [starts[:, 0], ends[:, 0], starts[:, 1], ends[:, 1], np.zeros(4), np.zeros(4)]
    still = np.zeros(4)
    options = {"mrec": True, "srcpts": 21, "strength": 1, "epermH": still, "epermV": still, "verb": 0}
    earth = DEPTH_M, [2e14, *RESISTIVITY_OHM_M]
    return empymod.bipole(wires, [x_m, y_m, 0, 0, 90], *earth, frequencies_hz, **options).sum(axis=1)


def decay(x_m, y_m, widening, low_pass_hz):
    times_s, frequencies_hz, method, arguments = empymod.utils.check_time(
        np.geomspace(2e-6, 1e-2, 120), 0, "dlf", {"dlf": "key_201_2012", "pts_per_dec": -1}, 0
    )[:4]
    spectrum = 4e-7 * np.pi * field(x_m, y_m, frequencies_hz)
    for corner_hz in low_pass_hz:
        spectrum = spectrum / (1 + 1j * frequencies_hz / corner_hz)
    impulse, _ = empymod.model.tem(
        spectrum[:, None], np.ones(1), frequencies_hz, times_s, 0, method, arguments
    )
    spline = CubicSpline(np.log(times_s), impulse[:, 0])
    points, weights = np.polynomial.legendre.leggauss(12)
    shares, weights = (points + 1) / 2, weights / 2
    delays_s = OPENS_S[:, None, None] * (1 + (widening - 1) * shares[:, None]) + RAMP_S * shares
    return spline(np.log(delays_s)) @ weights @ weights


lines = [f"# empymod {empymod.__version__}: x_m, y_m, low_pass_hz, opens_s, closes_s, v_per_a_m2"]
for x_m, y_m, widening, low_pass_hz in CASES:
    filters = " ".join(f"{corner_hz:g}" for corner_hz in low_pass_hz)
    for opens_s, v in zip(OPENS_S, decay(x_m, y_m, widening, low_pass_hz), strict=True):
        lines.append(f"{x_m},{y_m},{filters},{opens_s:.6g},{opens_s * widening:.6g},{v:.6g}")
Path(__file__).with_name("tem_empymod.csv").write_text("\n".join(lines) + "\n")
