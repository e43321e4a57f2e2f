"""Hankel transforms as matrices that act on a kernel sampled on one shared logarithmic grid.

A digital filter (Ghosh 1971) with abscissae b and weights w gives, at a distance r in m,

    integral from 0 to infinity of f(k) J(k r) dk = sum(w f(b / r)) / r

Each r asks for f at other wavenumbers. Here f is interpolated in ln k from one grid, by Lagrange
polynomials. Filter and interpolation are both linear, so they fold into one matrix; that scheme is our own.
"""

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
    order: int = 8  # how many samples each Lagrange polynomial passes through; even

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
        moments = self._moments(wavenumbers, weights)
        rows, order, width = len(wavenumbers), self.order, self.size + self.order
        padded = np.zeros((rows, width + order))
        for node, shares in enumerate((_lagrange(order).T @ moments).reshape(order, rows, width)):
            padded[:, node : node + width] += shares
        # A sample beyond the grid equals the one at its end, which therefore takes its weight.
        matrix = padded[:, order:-order].copy()
        matrix[:, 0] += padded[:, :order].sum(axis=1)
        matrix[:, -1] += padded[:, -order:].sum(axis=1)
        return matrix

    def _moments(self, wavenumbers: Floats, weights: Floats) -> Floats:
        """sum(weights * offset^power) in each interval of the padded grid: powers by (row, interval).

        The offset is from the interval's middle, in steps. So all intervals share one set of polynomials.
        """
        rows, order, width = len(wavenumbers), self.order, self.size + self.order
        place = np.log(wavenumbers / self.lowest) / self.step
        below = np.floor(place)
        offset = (place - below - 0.5).ravel()
        interval = np.clip(below.astype(int) + order // 2 + 1, 0, width - 1)
        bins = (interval + width * np.arange(rows)[:, None]).ravel()
        term = np.broadcast_to(weights, place.shape).ravel()
        moments = np.empty((order, rows * width))
        for power in range(order):
            moments[power] = np.bincount(bins, term, rows * width)
            term = term * offset
        return moments


@cache
def _lagrange(order: int) -> Floats:
    """Coefficients, by power, of the polynomials that interpolate samples centred on zero."""
    nodes = np.arange(order) - (order - 1) / 2
    coefficients = np.zeros((order, order))
    coefficients[0] = 1
    for root, others in zip(nodes, 1 - np.eye(order), strict=True):  # every other node's, times (x - root)
        raised = coefficients[:-1] * others
        coefficients *= 1 - others * (1 + root)
        coefficients[1:] += raised
    coefficients /= (nodes[:, None] - nodes + np.eye(order)).prod(axis=1)
    return coefficients


@cache
def bessel_filter(order: int) -> tuple[Floats, Floats]:
    """Abscissae b and weights w: the integral of f(k) J(k r) dk is sum(w f(b / r)) / r.

    The 120-point J0 and 140-point J1 filters of Guptasarma and Singh (1997), Geophysical
    Prospecting 45, 745-762 (CC BY 4.0), through libdlf.
    """
    base, weights = libdlf.hankel.gupt_140_1997() if order else libdlf.hankel.gupt_120_1997()
    return base, weights
