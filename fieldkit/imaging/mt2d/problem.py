"""The misfit of a 2D model and its derivatives.

A model is ln rho of each block, followed by a static shift of ln rho_a for each mode at each site.
Each impedance gives two residuals, of amplitude and of phase in radians: the real and imaginary parts of

    (ln Z_measured - ln Z_predicted - shift / 2) / relative error of Z

The shift is halved because rho_a goes with Z squared. For the determinant, Z_predicted is sqrt(Z_TM Z_TE)
(Pedersen and Engels 2005). J is the derivative of the prediction by the model, over the same errors.
"""

from collections.abc import Iterator

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.imaging.descent import DataTerm, Slopes
from fieldkit.imaging.mt2d.grid import Grid
from fieldkit.imaging.mt2d.sites import Sites
from fieldkit.physics.mt.finite_volume import Field, Mode

_FIELDS: dict[str, tuple[Mode, ...]] = {"tm": ("tm",), "te": ("te",), "det": ("tm", "te")}
_BATCH = 600  # rows that are multiplied out at once: enough for a fast product, in little memory


class Problem:
    def __init__(self, sites: Sites, grid: Grid) -> None:
        self.sites, self.grid = sites, grid
        self.known = np.isfinite(sites.impedance_ohm)
        self.size = grid.count + len(sites.modes) * len(sites.x_m)

    def shifts(self, model: Floats) -> Floats:
        return model[self.grid.count :].reshape(len(self.sites.modes), -1)

    def term(self) -> DataTerm:
        return DataTerm("mt", self._residuals, self._slopes)

    def laid_out(self, residuals: Floats) -> Floats:
        """By modes, frequencies and places, and then amplitude and phase. NaN without data."""
        table = np.full((*self.known.shape, 2), np.nan)
        table[self.known] = residuals.reshape(-1, 2)
        return table

    def _residuals(self, model: Floats) -> Floats:
        found = [values[self.known[mode, row]] for mode, row, _, values in self._responses(model)]
        return np.concatenate(found).view(float)

    def _slopes(self, model: Floats) -> Iterator[Slopes]:
        batch, done = list[Complexes](), 0
        for number, (mode, row, fields, _) in enumerate(self._responses(model), 1):
            batch.append(self._jacobian(mode, row, fields))
            if 2 * sum(map(len, batch)) >= _BATCH or number == self.known.any(axis=2).sum():
                slopes = np.concatenate(batch)
                rows = np.stack([slopes.real, slopes.imag], 1, dtype=np.float32).reshape(-1, self.size)
                yield Slopes(slice(done, done + len(rows)), 0, rows)
                batch, done = [], done + len(rows)

    def _responses(self, model: Floats) -> Iterator[tuple[int, int, list[Field], Complexes]]:
        """For each mode and frequency with data: their indices, the fields, and the complex residuals."""
        sites, grid = self.sites, self.grid
        rho_ohm_m = np.exp(model[grid.owner])
        for mode, row in np.argwhere(self.known.any(axis=2)).tolist():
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
