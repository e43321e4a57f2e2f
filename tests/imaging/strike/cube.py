"""Readings over a buried cube in 3D, from the charges on its faces. It shares nothing with the weights.

The density q of sources on a face obeys q = k E_n / (2 pi), where k = (host - body) / (host + body) and E_n
is the outward slope of the potential of the electrode, the other charges and their images above the ground.
"""

import numpy as np

from fieldkit.data.dc import POLE_PAIRS, POLE_SIGNS

HOST_OHM_M = 100.0
_PANELS = 10  # along each edge


def dipole_dipoles_m():
    """48 rows of A, B, M and N about x = 100: dipoles of 10 m, with eight readings at each n of 1 to 6."""
    starts = [(60 - 10 * ((n - 1) // 2) + 10 * at, n) for n in range(1, 7) for at in range(8)]
    return np.array([[a, a - 10, a + 10 * n, a + 10 * n + 10] for a, n in starts], float)


def over_cube_ohm_m(abmn_m, centre_m, cube_ohm_m, depth_m=20.0, side_m=20.0):
    along = (np.arange(_PANELS) + 0.5) / _PANELS - 0.5
    face = np.stack(np.meshgrid(along, along), axis=-1).reshape(-1, 2)
    units = np.concatenate([np.insert(face, axis, end, axis=1) for axis in range(3) for end in (-0.5, 0.5)])
    panels_m, normals = side_m * units + [centre_m, 0, depth_m], np.trunc(2 * units)
    area_m2, k = (side_m / _PANELS) ** 2, (HOST_OHM_M - cube_ohm_m) / (HOST_OHM_M + cube_ohm_m)

    def slopes(sources_m):
        offsets_m = panels_m[:, None] - sources_m
        apart_m = np.linalg.norm(offsets_m, axis=2)
        return (offsets_m * normals[:, None]).sum(axis=2) / np.where(apart_m, apart_m, 1) ** 3 / (2 * np.pi)

    coupling = area_m2 * slopes(panels_m)
    coupling += np.diag(1 - coupling.sum(axis=0))  # Gauss's law gives a panel's effect on itself
    coupling += area_m2 * slopes(panels_m * [1, 1, -1])
    x_m, index = np.unique(abmn_m.ravel(), return_inverse=True)
    electrodes_m = np.outer(x_m, [1, 0, 0])
    sources = np.linalg.solve(np.eye(len(units)) - k * coupling, k * slopes(electrodes_m))
    potentials = 2 * area_m2 / np.linalg.norm(electrodes_m[:, None] - panels_m, axis=2) @ sources
    first, second = index.reshape(-1, 4)[:, POLE_PAIRS].transpose(2, 0, 1)
    uniform = (1 / np.abs(x_m[first] - x_m[second])) @ POLE_SIGNS
    return HOST_OHM_M * (1 + potentials[first, second] @ POLE_SIGNS / uniform)
