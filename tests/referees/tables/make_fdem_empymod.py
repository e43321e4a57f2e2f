"""Writes fdem_empymod.csv: what raised and perpendicular coils read over three layers. Needs empymod."""

from itertools import product
from pathlib import Path

import empymod
import numpy as np

RESISTIVITY_OHM_M, DEPTH_M = [60, 4, 200], [0, 1.5, 5.5]
# empymod's receiver and source components, with the receiver along x.
COMPONENTS = {"HCP": 66, "VCP": 55, "PRP": 46}


def sigma_a_ms_m(separation_m, frequency_hz, mode, height_m):
    def field(ab, depth, resistivity, direct):
        ends = [0, 0, -height_m], [separation_m, 0, -height_m]
        still = np.zeros(len(resistivity))
        options = {"epermH": still, "epermV": still, "xdirect": direct, "verb": 0}
        return empymod.dipole(*ends, depth, resistivity, frequency_hz, ab=ab, **options)

    secondary = field(COMPONENTS[mode], DEPTH_M, [2e14, *RESISTIVITY_OHM_M], None)
    ratio = secondary / field(COMPONENTS["HCP"], [], [2e14], True)
    if mode == "PRP":
        ratio = -ratio  # meters wire this receiver so that ordinary ground reads positive
    return 4e3 * float(ratio.imag) / (2 * np.pi * frequency_hz * 4e-7 * np.pi * separation_m**2)


lines = [f"# empymod {empymod.__version__}: separation_m, frequency_hz, mode, height_m, sigma_a_ms_m"]
meters = [(0.32, 30000), (1, 14500), (3.66, 9800), (40, 400)]
for meter, mode, height_m in product(meters, COMPONENTS, [0.1, 1]):
    case = (*meter, mode, height_m)
    lines.append(",".join(map(str, case)) + f",{sigma_a_ms_m(*case):.7g}")
Path(__file__).with_name("fdem_empymod.csv").write_text("\n".join(lines) + "\n")
