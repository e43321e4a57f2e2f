"""The soundings of one line and method, checked and inverted."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from fieldkit.data.curve import Curve, by_severity
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station
from fieldkit.imaging.result import Progress
from fieldkit.methods.fitting import Fitting
from fieldkit.methods.interpret import Assessment, assess_curves, check
from fieldkit.methods.lateral import tie
from fieldkit.report.figure_store import FigureStore
from fieldkit.sources import LoadedSource

T = TypeVar("T")

METHOD_NAMES = {"dc": "resistivity", "fdem": "conductivity meter", "mt": "magnetotellurics", "tem": "TEM"}
MOST_MODELS = 240  # of a line. The lines that are found in it share them.
_FEWEST_MODELS = 40  # of each of those, for a section that is worth drawing
_MOST_SHOWN = {"fdem": 6}  # a meter's few values say more as a section than station by station


@dataclass(frozen=True)
class LineGroup:
    line: str
    method: str
    profile: Profile
    checked: list[Assessment]  # every station
    inverted: list[Assessment]  # those for which a model was tried
    is_line: bool = True  # or else it holds the stations that lie on no line

    @property
    def title(self) -> str:
        name = METHOD_NAMES[self.method]
        if not self.is_line:
            return f"Stations of {self.line} on no line, {name}"
        return f"Line {self.line}, {name}" if self.line else name[0].upper() + name[1:]

    @property
    def soundings(self) -> list[Assessment]:
        return [each for each in self.inverted if not each.curve.is_line]

    @property
    def shown(self) -> list[Assessment]:
        """Those that get a sheet. Of a sample, only those with a model are worth one."""
        most, found = _MOST_SHOWN.get(self.method, MOST_MODELS), self.soundings
        return found if len(found) <= most else spread([each for each in found if each.model], most)


def spread(items: Sequence[T], most: int) -> list[T]:
    """An even sample, with both ends.

    >>> spread(range(11), 3)
    [0, 5, 10]
    """
    return [items[round(at)] for at in np.linspace(0, len(items) - 1, min(most, len(items)))]


def label(station: Station) -> str:
    return (station.name or "unnamed") + f" (line {station.line})" * (station.line not in ("", station.name))


def gather(loaded: LoadedSource, figure_store: FigureStore, progress: Progress) -> list[LineGroup]:
    loaded.find_lines()
    lines: dict[tuple[str, str | None, str], list[Curve]] = {}
    for done, sounding in enumerate(soundings := loaded.soundings):
        progress(0.3 * done / len(soundings))
        with figure_store.attempt(f"The curve of {label(sounding.station)}"):
            curve = check(sounding, loaded.profiles[sounding.method])
            lines.setdefault((sounding.station.line, sounding.station.on_line, sounding.method), []).append(
                curve
            )
    groups: list[LineGroup] = []
    parts = Counter((line, method) for line, _, method in lines)
    for (line, on_line, method), curves in lines.items():
        most = min(max(MOST_MODELS // parts[line, method], _FEWEST_MODELS), MOST_MODELS)
        even = set(map(id, spread(curves, most)))
        sample = [c for c in curves if id(c) in even or (c.sounding.station.id, method) in loaded.chosen]
        found = dict[int, Assessment]()
        for each in _assessed(sample, loaded, figure_store):
            found[id(sample[len(found)])] = each
            progress(0.3 + 0.7 * (len(groups) + len(found) / len(sample)) / len(lines))
        checked = [found.get(id(curve)) or _unmodelled(curve) for curve in curves]
        profile, inverted = loaded.profiles[method], list(found.values())
        groups.append(LineGroup(on_line or line, method, profile, checked, inverted, on_line is not None))
    return groups


def tied(group: LineGroup, figure_store: FigureStore) -> LineGroup:
    """With each model tied to its neighbours. A station's own sheet still shows it alone."""
    inverted = group.inverted
    with figure_store.attempt(f"The tied models of {group.title}"):
        inverted = tie(inverted, {group.method: group.profile}, Fitting())
    changed = dict(zip(map(id, group.inverted), inverted, strict=True))
    return replace(group, checked=[changed.get(id(each), each) for each in group.checked], inverted=inverted)


def _assessed(
    curves: Sequence[Curve], loaded: LoadedSource, figure_store: FigureStore
) -> Iterator[Assessment]:
    """One for each curve. After a failure, the rest start afresh."""
    along = assess_curves(curves, loaded.profiles)
    for done, curve in enumerate(curves, 1):
        found = None
        with figure_store.attempt(f"The model of {label(curve.sounding.station)}"):
            found = next(along)
        along = along if found else assess_curves(curves[done:], loaded.profiles)
        yield found or _unmodelled(curve)


def _unmodelled(curve: Curve) -> Assessment:
    return Assessment(curve, None, by_severity(curve.flags), "None was made.")
