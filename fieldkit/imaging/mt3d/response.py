"""What a model predicts for every datum of an area, and the gradient of any sum of those.

Only a few frequencies are solved. Each solution is divided by the host's on the same grid, which takes out
most of the grid's error and leaves a smooth function of ln f. A cubic spline carries that to the data's
frequencies, where the host's exact impedance is put back.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from itertools import chain, repeat
from typing import Any

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.imaging.mt3d.design import Design
from fieldkit.imaging.mt3d.sites import Sites
from fieldkit.physics.mt.layered import impedance_ohm
from fieldkit.physics.mt.staggered.fields import Fields, Ground
from fieldkit.physics.mt.staggered.receivers import Receivers

_TOLERANCE = 1e-4  # it leaves some 0.1 % in an impedance
_ADJOINT_TOLERANCE = 1e-2  # a gradient only has to point the way


class Response:
    """Frequencies are solved side by side. Each starts from its fields in the model before."""

    def __init__(self, sites: Sites, design: Design, pool: Executor, tick: Callable[[], object]) -> None:
        from scipy.interpolate import CubicSpline

        self._sites, self._design, self._pool, self._tick = sites, design, pool, tick
        self._receivers = Receivers(design.grid, sites.xy_m)
        solved, wanted = np.log(design.frequency_hz), np.log(sites.frequency_hz)
        shares = CubicSpline(solved, np.eye(len(solved)))(wanted) if solved[1:].size else 1
        self._shares = shares * impedance_ohm(design.host, sites.frequency_hz)[:, None]
        turn = np.radians(sites.axes_deg - sites.frame.azimuth_deg)[sites.site]
        self._turn = np.stack([np.cos(turn), np.sin(turn), -np.sin(turn), np.cos(turn)], 1).reshape(-1, 2, 2)
        self._fields: list[Fields] = []

    @property
    def converged(self) -> bool:
        return all(each.converged for each in self._fields)

    def impedance_ohm(self, conductivity_s_m: Floats) -> Complexes:
        """In each site's own axes, with no distortion."""
        ground = Ground(self._design.grid, conductivity_s_m, 1 / self._design.host.resistivity_ohm_m)

        def solve(frequency_hz: float, start: Any) -> Fields:
            return Fields(ground, self._receivers, frequency_hz, start, _TOLERANCE, self._tick)

        starts = chain((each.scattered for each in self._fields), repeat(None))
        self._fields = list(self._pool.map(solve, self._design.frequency_hz, starts))
        ratios = np.array([each.impedance_ohm / each.host_impedance_ohm for each in self._fields])
        on_grid = np.einsum("nf,fnij->nij", self._shares, ratios[:, self._sites.site])
        return np.asarray(self._turn @ on_grid @ self._turn.mT)

    def gradient(self, weights: Complexes) -> Complexes:
        """Of sum(weights * impedance) by each cell's ln conductivity, at the model that came last."""
        on_grid = self._turn.mT @ weights @ self._turn

        def solve(fields: Fields, shares: Any) -> Complexes:
            own = self._sites.by_site(shares[:, None, None] * on_grid) / fields.host_impedance_ohm
            return fields.gradient(np.asarray(own), _ADJOINT_TOLERANCE)

        return np.asarray(sum(self._pool.map(solve, self._fields, self._shares.T)))
