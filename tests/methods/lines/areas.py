"""Files of simulated areas, which name no lines."""

import numpy as np

from fieldkit.data.earth import layers
from fieldkit.physics.mt.layered import impedance_ohm

FREQUENCY_HZ = np.geomspace(8192, 64, 6)
# Listed across the lines. The row at y 0 lies on 30 ohm m, and that at y 150 on 300.
TWO_ROWS = {f"{row}{at}": (100 * at, y_m) for at in range(5) for row, y_m in (("a", 0), ("b", 150))}


def write_amt(path, sites=TWO_ROWS, line=None):
    rows = ["line," * bool(line) + "station,x_m,y_m,frequency_hz,z_tm_re,z_tm_im"]
    for name, (x_m, y_m) in sites.items():
        z = impedance_ohm(layers([300 if y_m > 75 else 30], []), FREQUENCY_HZ)
        head = f"{line}," * bool(line) + f"{name},{x_m},{y_m}"
        rows += [f"{head},{hz},{each.real},{each.imag}" for hz, each in zip(FREQUENCY_HZ, z, strict=True)]
    path.write_text("\n".join([*rows, ""]))
    return path


def write_em34(path, skipped=()):
    """Two lines to the northeast, 40 m apart and out of order, on 10 and 40 mS/m."""
    rows = ["station,easting,northing,HD10,HD20,HD40"]
    for at in (3, 0, 7, 1, 5, 2, 6, 4, 8):
        for row, aside_m, sigma in (("a", 0, 10), ("b", 40, 40)):
            east_m, north_m = 5e5 + 12 * at + 0.8 * aside_m, 4e6 + 16 * at - 0.6 * aside_m
            rows += [f"{row}{at},{east_m},{north_m},{sigma},{sigma},{sigma}"] * (f"{row}{at}" not in skipped)
    path.write_text("\n".join([*rows, ""]))
    return path
