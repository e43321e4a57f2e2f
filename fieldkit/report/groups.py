"""The soundings of one line and method, checked and inverted."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from fieldkit.data.curve import Curve, by_severity
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station
from fieldkit.imaging.result import Progress
from fieldkit.methods import METHODS
from fieldkit.methods.fitting import Fitting
from fieldkit.methods.interpret import Assessment, assess_curves, check
from fieldkit.methods.lateral import tie
from fieldkit.qc.neighbours import compared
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
    def bare(self) -> "LineGroup":
        """Without its stations, to go with one of them to another process."""
        return replace(self, checked=[], inverted=[])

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
    for count, sounding in enumerate(soundings := loaded.soundings):
        progress(0.3 * count / len(soundings))
        with figure_store.attempt(f"The curve of {label(sounding.station)}"):
            curve = check(sounding, loaded.profiles[sounding.method])
            lines.setdefault((sounding.station.line, sounding.station.on_line, sounding.method), []).append(
                curve
            )
    parts, samples, jobs = Counter((line, method) for line, _, method in lines), [], []
    for (line, _, method), curves in lines.items():
        most = min(max(MOST_MODELS // parts[line, method], _FEWEST_MODELS), MOST_MODELS)
        even = set(map(id, spread(curves, most)))
        samples.append(
            [c for c in curves if id(c) in even or (c.sounding.station.id, method) in loaded.chosen]
        )
        together = METHODS[method].same_layout_along_a_line
        for some in [samples[-1]] if together else [[each] for each in compared(samples[-1])]:
            jobs.append((some, loaded.profiles))
    done = figure_store.shared(_assessed, jobs, lambda share: progress(0.3 + 0.7 * share))
    assessments, groups = (each for some in done for each in some), []
    for ((line, on_line, method), curves), sample in zip(lines.items(), samples, strict=True):
        found = {id(curve): next(assessments) for curve in sample}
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
    figure_store: FigureStore, curves: Sequence[Curve], profiles: Mapping[str, Profile]
) -> list[Assessment]:
    """One for each curve. After a failure, the rest start afresh."""
    along, assessments = assess_curves(curves, profiles), []
    for done, curve in enumerate(curves, 1):
        found = None
        with figure_store.attempt(f"The model of {label(curve.sounding.station)}"):
            found = next(along)
        along = along if found else assess_curves(curves[done:], profiles)
        assessments.append(found or _unmodelled(curve))
    return assessments


def _unmodelled(curve: Curve) -> Assessment:
    return Assessment(curve, None, by_severity(curve.flags), "None was made.")
