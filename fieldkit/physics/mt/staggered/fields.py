"""The impedance tensors of a 3D earth at one frequency, and their gradient.

The total field is that of a layered host, E0, and a scattered field E that is 0 on the grid's walls:

    curl curl E / s + sigma E = -(sigma - sigma of the host) E0,      s = i omega mu0, for exp(+i omega t)

With P the exact inverse for layers of conductivity sigma0, and J that source, E = P (J - (sigma - sigma0) E).
That is solved in its contracting form (Singer 1995; Hursan and Zhdanov 2002), by BiCGStab:

    (1 - beta) x + 2 sqrt(sigma0) P sqrt(sigma0) beta x = sqrt(sigma0) P J
    beta = (sigma - sigma0) / (sigma + sigma0),      E = (1 - beta) x / sqrt(sigma0)

P treats charges exactly, so no correction of the divergence is needed.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.earth import MU0
from fieldkit.physics.mt.staggered.grid import Grid, to_cells, to_edges
from fieldkit.physics.mt.staggered.layered_inverse import Field, LayeredInverse, plane_wave
from fieldkit.physics.mt.staggered.receivers import Receivers

TOLERANCE = 1e-4  # of the residual, as a share of the right-hand side. At 1e-3, rough models can be 4 % off.
_MOST_ITERATIONS = 300  # contrasts of 10,000 need about 50
_TO_H = np.array([[0, 1], [-1, 0]])  # from (Hx, Hy) to (Hy, -Hx), which is how H pairs with (Ex, Ey)


class Ground:
    """A model on the grid, as every frequency needs it. An edge's mass is conductivity times volume."""

    def __init__(self, grid: Grid, conductivity_s_m: Floats, host_s_m: Floats) -> None:
        self.grid, self.conductivity_s_m, self.host_s_m = grid, conductivity_s_m, host_s_m
        # Midway between each layer's extremes, the largest beta is least.
        self.layers_s_m = np.sqrt(conductivity_s_m.min(axis=(1, 2)) * conductivity_s_m.max(axis=(1, 2)))
        mass, layers, host = (
            to_edges(each * grid.volume_m3)[:, :, None]
            for each in (conductivity_s_m, self.layers_s_m[:, None, None], host_s_m[:, None, None])
        )
        beta, root = (mass - layers) / (mass + layers), np.sqrt(layers)
        # Complex, because numpy would convert them at every product.
        self.over_host, self.root, self.kept, self.scattering = (
            each.astype(np.complex64) for each in (mass - host, root, 1 - beta, 2 * root * beta)
        )


class Fields:
    """Both polarisations. `tick` is called at each iteration, and may raise to break off."""

    def __init__(
        self,
        ground: Ground,
        receivers: Receivers,
        frequency_hz: float,
        start: Field | None = None,
        tolerance: float = TOLERANCE,
        tick: Callable[[], object] = tuple,
    ) -> None:
        self._ground, self._receivers, self._tick = ground, receivers, tick
        self._s = 2j * np.pi * frequency_hz * MU0
        host = plane_wave(ground.grid, ground.host_s_m, self._s)
        self.host_impedance_ohm = complex(host[0])
        self._host = np.einsum("dp,z->dzp", np.eye(3, 2), host)[..., None, None].astype(np.complex64)
        self.converged = True
        self.scattered = self._solve(ground.over_host * -self._host, tolerance, start)

        surface = self.scattered[:2, 0].astype(complex)
        electric = host[0] * np.eye(2) + receivers.electric(surface)
        self._per_magnetic = np.linalg.inv(np.eye(2) - receivers.slope_in_air(surface) / self._s)
        self._ratio = electric @ self._per_magnetic
        self.impedance_ohm: Complexes = self._ratio @ _TO_H

    def gradient(self, weights: Complexes, tolerance: float = TOLERANCE) -> Complexes:
        """Of sum(weights * impedance_ohm), by each cell's ln conductivity. It takes one adjoint solution."""
        by_electric = weights @ _TO_H.T @ self._per_magnetic.mT
        by_slope = self._ratio.mT @ by_electric / self._s
        source = np.zeros_like(self.scattered)
        source[:2, 0] = self._receivers.electric_transposed(by_electric)
        source[:2, 0] += self._receivers.slope_in_air_transposed(by_slope)
        adjoint = self._solve(source, tolerance)
        by_mass = -(adjoint * (self.scattered + self._host)).sum(axis=2)
        return np.asarray(to_cells(by_mass) * self._ground.grid.volume_m3 * self._ground.conductivity_s_m)

    def _solve(self, source: Field, tolerance: float, start: Field | None = None) -> Field:
        from scipy.sparse.linalg import LinearOperator, bicgstab

        ground = self._ground
        inverse = LayeredInverse(ground.grid, ground.layers_s_m, self._s)
        right = (ground.root * inverse(source)).ravel()
        if not (size := np.linalg.norm(right)):
            return np.zeros_like(source)
        to_field, spare = size * ground.kept / ground.root, np.empty_like(source)

        def product(flat: Any) -> Any:
            self._tick()
            x = flat.reshape(source.shape)
            result = inverse(np.multiply(ground.scattering, x, out=spare))
            result *= ground.root
            result += np.multiply(ground.kept, x, out=spare)
            return result.ravel()

        operator = LinearOperator((source.size, source.size), product, dtype=np.complex64)
        guess = None if start is None else (start / to_field).ravel()
        x, failed = bicgstab(operator, right / size, guess, rtol=tolerance, maxiter=_MOST_ITERATIONS)
        self.converged &= not failed
        return np.asarray(x.reshape(source.shape) * to_field)
