"""The misfit of a 2D model and its derivatives.

A model is ln rho of each block, followed by a static shift of ln rho_a for each mode at each site.
Each impedance gives two residuals, of amplitude and of phase in radians: the real and imaginary parts of

    (ln Z_measured - ln Z_predicted - shift / 2) / relative error of Z

The shift is halved because rho_a goes with Z squared. For the determinant, Z_predicted is sqrt(Z_TM Z_TE)
(Pedersen and Engels 2005). J is the derivative of the prediction by the model, over the same errors.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.imaging.mt2d.grid import Grid
from fieldkit.imaging.mt2d.sites import Sites
from fieldkit.inversion import robust
from fieldkit.physics.mt.finite_volume import Field, Mode

_FIELDS: dict[str, tuple[Mode, ...]] = {"tm": ("tm",), "te": ("te",), "det": ("tm", "te")}
_BATCH = 600  # rows that are multiplied out at once: enough for a fast product, in little memory


@dataclass(frozen=True, eq=False)
class Linearised:
    normal: Floats  # J'J, with robust weights
    rows: list[tuple[int, int, NDArray[np.float32]]]  # mode, frequency, and J times the squared weights

    def gradient(self, residual: Floats) -> Floats:
        """J'r, of this model's residual or a nearby one's."""
        total = np.zeros(len(self.normal))
        for mode, row, slopes in self.rows:
            values = residual[:, mode, row]
            total += values[np.isfinite(values)].astype(np.float32) @ slopes
        return total


class Problem:
    def __init__(self, sites: Sites, grid: Grid, tick: Callable[[], None]) -> None:
        self.sites, self.grid, self.tick = sites, grid, tick
        self.known = np.isfinite(sites.impedance_ohm)
        self.size = grid.count + len(sites.modes) * len(sites.x_m)

    def shifts(self, model: Floats) -> Floats:
        return model[self.grid.count :].reshape(len(self.sites.modes), -1)

    def residual(self, model: Floats) -> Floats:
        """In standard deviations: amplitude and phase, by modes, frequencies and places. NaN without data."""
        residual = np.full((2, *self.known.shape), np.nan)
        for mode, row, _, complex_residual in self._responses(model):
            residual[:, mode, row] = complex_residual.real, complex_residual.imag
        return residual

    def linearised(self, model: Floats, deviation: float) -> Linearised:
        """Residuals beyond twice `deviation` count for less."""
        found = Linearised(np.zeros((self.size, self.size)), [])
        batch: list[Floats] = []
        for mode, row, fields, complex_residual in self._responses(model):
            values = np.array([complex_residual.real, complex_residual.imag])[
                :, self.known[mode, row]
            ].ravel()
            slopes, weights = self._jacobian(mode, row, fields), robust.weights(values, deviation)[:, None]
            batch.append(np.concatenate([slopes.real, slopes.imag]) * weights)
            found.rows.append((mode, row, (batch[-1] * weights).astype(np.float32)))
            if sum(map(len, batch)) >= _BATCH:
                self._add(found.normal, batch)
        self._add(found.normal, batch)
        return found

    def _responses(self, model: Floats) -> Iterator[tuple[int, int, list[Field], Complexes]]:
        """For each mode and frequency with data: their indices, the fields, and the complex residuals."""
        sites, grid = self.sites, self.grid
        rho_ohm_m = np.exp(model[grid.owner])
        for mode, row in np.argwhere(self.known.any(axis=2)).tolist():
            self.tick()
            frequency_hz = sites.frequency_hz[row]
            fields = [Field(grid.mesh, rho_ohm_m, frequency_hz, each) for each in _FIELDS[sites.modes[mode]]]
            log_z = np.mean([np.log(field.impedance_ohm[grid.columns]) for field in fields], axis=0)
            complex_residual = np.log(sites.impedance_ohm[mode, row]) - log_z - self.shifts(model)[mode] / 2
            yield mode, row, fields, complex_residual * (1 / sites.error[mode, row])

    def _jacobian(self, mode: int, row: int, fields: list[Field]) -> Complexes:
        """The complex rows of J for one mode and frequency."""
        grid, places = self.grid, np.flatnonzero(self.known[mode, row])
        slopes = np.zeros((len(places), self.size), complex)
        for field in fields:
            slopes += field.slopes(grid.columns[places], grid.owner, self.size) / len(fields)
        slopes[np.arange(len(places)), grid.count + mode * len(self.sites.x_m) + places] = 0.5  # by shift
        return np.asarray(slopes * (1 / self.sites.error[mode, row, places, None]))

    def _add(self, normal: Floats, batch: list[Floats]) -> None:
        """Empties the batch into J'J."""
        if batch:
            self.tick()
            rows = np.concatenate(batch)
            normal += rows.T @ rows
            batch.clear()
