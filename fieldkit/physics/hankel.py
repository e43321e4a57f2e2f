"""Hankel transforms as matrices that act on a kernel sampled on one shared grid of wavenumbers.

A digital filter (Ghosh 1971) with abscissae b and weights w gives, at a distance r in m,

    integral from 0 to infinity of f(k) J(k r) dk = sum(w f(b / r)) / r

Each r asks for f at other wavenumbers. Here f is interpolated from one grid, by Lagrange polynomials.
Filter and interpolation are both linear, so they fold into one matrix; that scheme is our own.
Beyond the ends of a grid, kernels count as constant.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import libdlf
import numpy as np

from fieldkit.data.arrays import Floats


@dataclass(frozen=True)
class Grid:
    """Wavenumbers evenly spaced in their logarithm."""

    lowest: float
    highest: float
    per_decade: float

    @property
    def step(self) -> float:
        return math.log(10) / self.per_decade

    @property
    def size(self) -> int:
        return math.ceil(math.log(self.highest / self.lowest) / self.step) + 1

    @property
    def wavenumbers(self) -> Floats:
        return np.asarray(self.lowest * np.exp(self.step * np.arange(self.size)))


@dataclass(frozen=True)
class CrowdedGrid:
    """Wavenumbers that crowd about a centre, and thin out over some width in their logarithm."""

    lowest: float
    highest: float
    per_decade: float  # at the centre
    centre: float
    width: float

    def place(self, wavenumbers: Floats | float) -> Floats:
        """In samples from the lowest."""
        here, first = (np.arcsinh(np.log(k / self.centre) / self.width) for k in (wavenumbers, self.lowest))
        return np.asarray((here - first) * (self.width * self.per_decade / math.log(10)))

    @cached_property
    def size(self) -> int:
        return math.ceil(self.place(self.highest)) + 1

    @cached_property
    def wavenumbers(self) -> Floats:
        steps = (np.arange(self.size) - self.place(self.centre)) * math.log(10) / self.per_decade
        return np.asarray(self.centre * np.exp(self.width * np.sinh(steps / self.width)))

    def fold(self, wavenumbers: Floats, weights: Floats, order: int) -> Floats:
        """The row that, times the sampled kernel, is sum(weights * kernel(wavenumbers))."""
        first, shares = _lagrange(self.place(wavenumbers), order)
        return np.asarray(_gathered(first, shares * weights[:, None], self.size).sum(axis=0))


def lagged_j0(radii_m: Floats, lowest: float, order: int) -> tuple[Floats, Floats]:
    """Wavenumbers, and for each radius the row that gives r times the integral of f(k) J0(k r) dk.

    The grid has the filter's own step. So all its abscissae lie alike between samples, and a row is the
    convolution of its weights with one set of shares.
    """
    base, weights = bessel_filter(0)
    grid = Grid(lowest, base[-1] / radii_m.min(), (len(base) - 1) / math.log10(base[-1] / base[0]))
    first, shares = _lagrange(np.log(base[0] / radii_m / lowest) / grid.step, order)
    lags = np.zeros((order, len(base) + order))
    lags[:, : len(base)] = weights
    lags = lags.ravel()[:-order].reshape(order, -1)  # each row now starts one place later
    return grid.wavenumbers, _gathered(first, shares @ lags, grid.size)


def _lagrange(places: Floats, order: int) -> tuple[Floats, Floats]:
    """For each place, the first of so many samples around it, and their shares (Berrut and Trefethen 2004).

    >>> first, shares = _lagrange(np.array([7.25]), 2)
    >>> first, shares.round(6)
    (array([7.]), array([[0.75, 0.25]]))
    """
    first = np.floor(places) - (order // 2 - 1)
    apart = (places - first)[:, None] - np.arange(order)
    shares = [(-1) ** node * float(math.comb(order - 1, node)) for node in range(order)] / (apart + 1e-200)
    return first, shares / shares.sum(axis=1, keepdims=True)


def _gathered(first: Floats, terms: Floats, size: int) -> Floats:
    """Each row of terms, laid on the grid from its first place. The ends take what lies beyond them."""
    columns = (first.astype(int)[:, None] + np.arange(terms.shape[1])).clip(0, size - 1)
    columns += size * np.arange(len(terms))[:, None]
    return np.asarray(np.bincount(columns.ravel(), terms.ravel(), size * len(terms)).reshape(-1, size), float)


@cache
def bessel_filter(order: int) -> tuple[Floats, Floats]:
    """Abscissae b and weights w: the integral of f(k) J(k r) dk is sum(w f(b / r)) / r.

    The 120-point J0 and 140-point J1 filters of Guptasarma and Singh (1997), Geophysical
    Prospecting 45, 745-762 (CC BY 4.0), through libdlf.
    """
    base, weights = libdlf.hankel.gupt_140_1997() if order else libdlf.hankel.gupt_120_1997()
    return base, weights
