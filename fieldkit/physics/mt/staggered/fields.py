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

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.earth import MU0
from fieldkit.physics.mt.staggered.bicgstab import bicgstab, size
from fieldkit.physics.mt.staggered.grid import Grid, to_cells, to_edges
from fieldkit.physics.mt.staggered.layered_inverse import Field, LayeredInverse, plane_wave
from fieldkit.physics.mt.staggered.receivers import Receivers

TOLERANCE = 1e-4  # of the residual, as a share of the right-hand side. At 1e-3, rough models are 4 % off.
_FURTHER = 0.03  # of the residual of a start, however small. Else small changes of the model would not show.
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
        self.over_host, self.root, self.kept, self.scattering, self.to_field = (
            each.astype(np.complex64)
            for each in (mass - host, root, 1 - beta, 2 * root * beta, (1 - beta) / root)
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
        ground, spare = self._ground, np.empty_like(source)
        inverse = LayeredInverse(ground.grid, ground.layers_s_m, self._s)

        def product(x: Field, out: Field) -> Field:
            self._tick()
            inverse(np.multiply(ground.scattering, x, out=out), out)
            out *= ground.root
            out += np.multiply(ground.kept, x, out=spare)
            return out

        residual = np.multiply(inverse(source, source), ground.root, out=source)
        if not (largest := np.abs(residual.view(np.float32)).max()):
            return residual
        residual /= largest  # so that no square leaves the range of single precision
        enough, x = tolerance * size(residual), np.zeros_like(source)
        if start is not None:
            residual -= product(np.divide(start, largest * ground.to_field, out=x), np.empty_like(x))
            enough = min(enough, max(_FURTHER * size(residual), _FURTHER * enough))
        self.converged &= bicgstab(product, x, residual, enough)
        x *= largest * ground.to_field
        return x
