"""Equivalent models and 90 % ranges, by profile likelihood.

Each quantity is pushed both ways, while all the others follow, until the misfit has risen by as much
as chance allows. So every end of a range is an earth that fits, however the valley bends.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.inversion import robust
from fieldkit.inversion.layers import rivals
from fieldkit.inversion.marquardt import Linearised, descend
from fieldkit.inversion.problem import Model, Ranges, Trial
from fieldkit.inversion.unknowns import Bound, Polarisation, Unknowns

Gauge = Callable[[Floats], tuple[float, Floats]]  # a quantity of the unknowns, and its gradient

_RISE = 2.706  # chi-squared of one degree of freedom stays below this 90 % of the time
_NEAR = 0.07  # how closely an end is sought, as a fraction of its distance
_LONGEST_STRIDE = 2.0
_APART = 0.7  # in some unknown, for two minima to count as two
_DRAWN = 40
_LOOSE = np.log(3.0)  # a range wider than this is not resolved
_OPEN = np.log(30.0)


class _Place(NamedTuple):
    vector: Floats
    trial: Trial
    rise: float  # of the misfit above its least, where 1 is the most allowed


class _Valley:
    """The vectors that fit as well as the best, as far as they have been explored."""

    def __init__(self, unknowns: Unknowns, given: Floats, doi_m: float) -> None:
        self.unknowns = unknowns
        vector, trial = descend(unknowns, given, iterations=10)
        self._deviation = robust.spread(trial.residual)
        self._least = robust.misfit(trial.residual, self._deviation)
        freedom = max(len(trial.residual) - int(unknowns.free.sum()), 1)
        self._allowed = _RISE * (max(1.0, self._least / freedom) if trial.chi2 > 1 else 1.0)
        best = _Place(vector, trial, 0.0)
        others = [self._visit(unknowns.vector(rival.earth)) for rival in rivals(unknowns, trial.earth, doi_m)]
        self._floors = [best]  # of this valley, and of others that fit as well
        for place in sorted(others, key=lambda place: place.rise):
            if place.rise < 1 and all(
                np.abs(place.vector - old.vector).max() > _APART for old in self._floors
            ):
                self._floors.append(place)
        self._places = list(self._floors)
        self._given = given
        self._reached: dict[Gauge, list[_Place]] = defaultdict(list)

    @property
    def members(self) -> list[Floats]:
        return [self._given, *(place.vector for place in self._places)]

    def explore(self, gauge: Gauge) -> None:
        for sign in (-1, 1):
            for floor in self._floors:
                self._push(floor, gauge, sign)

    def extend(self, gauge: Gauge) -> None:
        """Go on from any place that other pushes left beyond this gauge's own ends."""
        for sign in (-1, 1):
            outermost = max(self._places, key=lambda place: sign * gauge(place.vector)[0])
            if not any(place is outermost for place in self._reached[gauge]):
                self._push(outermost, gauge, sign)

    def span(self, gauge: Gauge) -> Floats:
        values = [gauge(vector)[0] for vector in self.members]
        return np.array([min(values), max(values)])

    def _push(self, inside: _Place, gauge: Gauge, sign: int) -> None:
        """Stride outwards until the fit is lost, then close in on where that happens."""
        origin, gradient = gauge(inside.vector)
        curvature = self._local(inside).curvature / self._allowed + 0.1 * np.eye(len(gradient))
        stride = min(float(np.sqrt(gradient @ np.linalg.solve(curvature, gradient))), 0.7)
        reached = 0.0
        for _ in range(14):
            place = self._settle(inside, gauge, origin + sign * (reached + stride))
            gone = sign * (gauge(place.vector)[0] - origin) - reached
            # The root of the rise grows in step with the distance, wherever the problem is linear.
            was, now = np.sqrt(max(inside.rise, 0.0)), np.sqrt(max(place.rise, 0.0))
            if now < 1 + _NEAR:
                self._places.append(place)
                self._reached[gauge].append(place)
                if (now > max(1 - _NEAR, was)) or gone < 0.5 * stride:  # the end, or a bound
                    return
                inside, reached = place, reached + gone
                ahead = (1 - now) / (now - was) if now > was else np.inf
                stride = min(gone * min(ahead, 2.5), _LONGEST_STRIDE)
            elif was > 1 - _NEAR:
                return
            else:
                stride *= float(np.clip((1 - was) / (now - was), 0.25, 0.9))
            if stride < 0.01 * reached:
                return

    def _settle(self, place: _Place, gauge: Gauge, target: float) -> _Place:
        """The best fit near a place, with the gauge held at the target."""
        damping, found = 0.1 * self._allowed, None
        for _ in range(6):
            (value, gradient), local = gauge(place.vector), self._local(place)
            step = local.step(damping, (gradient, target - value))
            if found and abs(target - value) < 0.01:
                hope = local.gain(step) / self._allowed
                if hope < 0.1 * max(place.rise, 1) or place.rise < 0.5 or place.rise - 2 * hope > 1.5:
                    break
            step /= max(1.0, np.abs(step).max() / (1.5 * _LONGEST_STRIDE))
            attempt = self._visit(self.unknowns.confine(place.vector + step))
            if found is None or attempt.rise < max(found.rise, 1.0):
                place = found = attempt
            else:
                damping *= 10
        return place

    def _local(self, place: _Place) -> Linearised:
        return Linearised(self.unknowns, place.vector, place.trial, self._deviation)

    def _visit(self, vector: Floats) -> _Place:
        trial = self.unknowns.evaluate(vector, slopes=True)
        rise = (robust.misfit(trial.residual, self._deviation) - self._least) / self._allowed
        return _Place(vector, trial, rise if np.isfinite(rise) else np.inf)


def with_ranges(
    model: Model, polarisation: Polarisation, bounds: Sequence[Bound] = (), *, seed: int = 0
) -> Model:
    """Add ranges, equivalent models and a word on what is unresolved. The seed picks the models to draw."""
    unknowns = Unknowns(model.problem, len(model.resistivity_ohm_m), polarisation, bounds)
    valley = _Valley(unknowns, unknowns.vector(model.earth), model.doi_m)
    gauges = [_linear(row) for row in np.eye(len(unknowns.free))[unknowns.free]]
    gauges += [partial(unknowns.log_depth, layer=layer) for layer in range(1, unknowns.layers - 1)]
    for gauge in gauges:
        valley.explore(gauge)
    for gauge in gauges:
        valley.extend(gauge)
    notes = [note for layer in range(unknowns.layers) for note in _unresolved(valley, model, layer)]

    earths = [unknowns.earth(vector) for vector in valley.members]
    tables = [earth.as_json() | {"top_m": earth.top_m.tolist()} for earth in (model.earth, *earths)]
    ends = {key: _ends(np.array([table[key] for table in tables])) for key in tables[0] if key in tables[1]}
    drawn = np.random.default_rng(seed).permutation(len(earths))[:_DRAWN]
    ranges = Ranges(ends, [earths[at] for at in drawn])
    return replace(model, ranges=ranges, notes=tuple(dict.fromkeys([*model.notes, *notes])))


def _linear(row: Floats) -> Gauge:
    return lambda vector: (float(row @ vector), row)


def _ends(values: Floats) -> Floats:
    """Of each column. One that differs only by rounding is fixed, at its first value."""
    ends = np.array([values.min(axis=0), values.max(axis=0)])
    return np.where(np.isclose(ends[0], ends[1], rtol=1e-7, atol=0), values[0], ends)


def _unresolved(valley: _Valley, model: Model, layer: int) -> Iterator[str]:
    name, unknowns = f"Layer {layer + 1}", valley.unknowns
    if layer and model.earth.top_m[layer] > model.doi_m:
        yield f"{name} lies below the depth of investigation, {_figure(model.doi_m)} m."
        return
    rows = np.eye(len(unknowns.free))
    low, high = valley.span(_linear(rows[layer]))
    if layer < unknowns.layers - 1:
        thickness = rows[unknowns.layers + layer]
        narrower = min(high - low, float(np.ptp(valley.span(_linear(thickness)))))
        for sign, product, unit in ((-1, "conductance", "S"), (1, "transverse resistance", "ohm m²")):
            gauge = _linear(thickness + sign * rows[layer])
            if narrower > _LOOSE and np.ptp(valley.span(gauge)) < narrower / 2:
                valley.explore(gauge)
                least, most = map(_figure, np.exp(valley.span(gauge)))
                yield f"{name}: only its {product} is resolved, {least} to {most} {unit}."
                return
    if high - low < _LOOSE or any((b.quantity, b.layer) == ("resistivity", layer) for b in unknowns.bounds):
        return
    no_floor, no_ceiling = low < unknowns.low[layer] + 0.1, high > unknowns.high[layer] - 0.1
    side, end = ("most", high) if no_floor else ("least", low)
    if no_floor != no_ceiling and high - low < unknowns.high[layer] - unknowns.low[layer] - _OPEN:
        yield f"{name}: its resistivity is only known to be at {side} {_figure(np.exp(end))} ohm m."
    elif high - low > _OPEN:
        yield f"{name}: its resistivity is not resolved."


def _figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"
