"""Apparent resistivities of a mesh, and their slopes.

A reading is divided by the same grid's answer for uniform ground, which cancels most of the grid's error.
A long line is solved in overlapping windows, each with the readings about its middle, so that time and
memory grow only with its length. Here the cells are numbered down each column, from the left.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.dc import POLE_PAIRS, POLE_SIGNS
from fieldkit.imaging.descent import Slopes
from fieldkit.imaging.fast.mesh import Mesh
from fieldkit.imaging.full.layout import REMOTE, Electrodes
from fieldkit.physics.dc.finite_element import Ground

# These were set against layered earths.
_ELEMENTS = 2  # across a column. With one element to an electrode step, readings err by a tenth.
_SIDE_GROWTH, _DEEP_GROWTH = 1.6, 1.9  # of the elements outside the image
_FAR, _FAR_FOR_POLES = 3, 40  # the grid's reach in spreads; where a reading has two remotes
_HEARD, _HEARD_FOR_POLES = 2, 40  # likewise the wavenumbers'
_LEAST_STRIDE = 24  # electrode steps from window to window. It is also at least the longest spread.
_RIM = 4  # columns beyond a window's last electrode that still have fine elements
_MARGIN = 0.5  # of the longest spread. Beyond it, a window takes the ground to go on unchanged.


def windows_of(electrodes: Electrodes) -> list[Integers]:
    """The readings of each."""
    length_m, span_m = np.ptp(electrodes.x_m), electrodes.spans_m.max()
    count = max(int((length_m - span_m) / max(span_m, _LEAST_STRIDE * electrodes.step_m)), 1)
    middles_m = np.nanmin(electrodes.abmn_m, axis=1) + electrodes.spans_m / 2
    which = np.digitize(middles_m, np.linspace(middles_m.min(), middles_m.max(), count + 1)[1:-1])
    return [np.flatnonzero(which == each) for each in np.unique(which)]


def _growing_m(first_m: float, growth: float, reach_m: float) -> Floats:
    count = int(np.log1p(reach_m * (growth - 1) / first_m) / np.log(growth)) + 1
    return np.cumsum(first_m * growth ** np.arange(count))


def _divided(edges_m: Floats, parts: int) -> Floats:
    return np.interp(np.arange((len(edges_m) - 1) * parts + 1) / parts, np.arange(len(edges_m)), edges_m)


class _Window:
    def __init__(self, electrodes: Electrodes, rows: Integers, mesh: Mesh, fineness: int) -> None:
        from scipy.sparse import csr_array

        self.rows, abmn, pad = rows, electrodes.abmn[rows], mesh.padding
        own = np.unique(abmn[abmn != REMOTE])
        at_m, span_m = electrodes.x_m[own], float(electrodes.spans_m.max())
        poles = bool(((abmn == REMOTE).sum(axis=1) > 1).any())
        far_m = max((_FAR_FOR_POLES if poles else _FAR) * span_m, float(np.ptp(at_m)))
        edges_m, layers_m = mesh.x_edges_m[pad:-pad], mesh.z_edges_m[:-pad]
        first, last = np.searchsorted(edges_m, at_m[[0, -1]])
        fine_m = _divided(edges_m[max(first - _RIM, 0) : last + _RIM + 1], _ELEMENTS)
        left_m, right_m = (_growing_m(step_m, _SIDE_GROWTH, far_m) for step_m in np.diff(fine_m)[[0, -1]])
        x_m = _divided(np.concatenate([fine_m[0] - left_m[::-1], fine_m, fine_m[-1] + right_m]), fineness)
        deep_m = _growing_m(np.diff(layers_m)[-1] * _DEEP_GROWTH, _DEEP_GROWTH, far_m)
        depth_m = _divided(np.append(layers_m, layers_m[-1] + deep_m), fineness)
        across_m = x_m + np.interp(x_m, electrodes.x_m, electrodes.across_m - electrodes.x_m)
        nearest_m = float(np.nanmin(np.abs(np.diff(electrodes.abmn_m[rows][:, POLE_PAIRS]))))
        self.ground = Ground(
            across_m,
            np.interp(x_m, electrodes.x_m, electrodes.elevation_m),
            depth_m,
            np.abs(x_m - at_m[:, None]).argmin(axis=1),
            (nearest_m, (_HEARD_FOR_POLES if poles else _HEARD) * span_m),
        )
        margin_m = max(_MARGIN * span_m, _RIM * electrodes.step_m)
        middles_m = np.clip((x_m[1:] + x_m[:-1]) / 2, at_m[0] - margin_m, at_m[-1] + margin_m)
        self.columns = np.clip(np.searchsorted(mesh.x_edges_m, middles_m) - 1, 0, mesh.shape[1] - 1)
        self._layers = (
            np.minimum(np.searchsorted(mesh.z_edges_m, (depth_m[1:] + depth_m[:-1]) / 2), mesh.shape[0]) - 1
        )
        pairs = abmn[:, POLE_PAIRS]
        reading, pole = np.nonzero((pairs != REMOTE).all(axis=2))
        source, sensor = np.searchsorted(own, pairs[reading, pole]).T
        entries = np.array(POLE_SIGNS, np.float32)[pole], (reading, source * len(own) + sensor)
        self._combined: Any = csr_array(entries, (len(rows), len(own) ** 2))
        self._solved: tuple[Floats, Floats] | None = None

    def resistances_ohm(self, ln_ohm_m: Floats) -> Floats:
        self._solved = None  # so that two sets of fields are never held
        sigma_s_m = np.exp(-ln_ohm_m[np.ix_(self.columns, self._layers)])
        self._solved = sigma_s_m, self.ground.fields(sigma_s_m)
        return np.asarray(self._combined @ self.ground.potentials_ohm(self._solved[1]).ravel())

    def uniform_ohm(self) -> Floats:
        return np.asarray(self._combined @ self.ground.uniform_potentials_ohm().ravel())

    def slopes(self, layers: int, scale: Floats) -> Slopes:
        assert self._solved
        columns, cuts = np.unique(self.columns, return_index=True)
        values = np.zeros((np.ptp(columns) + 1, layers, len(self.rows)), np.float32)
        summed = np.equal.outer(np.arange(layers), self._layers).astype(np.float32)
        by_column = self.ground.slopes_ohm(*self._solved, np.append(cuts, len(self.columns)))
        for column, each in zip(columns - columns[0], by_column, strict=True):
            values[column] = (self._combined @ (each.reshape(len(each), -1).T @ summed.T)).T
        values *= scale.astype(np.float32)
        return Slopes(self.rows, int(columns[0]) * layers, values.reshape(-1, len(self.rows)).T)


class Response:
    def __init__(self, electrodes: Electrodes, mesh: Mesh) -> None:
        self._shape, self._count = mesh.shape[::-1], len(electrodes.abmn)
        self._windows = [_Window(electrodes, rows, mesh, 1) for rows in windows_of(electrodes)]
        self.reach = int(max(np.ptp(each.columns) + 1 for each in self._windows)) * mesh.shape[0]
        self._model, self._level = np.zeros(mesh.core.size), 1.0
        self.uniform_ohm = self._resistances_ohm()  # of 1 ohm m
        self._rho_a_ohm_m = np.ones(self._count)

    def _resistances_ohm(self) -> Floats:
        found = np.empty(self._count)
        for window in self._windows:
            found[window.rows] = window.resistances_ohm(self._model.reshape(self._shape))
        return found

    def rho_a_ohm_m(self, ln_ohm_m: Floats) -> Floats:
        """A model that differs from the last only in its level is not solved again."""
        if np.ptp(change := ln_ohm_m - self._model) > 1e-12:
            self._model, change = ln_ohm_m.copy(), np.zeros(1)
            self._rho_a_ohm_m = self._resistances_ohm() / self.uniform_ohm
        self._level = float(np.exp(change[0]))
        return self._level * self._rho_a_ohm_m

    def slopes(self, scale: Floats) -> Iterator[Slopes]:
        """Of the last apparent resistivities by ln rho, each row times its scale."""
        scale = self._level * scale / self.uniform_ohm
        return (window.slopes(self._shape[1], scale[window.rows]) for window in self._windows)


def geometric_factors_m(electrodes: Electrodes, mesh: Mesh, response: Response) -> Floats:
    """Over the true surface. The grid's error falls as the square of its size (Richardson 1911)."""
    finer_ohm = np.empty(len(electrodes.abmn))
    for rows in windows_of(electrodes):
        finer_ohm[rows] = _Window(electrodes, rows, mesh, 2).uniform_ohm()
    return 3 / (4 * finer_ohm - response.uniform_ohm)
