"""The 90 % ranges of a few-layer model, and a word on what is not resolved.

The earths of the ensemble have more layers than the model. Each is gathered into the model's layers, so that
it matches them best, and once more so that it matches its own means. The ground may also have
just the layers of the model, so each range holds both that of the gathered layers and that of such earths.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.earth import Earth
from fieldkit.data.layering import middles_m
from fieldkit.data.rounding import down, rough
from fieldkit.inversion import robust
from fieldkit.inversion.ensemble import (
    AS_GOOD,
    Member,
    ensemble,
    equivalents,
    percentiles,
    prior_deviations,
    starts_from_model,
)
from fieldkit.inversion.marquardt import descend
from fieldkit.inversion.model import Model, Ranges
from fieldkit.inversion.unknowns import Bound, Polarisation, Unknowns

_DRAWN = 40  # more would only blacken a figure
_SLICES = 40  # of a member, so that a layer which it lacks can shrink to almost nothing
_INTO_HALF_SPACE = 2.0  # times its top: so much of it counts, even where the data see less
_STAY = 0.02  # the cost of a slice's leaving its layer, which only decides between layers that are alike
_SPARE = 0.1  # of a range of depths, in logarithms: with it they hold 9 simulated truths in 10
_LOOSE = np.log(3.0)  # a range wider than this is not resolved
_NARROWER = 0.6  # of that range, in logarithms: a product this much tighter is what the data hold
_FAR = 10.0  # beyond the model's extremes: a layer that could be there has no limit on that side
_ITERATIONS = 10  # to make up for that


def with_ranges(
    model: Model,
    smooth: Model | None,
    polarisation: Polarisation,
    bounds: Sequence[Bound] = (),
    *,
    seed: int = 0,
) -> Model:
    """Add ranges, equivalent earths and a word on what is unresolved."""
    members, own = ensemble(model, smooth, polarisation, bounds, seed=seed), _table(model.earth)
    gathering = _Gathering(model)
    richer = _ends([gathering.gathered(each) for each in members], own)
    richer["top_m"] = _widened(richer["top_m"], bounds)
    alike = _ends(equivalents(model, polarisation, bounds, seed=seed), own)
    ends = {key: np.sort([*richer[key], *alike[key]], axis=0)[[0, -1]] for key in richer}
    if starts_from_model(model):  # then the richer earths already have its interfaces, and more
        ends["top_m"] = richer["top_m"]
    ends["thickness_m"][:, :1] = ends["top_m"][:, 1:2]
    notes = [
        note for layer in range(len(own["top_m"])) for note in _unresolved(model, ends, alike, layer, bounds)
    ]
    ranges = Ranges(ends, [member.earth for member in members[:_DRAWN]])
    return replace(model, ranges=ranges, notes=tuple(dict.fromkeys([*model.notes, *notes])))


def _table(earth: Earth) -> dict[str, Floats]:
    return {key: np.array(values) for key, values in earth.as_json().items()} | {
        "top_m": earth.top_m,
        "conductance_s": earth.thickness_m / earth.resistivity_ohm_m[:-1],
        "transverse_resistance_ohm_m2": earth.thickness_m * earth.resistivity_ohm_m[:-1],
    }


def _ends(earths: Sequence[Earth], own: dict[str, Floats]) -> dict[str, Floats]:
    """A value that differs only by rounding is fixed."""
    tables, found = [_table(earth) for earth in earths], {}
    for key in (key for key in own if key in tables[0]):
        ends = percentiles(np.array([table[key] for table in tables]), own[key])
        found[key] = np.where(np.isclose(ends[0], ends[1], rtol=1e-7, atol=0), own[key], ends)
    return found


def _widened(top_m: Floats, bounds: Sequence[Bound]) -> Floats:
    """Members spread a sharp interface, and so place it a little off. Known depths need no such allowance."""
    if any(bound.quantity in ("depth", "thickness") for bound in bounds):
        return top_m
    spare = (top_m[1, 1:] / top_m[0, 1:]) ** (_SPARE / 2)
    return np.column_stack([top_m[:, 0], top_m[:, 1:] * [1 / spare, spare]])


class _Gathering:
    """Members in as many layers as the model has."""

    def __init__(self, model: Model) -> None:
        self._model, self._top_m = model, model.earth.top_m
        self._layers = np.arange(len(self._top_m))
        # Currents along a conductor feel its mean conductivity, and those across a resistor its resistivity.
        level = np.log(model.resistivity_ohm_m)
        self._conducts = level < np.convolve(np.pad(level, 1, "edge"), [0.5, 0, 0.5], "valid")

    def gathered(self, member: Member) -> Earth:
        model, earth, layers = self._model, member.earth, self._layers
        own_m = earth.top_m
        first_m = min(model.problem.depth_range_m[0], own_m[1:].min(initial=np.inf)) / 2
        seen_m = max(*model.depths, _INTO_HALF_SPACE * max(self._top_m[-1], first_m))
        # Each of its layers is sliced finely enough to hold all of the model's.
        inner_m = own_m + layers[:, None] / len(layers) * np.append(earth.thickness_m, own_m[-1] + first_m)
        even_m = first_m * (seen_m / first_m) ** (np.arange(_SLICES - 1) / (_SLICES - 1))
        top_m = np.array(sorted({*inner_m.ravel().tolist(), *even_m.tolist(), seen_m}))
        rows = own_m[1:].searchsorted(top_m, side="right")
        slices, middle_m = earth.restacked(rows, top_m), middles_m(top_m)
        thickness_m, unseen = 2 * (middle_m - top_m), top_m >= seen_m
        weight = (thickness_m / (middle_m + first_m) * np.where(unseen, 1e-3, 1))[:, None]
        fixed = _STAY * weight * (self._top_m[1:].searchsorted(middle_m)[:, None] != layers)
        fixed += 1e6 * ((layers < member.first[rows, None]) | (layers > member.last[rows, None]))
        like = model.earth
        if not starts_from_model(model):  # then it may hold a thin, strong layer as a thick and mild one
            milder_ohm_m = earth.resistivity_at(middles_m(self._top_m))
            like = replace(like, resistivity_ohm_m=np.sqrt(milder_ohm_m * like.resistivity_ohm_m))
        for _ in range(2):
            starts = _runs(fixed + weight * _unlike(slices, like))
            counted_m = thickness_m * ~(unseen & (np.arange(len(top_m)) > starts[-1]))
            like = self._means(slices, counted_m, starts, top_m[starts])
        return like

    def _means(self, slices: Earth, weights_m: Floats, starts: Integers, top_m: Floats) -> Earth:
        ohm_m, polarisation = slices.resistivity_ohm_m, (slices.chargeability, slices.tau_s, slices.c)
        values = np.array([1 / ohm_m, ohm_m, *(each for each in polarisation if each is not None)])
        sums = np.add.reduceat(weights_m * values, starts, axis=1)
        conductivity, resistivity, *others = sums / np.add.reduceat(weights_m, starts)
        return Earth(np.where(self._conducts, 1 / conductivity, resistivity), top_m[1:] - top_m[:-1], *others)


def _unlike(slices: Earth, own: Earth) -> Floats:
    """For each slice and each layer, their squared difference in units of the prior."""
    deviations = prior_deviations(own)
    cost = (
        np.log(slices.resistivity_ohm_m[:, None] / own.resistivity_ohm_m) / deviations["resistivity"]
    ) ** 2
    if slices.chargeability is not None and own.chargeability is not None:
        cost += ((slices.chargeability[:, None] - own.chargeability) / deviations["chargeability"]) ** 2
    return np.asarray(cost)


def _runs(cost: Floats) -> Integers:
    """The first row of each column's run, for the least cost in all, by dynamic programming.

    >>> _runs(np.array([[0, 5], [1, 2], [4, 1], [0, 1.0]])).tolist()
    [0, 2]
    """
    sums = np.zeros((cost.shape[1], len(cost) + 1))
    cost.T.cumsum(axis=1, out=sums[:, 1:])
    best, entries = sums[0], []
    best[0] = np.inf
    for column in sums[1:]:
        entries.append(best - column)
        np.add(column[1:], np.minimum.accumulate(entries[-1][:-1]), best[1:])
    starts = [len(cost)]
    for entry in reversed(entries):
        starts.insert(0, int(entry[: starts[0]].argmin()))
    return np.array([0, *starts[:-1]])


def _unresolved(
    model: Model, ends: dict[str, Floats], alike: dict[str, Floats], layer: int, bounds: Sequence[Bound]
) -> Iterator[str]:
    """Earths with just these layers, `alike`, show what is resolved. The figures are the whole `ends`."""
    name, earth = f"Layer {layer + 1}", model.earth
    if layer and model.fits and earth.top_m[layer] > max(model.depths):
        yield f"{name} lies below the depth of investigation, {down(max(model.depths))} m."
        return

    def width(key: str) -> float:
        return float(np.ptp(np.log(alike[key][:, layer])))

    if width("resistivity_ohm_m") < _LOOSE or any(
        (b.quantity, b.layer) == ("resistivity", layer) for b in bounds
    ):
        return
    if layer < len(earth.thickness_m):
        products = {
            "conductance_s": ("conductance", "S"),
            "transverse_resistance_ohm_m2": ("transverse resistance", "ohm m²"),
        }
        key = min(products, key=width)
        if width(key) < _NARROWER * min(width("resistivity_ohm_m"), width("thickness_m")):
            least, most = (rough(end, 3) for end in ends[key][:, layer])
            yield f"{name}: only its {products[key][0]} is resolved, {least} to {most} {products[key][1]}."
            return
    extremes = model.resistivity_ohm_m.min() / _FAR, model.resistivity_ohm_m.max() * _FAR
    no_floor, no_ceiling = (_fits_too(model, layer, float(value)) for value in extremes)
    low, high = ends["resistivity_ohm_m"][:, layer]
    if no_floor and no_ceiling:
        yield f"{name}: its resistivity is not resolved."
    elif no_floor or no_ceiling:
        side, end = ("most", high) if no_floor else ("least", low)
        yield f"{name}: its resistivity is only known to be at {side} {rough(end, 3)} ohm m."


def _fits_too(model: Model, layer: int, value: float) -> bool:
    """Whether the data allow a layer this resistivity, if the rest makes up for it.

    Where they do, that end of its range is the prior's.
    """
    polarisation: Polarisation = None if model.earth.chargeability is None else "seigel"
    if model.earth.tau_s is not None:
        polarisation = "cole-cole"
    held = [Bound("resistivity", layer, value, value)]
    unknowns = Unknowns(model.problem, len(model.earth.top_m), polarisation, held)
    trial = descend(unknowns, unknowns.vector(model.earth), iterations=_ITERATIONS)[1]
    spread = robust.spread(model.trial.residual)
    return (
        robust.misfit(trial.residual / spread, 1.0)
        < robust.misfit(model.trial.residual / spread, 1.0) + AS_GOOD
    )
