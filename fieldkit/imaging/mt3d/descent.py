"""Limited-memory BFGS (Nocedal 1980) down the L-curve of a volume. It minimises

    sum(trust |C Z - measured|^2 / error^2) + the prior of the distortions C + beta |p|^2

where ln conductivity = the host's + S p, and S smooths along each axis (Egbert and Kelbert 2012). A volume
has too many data and cells for the Jacobian that sections use, but trust is theirs. The numbers are
empirical.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.imaging.descent.steps import trust
from fieldkit.imaging.mt3d.design import Design
from fieldkit.imaging.mt3d.distortion import Distortion, fit_distortion
from fieldkit.imaging.mt3d.response import Response
from fieldkit.imaging.mt3d.sites import Sites

MOST_STEPS = 60
_SMOOTHING = (1.5, 1.0, 1.0)  # in cells, along z, x and y
_WIDEST = 5.0  # in ln conductivity from the host: a factor of 150, which a cell nears ever more slowly
_FIRST_BETA = 10.0
_COOLING = 3.0
_LEAST_BETA = 0.3
_STALLED = 0.03  # two steps that together lower the objective by a smaller share end their beta
_ENOUGH = 1.05  # chi2. Once it is reached, a single such step is the last.
_LONGEST_STEP = 1.5  # of any cell's ln conductivity
_TRIES = 4  # of a step, each shorter
_REMEMBERED = 20  # steps
_FIRST_SPREAD, _LEAST_SPREAD = 0.2, 0.01  # of the distortions' unknowns


@dataclass(frozen=True, eq=False)
class State:
    """All that is needed to go on after a stop."""

    unknowns: Floats
    predicted_ohm: Complexes  # with the distortions
    distortion: Floats
    beta: float = _FIRST_BETA
    spread: float = _FIRST_SPREAD
    steps: int = 0
    finished: bool = False
    converged: bool = True  # its fields


class _Point(NamedTuple):
    unknowns: Floats
    plain_ohm: Complexes
    distortion: Distortion
    predicted_ohm: Complexes
    misfit: float  # with the distortions' prior


def smoothed(values: Floats, *, transposed: bool = False) -> Floats:
    """S, whose rows have unit length: so unknowns of 1 at random give cells that vary by 1."""
    for axis, length in enumerate(_SMOOTHING):
        index = np.arange(values.shape[axis])
        weights = np.exp(-np.abs(index[:, None] - index) / length)
        weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        values = np.moveaxis(np.tensordot(weights, values, (int(not transposed), axis)), 0, axis)
    return values


def conductivity_s_m(design: Design, unknowns: Floats) -> Floats:
    excess = _WIDEST * np.tanh(smoothed(unknowns) / _WIDEST)
    return np.asarray(np.exp(excess) / design.host.resistivity_ohm_m[:, None, None])


def sizes(sites: Sites, predicted_ohm: Complexes) -> Floats:
    """Of each residual in widened errors: the root mean square of its real and its imaginary part."""
    return np.asarray(np.abs(predicted_ohm - sites.impedance_ohm) * np.sqrt(sites.weight / 2))


def trusts(sites: Sites, predicted_ohm: Complexes) -> Floats:
    found = np.zeros(sites.used.shape)
    found[sites.used] = trust(sizes(sites, predicted_ohm)[sites.used])
    return found


class Descent:
    def __init__(self, sites: Sites, design: Design, response: Response) -> None:
        self._sites, self._design, self._response = sites, design, response
        self._weight, self._spread = sites.weight, _FIRST_SPREAD

    def start(self) -> State:
        here = self._point(np.zeros(self._design.grid.shape))
        return State(here.unknowns, here.predicted_ohm, here.distortion.matrix)

    def steps(self, state: State) -> Iterator[State]:
        self._spread, beta = state.spread, state.beta
        self._weight = trusts(self._sites, state.predicted_ohm) * self._sites.weight
        here, pairs = self._point(state.unknowns), list[tuple[Floats, Floats]]()
        gradient, last_gain = self._gradient(here), 1.0
        while not state.finished:
            whole = gradient + beta * here.unknowns
            there = self._searched(here, _direction(whole, pairs, beta), whole, beta)
            gain = 1 - _objective(there, beta) / _objective(here, beta)
            there = self._reweighed(there)
            chi2 = (self._weight * np.abs(there.predicted_ohm - self._sites.impedance_ohm) ** 2).sum()
            chi2 /= 2 * self._sites.used.sum()
            beta, last_gain = (beta / _COOLING, 1.0) if gain + last_gain < _STALLED else (beta, gain)
            finished = (chi2 <= _ENOUGH and gain < _STALLED) or beta < _LEAST_BETA
            finished |= state.steps + 1 >= MOST_STEPS
            found = State(there.unknowns, there.predicted_ohm, there.distortion.matrix, beta, self._spread)
            state = replace(found, steps=state.steps + 1, finished=bool(finished))
            yield replace(state, converged=self._response.converged)
            if not finished:
                new = self._gradient(there)
                pairs = [*pairs[1 - _REMEMBERED :], (there.unknowns - here.unknowns, new - gradient)]
                here, gradient = there, new

    def _point(self, unknowns: Floats, plain_ohm: Complexes | None = None) -> _Point:
        sites = self._sites
        if plain_ohm is None:
            plain_ohm = self._response.impedance_ohm(conductivity_s_m(self._design, unknowns))
        distortion = fit_distortion(sites, plain_ohm, self._weight, self._spread)
        predicted_ohm = distortion.matrix[sites.site] @ plain_ohm
        misfit = float((self._weight * np.abs(predicted_ohm - sites.impedance_ohm) ** 2).sum())
        return _Point(
            unknowns, plain_ohm, distortion, predicted_ohm, misfit + distortion.penalty(self._spread)
        )

    def _reweighed(self, point: _Point) -> _Point:
        """The distortions' spread is learnt from the sites, by a step of expectation maximisation."""
        self._weight = trusts(self._sites, point.predicted_ohm) * self._sites.weight
        _, unknowns, variance = point.distortion
        self._spread = max(float(np.sqrt(np.mean(unknowns**2 + variance))), _LEAST_SPREAD)
        return self._point(point.unknowns, point.plain_ohm)

    def _gradient(self, point: _Point) -> Floats:
        """Of half the misfit. The distortions are at their best, so their change adds nothing."""
        pulls = self._weight * (point.predicted_ohm - self._sites.impedance_ohm).conj()
        by_cell = self._response.gradient(point.distortion.matrix[self._sites.site].mT @ pulls).real
        return smoothed(by_cell / np.cosh(smoothed(point.unknowns) / _WIDEST) ** 2, transposed=True)

    def _searched(self, here: _Point, step: Floats, gradient: Floats, beta: float) -> _Point:
        """The first point that is lower, backing off to the least of a parabola."""
        step = step / max(np.abs(smoothed(step)).max() / _LONGEST_STEP, 1)
        for _ in range(_TRIES):
            there = self._point(here.unknowns + step)
            if (rise := _objective(there, beta) - _objective(here, beta)) < 0:
                return there
            slope = 2 * float(np.vdot(gradient, step))
            step = step * np.clip(-slope / (2 * (rise - slope) or 1), 0.1, 0.5)
        return self._point(here.unknowns)


def _objective(point: _Point, beta: float) -> float:
    return point.misfit + beta * float((point.unknowns**2).sum())


def _direction(gradient: Floats, pairs: list[tuple[Floats, Floats]], beta: float) -> Floats:
    """The two loops of L-BFGS. The pairs are of the misfit alone, so they outlast a change of beta."""
    pairs = [(step, change + beta * step) for step, change in pairs]
    pairs = [(step, change) for step, change in pairs if np.vdot(step, change) > 0]
    direction, shares = -gradient, []
    for step, change in reversed(pairs):
        shares.append(np.vdot(step, direction) / np.vdot(step, change))
        direction -= shares[-1] * change
    if pairs:
        direction *= np.vdot(*pairs[-1]) / (pairs[-1][1] ** 2).sum()
    else:
        direction /= max(np.abs(smoothed(direction)).max(), beta)
    for (step, change), share in zip(pairs, reversed(shares), strict=True):
        direction += step * (share - np.vdot(change, direction) / np.vdot(step, change))
    return direction
