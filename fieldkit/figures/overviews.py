"""Many soundings on one sheet."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from fieldkit.advice.verdicts import Verdict
from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve
from fieldkit.data.geology import Geology
from fieldkit.data.station import Station
from fieldkit.figures import FIGURES
from fieldkit.figures.chart import Axis, Chart, Role, Series
from fieldkit.figures.geology import by_class, with_logs
from fieldkit.figures.lettering import StationNames
from fieldkit.figures.models import RESISTIVITY, stitched
from fieldkit.figures.render import Sheet
from fieldkit.figures.sounding_sheet import data_charts
from fieldkit.inversion.model import NO_FIT_CHI2, Model
from fieldkit.methods.chainage import places_m
from fieldkit.methods.interpret import Assessment
from fieldkit.methods.proposed_classes import Proposal

T = TypeVar("T")

_NUMBERED = Axis("station number")
_MOST_LINES = 4  # that get a chart each. More stand side by side in one.
_MOST_NAMED = 60  # of more stations, only the doubted ones are named
_VERDICTS: dict[str, Role] = {"good": "data", "usable": "warn", "repeat": "cut"}
_NOTHING = Chart("", empty="There are no readings.")


def interpreted(chart: Chart, geology: Geology, stations: Sequence[Station], x_m: Floats) -> list[Chart]:
    """A section of resistivity and, with classes, one of those. Both have the logs."""
    return [
        with_logs(each, geology, stations, x_m) for each in (chart, by_class(chart, geology.classes)) if each
    ]


def readings_overview(curves: Sequence[Curve]) -> Sheet:
    charts = [
        replace(data_charts(each, None)[0], title=each.sounding.station.name)
        for each in [each for each in curves if each.is_line][:_MOST_LINES]
    ]
    for method, figures in FIGURES.items():
        own = [each for each in curves if each.sounding.method == method and not each.is_line]
        for name, along, x_m, axis in _lines(own, lambda each: each.sounding.station):
            chart = figures.profiles(along, x_m) if along[1:] else data_charts(along[0], None)[0]
            charts.append(replace(chart, title=name + chart.title, x=axis if along[1:] else chart.x))
    return Sheet(f"{len(curves)} soundings", charts or [_NOTHING])


def models_overview(models: Sequence[Model], blanks: Sequence[Station], geology: Geology) -> Sheet:
    """`blanks` are the stations that have no model."""
    charts, placed = (
        [],
        [*((each.problem.station, each) for each in models), *((each, None) for each in blanks)],
    )
    for name, pairs, x_m, axis in _lines(placed if models else [], lambda pair: pair[0]):
        stations, own = [station for station, _ in pairs], [model for _, model in pairs]
        section = stitched(own, x_m)
        section = replace(section, title=name + section.title, x=axis, series=_names(stations, x_m))
        charts += interpreted(
            section, replace(geology, boreholes=()) if axis is _NUMBERED else geology, stations, x_m
        )
        ends = section.extents()[0]
        series = [
            Series(x_m, [each.chi2 if each else np.nan for each in own]),
            Series(ends, [NO_FIT_CHI2] * 2, "no fit above", "limit", "line"),
        ]
        charts.append(
            Chart(f"{name}misfit", replace(axis, limits=ends), Axis("χ²", log=True, least_span=1), series)
        )
    return Sheet(f"{len(models)} models", charts or [_NOTHING])


def verdicts_overview(verdicts: Sequence[Verdict]) -> Sheet:
    x, flags = np.arange(1.0, len(verdicts) + 1), np.array([len(each.flags) for each in verdicts], float)
    words = np.array([each.word for each in verdicts])
    series = [
        Series(x[words == word], flags[words == word], word, role, group=group)
        for group, (word, role) in enumerate(_VERDICTS.items())
    ]
    doubted = np.flatnonzero((words != "good") | (len(verdicts) <= _MOST_NAMED))
    series += _names([verdicts[at].station for at in doubted.tolist()], x[doubted])
    count = Axis("flags", limits=(-0.5, 1.15 * max(flags.max(initial=0), 4)))
    return Sheet(
        f"{len(verdicts)} stations", [Chart("verdicts", _NUMBERED, count, series, empty=_NOTHING.empty)]
    )


def depths_overview(assessments: Sequence[Assessment], target_m: float | None) -> Sheet:
    x = np.arange(1.0, len(assessments) + 1)
    depths_m = [
        each.model.depths if each.model and each.model.fits else (np.nan, np.nan) for each in assessments
    ]
    conductor_m, resistor_m = np.reshape(depths_m, (-1, 2)).T
    unknown = x[np.isnan(conductor_m)]
    series = [
        Series(x, conductor_m, "conductor"),
        Series(x, resistor_m, "resistor", group=1),
        Series(unknown, np.zeros(len(unknown)), "no model that fits", "cut"),
        *([Series([0.5, len(x) + 0.5], [target_m] * 2, "target", "warn", "line")] if target_m else []),
        *_names([each.curve.sounding.station for each in assessments], x),
    ]
    chart = Chart("depth seen", _NUMBERED, Axis("depth, m", down=True), series, empty=_NOTHING.empty)
    return Sheet(f"{len(x)} soundings", [chart])


def proposal_sheet(proposal: Proposal) -> Sheet:
    """What each logged interval reads, and the boundaries between the classes."""
    count, series = len(proposal.names), list[Series]()
    for at, (name, ohm_m) in enumerate(zip(proposal.names, proposal.logged_ohm_m, strict=True)):
        series.append(Series(ohm_m, [at] * len(ohm_m), name, group=at))
    for at, row in enumerate(proposal.rows()[1:]):
        series.append(
            Series([row["from_ohm_m"]] * 2, [-0.5, count - 0.5], "" if at else "boundary", "limit", "line")
        )
    rows = Axis(down=True, limits=(-0.5, count - 0.5), ticked=False)
    return Sheet(
        "Proposed classes", [Chart("resistivity of the logged intervals", RESISTIVITY, rows, series)]
    )


def _names(stations: Sequence[Station], x: Floats) -> list[Series]:
    return [StationNames(x, x, style="hidden", scaled=False, names=[each.name for each in stations])]


def _lines(items: Sequence[T], station_of: Callable[[T], Station]) -> list[tuple[str, list[T], Floats, Axis]]:
    """For each line: the start of a title, its items in order, their places, and the axis of those."""
    lines: dict[str, list[T]] = {}
    for each in items:
        lines.setdefault(station_of(each).on_line or "", []).append(each)
    apart = len(lines) <= _MOST_LINES and all(own[1:] for own in lines.values())
    found = []
    for name, own in lines.items() if apart else [("", list(items))]:
        x_m, axis = places_m([station_of(each) for each in own]), Axis("m")
        if not (apart and np.isfinite(x_m).all() and len(np.unique(x_m)) == len(own)):
            x_m, axis = np.arange(1.0, len(own) + 1), _NUMBERED
        order = np.argsort(x_m)
        found.append(
            (f"{name}: " * bool(name and len(lines) > 1), [own[at] for at in order], x_m[order], axis)
        )
    return found
