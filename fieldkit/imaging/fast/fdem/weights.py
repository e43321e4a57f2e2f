"""How much each cell counts in a conductivity meter's reading at low induction number, coils in line.

For coils s apart, the weight per unit volume is (Perez-Flores, Mendez-Delgado and Gomez-Trevino 2001)

    w = (s / pi) e1 . e2

where e1 and e2 are the horizontal electric fields, without their constants, that the transmitter and the
receiver would each induce there. Lengths here are in separations, with the coils at x = -1/2 and 1/2.
w is integrated numerically over y and each cell. Each layer's total is then set to its closed form.
"""

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.physics.fdem import Coils

# The sizes of the three quadratures are empirical. In depth: Gauss points in each layer.
_NODES, _SHARES = np.polynomial.legendre.leggauss(3)
# Across the line: midpoints in u, where y is the distance from the nearer coil times sinh(u).
_ACROSS, _STEP = np.linspace(0.2, 10.2, 26, retstep=True)
# Along it: strips that close in on both coils, where w is singular, and widen to 1000 separations away.
_NEAR = np.geomspace(1e-3, 0.5, 30)
_HALF = np.concatenate([0.5 - _NEAR[::-1], [0.5], 0.5 + _NEAR, np.geomspace(1, 1e3, 50)[1:]])
_EDGES = np.concatenate([-_HALF[:0:-1], _HALF])


def coil_weights(coils: Coils, x_m: Floats, x_edges_m: Floats, z_edges_m: Floats) -> Floats:
    """d sigma_a / d sigma, as (stations, nz, nx), for coils centred on each `x_m`.

    The outer cells take all the ground beyond them. Raised coils see air too, so their rows sum to under 1.
    """
    z = (z_edges_m + coils.height_m) / coils.separation_m
    layers = -np.diff(np.append(_from_below(coils.mode, z[:-1]), 0))
    offsets = (x_edges_m - x_m[:, None]) / coils.separation_m
    offsets[:, [0, -1]] = _EDGES[[0, -1]]
    weights = np.empty((len(x_m), len(layers), len(x_edges_m) - 1))
    for at, total in enumerate(layers):
        strips = _strips(coils.mode, z[at], z[at + 1])
        strips += (total - strips.sum()) * np.abs(strips) / np.abs(strips).sum()  # the quadrature's remainder
        weights[:, at] = np.diff(np.interp(offsets, _EDGES, np.append(0, strips.cumsum())))
    return weights


def _from_below(mode: str, z: Floats) -> Floats:
    """The share of a reading that comes from below a depth (McNeill 1980, for HCP and VCP)."""
    root = np.sqrt(4 * z**2 + 1)
    return {"HCP": 1 / root, "VCP": root - 2 * z, "PRP": 1 - 2 * z / root}[mode]


def _strips(mode: str, top: float, bottom: float) -> Floats:
    """The weight of each strip between `_EDGES`, in one layer. The factor 2 counts both sides of the line."""
    half = (bottom - top) / 2
    x = (_EDGES[1:] + _EDGES[:-1])[:, None, None] / 2
    z = (top + half * (1 + _NODES))[:, None]
    near = np.hypot(np.abs(x) - 0.5, z)
    y = near * np.sinh(_ACROSS)
    source = _electric_field("VCP" if mode == "VCP" else "HCP", x + 0.5, y, z)
    receiver = _electric_field(mode, x - 0.5, y, z)
    density = (source[0] * receiver[0] + source[1] * receiver[1]) * near * np.cosh(_ACROSS)
    strips: Floats = 2 / np.pi * _STEP * half * (density.sum(axis=2) @ _SHARES) * np.diff(_EDGES)
    return (strips + strips[::-1]) / 2  # files do not say which coil led


def _electric_field(mode: str, x: Floats, y: Floats, z: Floats) -> tuple[Floats, Floats]:
    """The electric field in the ground of a dipole along z (HCP), y (VCP) or x (the receiver of PRP)."""
    r = np.sqrt(x**2 + y**2 + z**2)
    if mode == "HCP":
        return -y / r**3, x / r**3
    q, p = 1 / (r * (r + z)), (2 * r + z) / (r**3 * (r + z) ** 2)
    return (q - y**2 * p, x * y * p) if mode == "VCP" else (x * y * p, q - x**2 * p)
