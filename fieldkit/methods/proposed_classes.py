"""Classes from the logs: what resistivity the models have where each kind of ground was logged."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from fieldkit.data.errors import FieldkitError
from fieldkit.data.geology import Borehole
from fieldkit.inversion.model import Model
from fieldkit.inversion.units import classed_to_m

_FARTHEST = 2.0  # times the depth that a model sees: a borehole farther away is in other ground
_THINNEST = 0.2  # of its bottom's depth: no sounding resolves a thinner interval
_DISTINCT = 1.5  # kinds of ground whose medians differ by a smaller factor make one class
_SAMPLES = np.linspace(0.25, 0.75, 5)  # of an interval, clear of the slopes that smoothing makes at its ends


@dataclass(frozen=True)
class Proposal:
    names: list[str]  # by rising resistivity
    logged_ohm_m: list[list[float]]  # for each: its value in each interval
    notes: list[str]

    def rows(self) -> list[dict[str, Any]]:
        """A table of classes. A boundary is the geometric mean of two medians."""
        medians = [float(np.median(each)) for each in self.logged_ohm_m]
        ends = [0.0, *(float(f"{np.sqrt(low * high):.2g}") for low, high in pairwise(medians)), None]
        return [
            {"class": name, "from_ohm_m": low, "to_ohm_m": high, "remarks": _evidence(logged)}
            for name, (low, high), logged in zip(self.names, pairwise(ends), self.logged_ohm_m, strict=True)
        ]

    def as_json(self) -> dict[str, Any]:
        return {"classes": self.rows(), "notes": self.notes}


def _evidence(ohm_m: list[float]) -> str:
    ends = " to ".join(dict.fromkeys(f"{float(f'{each:.3g}'):g}" for each in (min(ohm_m), max(ohm_m))))
    return f"{len(ohm_m)} logged interval{'s' * (len(ohm_m) > 1)} read {ends} ohm m"


def propose(models: Sequence[Model], boreholes: Sequence[Borehole]) -> Proposal:
    """Ground below a logged water level is a kind of its own."""
    logged: dict[str, list[float]] = {}
    notes, fitting = [], [each for each in models if each.fits]
    for borehole in boreholes:
        near = [
            (at_m, m)
            for m in fitting
            if (at_m := borehole.distance_m(m.problem.station)) <= _FARTHEST * m.doi_m
        ]
        if not near:
            notes.append(f"No model that fits lies near {borehole.name}.")
            continue
        distance_m, model = min(near, key=lambda pair: pair[0])
        notes.append(f"{borehole.name} is compared with station {model.station}, {distance_m:.0f} m away.")
        for name, top_m, bottom_m in _kinds(borehole):
            if (bottom_m := min(bottom_m, classed_to_m(model))) - top_m > _THINNEST * bottom_m:
                ohm_m = model.earth.resistivity_at(top_m + (bottom_m - top_m) * _SAMPLES)
                logged.setdefault(name, []).append(float(np.median(ohm_m)))
    names, values = _grouped(logged)
    if len(names) < 2:
        cause = "the logs give no two kinds of ground that the models tell apart"
        raise FieldkitError(cause, " ".join(notes[:3]) if boreholes else "Give a table of borehole logs.")
    for (lower, upper), (below, above) in zip(pairwise(names), pairwise(values), strict=True):
        if max(below) > min(above):
            notes.append(
                f"The resistivities of “{lower}” and “{upper}” overlap, so their boundary is in doubt."
            )
    return Proposal(names, values, [*notes, "This is a proposal. Check it before you use it."])


def _kinds(borehole: Borehole) -> list[tuple[str, float, float]]:
    water_m = np.inf if borehole.water_m is None else borehole.water_m
    return [
        (each.name.lower() + ending, top_m, bottom_m)
        for each in borehole.intervals
        for ending, top_m, bottom_m in (
            ("", each.top_m, min(each.bottom_m, water_m)),
            (" under water", max(each.top_m, water_m), each.bottom_m),
        )
        if each.name and top_m < bottom_m
    ]


def _grouped(logged: dict[str, list[float]]) -> tuple[list[str], list[list[float]]]:
    names, values = list[str](), list[list[float]]()
    for name in sorted(logged, key=lambda name: float(np.median(logged[name]))):
        if values and np.median(logged[name]) < _DISTINCT * np.median(values[-1]):
            names[-1], values[-1] = f"{names[-1]} or {name}", values[-1] + logged[name]
        else:
            names.append(name)
            values.append(logged[name])
    return names, values
