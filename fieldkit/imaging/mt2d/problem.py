"""The misfit of a 2D model and its derivatives.

A model is ln rho of each block, followed by a static shift of ln rho_a for each mode at each site.
Each impedance gives two residuals, of amplitude and of phase in radians: the real and imaginary parts of

    (ln Z_measured - ln Z_predicted - shift / 2) / relative error of Z

The shift is halved because rho_a goes with Z squared. For the determinant, Z_predicted is sqrt(Z_TM Z_TE)
(Pedersen and Engels 2005). J is the derivative of the prediction by the model, over the same errors.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Integers
from fieldkit.imaging.descent import DataTerm, Slopes
from fieldkit.imaging.mt2d.grid import Grid
from fieldkit.imaging.mt2d.sites import Sites
from fieldkit.physics.mt.finite_element import Field, Mode, Singles

_FIELDS: dict[str, tuple[Mode, ...]] = {"tm": ("tm",), "te": ("te",), "det": ("tm", "te")}
# Neighbouring sites at neighbouring frequencies see the same few blocks, so they share a block of J.
_SITES_AT_ONCE, _FREQUENCIES_AT_ONCE = 32, 8
_UNSEEN = 0.02  # the weakest blocks are left out of J, up to this share of the sum of |slope|; empirical

_SHORT_SKIN = 4  # columns' widths. With a shorter skin depth, TE varies within a column; empirical.

_Solved = tuple[Field, Grid]


class _Piece(NamedTuple):
    """Complex rows of J, at the unknowns that they see."""

    data: Integers
    unknowns: Integers
    values: Singles


class Problem:
    def __init__(self, sites: Sites, grid: Grid) -> None:
        self.sites, self.grid = sites, grid
        self.known = np.isfinite(sites.impedance_ohm)
        self.size = grid.count + len(sites.modes) * len(sites.x_m)
        across_m = grid.mesh.x_m * math.cos(math.radians(sites.turn_deg))  # square to the strike
        self._whole = replace(grid, mesh=replace(grid.mesh, x_m=across_m))
        self._split = self._whole.split_at_sites()
        self._short = sites.skin_m < _SHORT_SKIN * np.median(np.diff(across_m)[grid.columns])
        self._datum = np.cumsum(self.known).reshape(self.known.shape) - 1
        self._fields: dict[tuple[int, int], list[_Solved]] = {}  # of the last model, by mode and frequency

    def shifts(self, model: Floats) -> Floats:
        return model[self.grid.count :].reshape(len(self.sites.modes), -1)

    def term(self) -> DataTerm:
        return DataTerm("mt", self._residuals, self._slopes)

    def laid_out(self, residuals: Floats) -> Floats:
        """By modes, frequencies and places, and then amplitude and phase. NaN without data."""
        table = np.full((*self.known.shape, 2), np.nan)
        table[self.known] = residuals.reshape(-1, 2)
        return table

    def response(self, log_rho: Floats, mode: int, row: int) -> tuple[Complexes, list[_Solved]]:
        """ln Z at every place, for one mode and frequency, and the fields that give it."""
        solved = []
        for name in _FIELDS[self.sites.modes[mode]]:
            grid = self._split if name == "te" and self._short[row] else self._whole
            solved.append(
                (Field(grid.mesh, np.exp(log_rho)[grid.owner], self.sites.frequency_hz[row], name), grid)
            )
        return np.mean([np.log(field.impedance_ohm[grid.columns]) for field, grid in solved], axis=0), solved

    def _residuals(self, model: Floats) -> Floats:
        sites, self._fields = self.sites, {}
        log_z = np.zeros(self.known.shape, complex) + self.shifts(model)[:, None] / 2
        for mode, row in np.argwhere(self.known.any(axis=2)).tolist():
            unshifted, self._fields[mode, row] = self.response(model[: self.grid.count], mode, row)
            log_z[mode, row] += unshifted
        misses = np.log(sites.impedance_ohm[self.known]) - log_z[self.known]
        return np.asarray(misses / sites.error[self.known]).view(float)

    def _slopes(self, model: Floats) -> Iterator[Slopes]:
        keys = list(self._fields)
        for first in range(0, len(keys), _FREQUENCIES_AT_ONCE):
            batch = [self._pieces(*key) for key in keys[first : first + _FREQUENCIES_AT_ONCE]]
            for pieces in zip(*batch, strict=True):
                if some := [piece for piece in pieces if piece.data.size]:
                    yield _joined(some)
            batch.clear()

    def _pieces(self, mode: int, row: int) -> list[_Piece]:
        """The rows of one mode and frequency, for each run of places."""
        grid, count, fields = self.grid, len(self.sites.x_m), self._fields[mode, row]
        places = np.flatnonzero(self.known[mode, row])
        slopes, *others = (field.slopes(own.columns[places], own.owner, self.size) for field, own in fields)
        for other in others:
            slopes += other
        slopes[np.arange(len(places)), grid.count + mode * count + places] = len(fields) / 2  # by shift
        scale = (1 / (len(fields) * self.sites.error[mode, row, places, None])).astype(np.float32)
        runs, pieces = np.linspace(0, count, math.ceil(count / _SITES_AT_ONCE) + 1), []
        for left, right in pairwise(np.searchsorted(places, runs)):
            seen = _seen(slopes[left:right])
            values = slopes[left:right, seen] * scale[left:right]
            pieces.append(_Piece(self._datum[mode, row, places[left:right]], seen, values))
        return pieces


def _seen(slopes: Singles) -> Integers:
    sizes = np.abs(slopes).sum(axis=0)
    order = np.argsort(sizes)
    return np.sort(order[np.cumsum(sizes[order]) > _UNSEEN * sizes.sum()])


def _joined(pieces: list[_Piece]) -> Slopes:
    """As real rows, of amplitude and of phase in turn."""
    data = np.concatenate([piece.data for piece in pieces])
    unknowns = np.unique(np.concatenate([piece.unknowns for piece in pieces]))
    values, done = np.zeros((len(data), 2, len(unknowns)), np.float32), 0
    for piece in pieces:
        rows, columns = slice(done, done + len(piece.data)), np.searchsorted(unknowns, piece.unknowns)
        values[rows, 0, columns], values[rows, 1, columns] = piece.values.real, piece.values.imag
        done = rows.stop
    return Slopes((2 * data[:, None] + np.arange(2)).ravel(), unknowns, values.reshape(-1, len(unknowns)))
