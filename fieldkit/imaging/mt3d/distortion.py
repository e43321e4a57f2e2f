"""Galvanic distortion: a real matrix C at each site, so that measured Z = C Z (Chave and Smith 1994).

Each row of C belongs to one dipole, and is g (1, t): a gain, and a share t of the other direction. For a
given model the rows are small problems of their own, so they are solved for each time and are no unknowns of
the descent (variable projection; Golub and Pereyra 1973). Each minimises

    sum(weight |C Z - measured|^2) + (ln(g)^2 + t^2) / spread^2
"""

from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.imaging.mt3d.sites import Sites

_STEPS = 12  # of Gauss and Newton. The problem is nearly linear, and a gain of 10 needs about six.
_LONGEST_STEP = 0.7
_OWN_FIRST = np.array([[0, 1], [1, 0]])  # for each row, its own direction and then the other


class Distortion(NamedTuple):
    matrix: Floats  # [site, 2, 2]
    unknowns: Floats  # [site, row, ln g or t]
    variance: Floats  # of those

    def penalty(self, spread: float) -> float:
        return float((self.unknowns**2).sum()) / spread**2


def fit_distortion(sites: Sites, predicted_ohm: Complexes, weight: Floats, spread: float) -> Distortion:
    both = predicted_ohm[:, _OWN_FIRST]
    normal = sites.by_site(np.einsum("nrc,nrac,nrbc->nrab", weight, both, both.conj()).real)
    right = sites.by_site(np.einsum("nrc,nrac->nra", weight * sites.impedance_ohm, both.conj()).real)
    unknowns = np.zeros(right.shape)
    for _ in range(_STEPS):
        row = _row(unknowns)
        slopes = np.stack([row, row[..., :1] * [0, 1]], axis=-2)
        hessian = slopes @ normal @ slopes.mT + np.eye(2) / spread**2
        downhill = slopes @ (right[..., None] - normal @ row[..., None]) - unknowns[..., None] / spread**2
        step = np.linalg.solve(hessian, downhill)[..., 0]
        unknowns += step / np.maximum(np.abs(step).max(axis=-1, keepdims=True) / _LONGEST_STEP, 1)
    matrix = _row(unknowns)[:, [[0], [1]], _OWN_FIRST]
    return Distortion(matrix, unknowns, np.einsum("...ii->...i", np.linalg.inv(hessian)))


def _row(unknowns: Floats) -> Floats:
    gain = np.exp(unknowns[..., 0])
    return np.stack([gain, gain * unknowns[..., 1]], axis=-1)
