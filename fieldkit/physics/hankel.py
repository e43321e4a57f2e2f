"""Hankel transforms as matrices that act on a kernel sampled on one shared logarithmic grid."""

import math
from dataclasses import dataclass
from functools import cache

import libdlf
import numpy as np

from fieldkit.data.arrays import Floats


@dataclass(frozen=True)
class Grid:
    """Wavenumbers evenly spaced in their logarithm. Beyond its ends, kernels count as constant."""

    lowest: float
    highest: float
    per_decade: float
    order: int = 8  # of the Lagrange polynomials between samples

    @property
    def step(self) -> float:
        return math.log(10) / self.per_decade

    @property
    def size(self) -> int:
        return math.ceil(math.log(self.highest / self.lowest) / self.step) + 1

    @property
    def wavenumbers(self) -> Floats:
        return np.asarray(self.lowest * np.exp(self.step * np.arange(self.size)))

    def fold(self, wavenumbers: Floats, weights: Floats) -> Floats:
        """The matrix whose row i, times the sampled kernel, is sum(weights[i] * kernel(wavenumbers[i]))."""
        rows, size, order = len(wavenumbers), self.size, self.order
        place = np.log(wavenumbers / self.lowest) / self.step
        below = np.floor(place)
        # Sum the weighted powers of the offset in each cell first: then all cells share one polynomial.
        offset, width = (place - below - 0.5).ravel(), size + order
        first = np.clip(below.astype(int) + order // 2 + 1, 0, width - 1)
        cells = (first + width * np.arange(rows)[:, None]).ravel()
        term = np.broadcast_to(weights, place.shape).ravel()
        moments = np.empty((order, rows * width))
        for power in range(order):
            moments[power] = np.bincount(cells, term, rows * width)
            term = term * offset
        padded = np.zeros((rows, width + order))
        for node, polynomial in enumerate(_lagrange(order).T):
            padded[:, node : node + width] += (polynomial @ moments).reshape(rows, width)
        matrix = padded[:, order:-order].copy()
        matrix[:, 0] += padded[:, :order].sum(axis=1)
        matrix[:, -1] += padded[:, -order:].sum(axis=1)
        return matrix


@cache
def _lagrange(order: int) -> Floats:
    """Coefficients, by power, of the polynomials that interpolate samples centred on zero."""
    nodes = np.arange(order) - (order - 1) / 2
    coefficients = np.zeros((order, order))
    coefficients[0] = 1
    for root in nodes:  # multiply every other node's polynomial by (x - root) / (node - root)
        others = nodes != root
        so_far = coefficients[:, others]
        coefficients[:, others] = (np.roll(so_far, 1, axis=0) - root * so_far) / (nodes[others] - root)
    return coefficients


@cache
def bessel_filter(order: int) -> tuple[Floats, Floats]:
    """Abscissae b and weights w: the integral of f(k) J(k r) dk is sum(w f(b / r)) / r.

    The 120-point J0 and 140-point J1 filters of Guptasarma and Singh (1997), Geophysical
    Prospecting 45, 745-762 (CC BY 4.0), through libdlf.
    """
    base, weights = libdlf.hankel.gupt_140_1997() if order else libdlf.hankel.gupt_120_1997()
    return base, weights
