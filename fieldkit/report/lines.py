"""The map, and each line's profiles and sections."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.station import Station, chainage_m, map_position_m
from fieldkit.figures import FIGURES
from fieldkit.figures.base import Focus
from fieldkit.figures.chart import Chart, Series
from fieldkit.figures.models import stitched
from fieldkit.figures.panel import PointLabel
from fieldkit.figures.sections import data_charts, frequency_charts, section_charts
from fieldkit.figures.station_map import map_chart
from fieldkit.imaging.emap.image import image
from fieldkit.imaging.emap.sites import assemble
from fieldkit.imaging.sections import QUICK, SLOW, invert_section, suited
from fieldkit.inversion.model import POOR_FIT_CHI2
from fieldkit.methods import METHODS
from fieldkit.methods.interpret import assess_curves
from fieldkit.report.figure_store import FigureStore
from fieldkit.report.groups import LineGroup, spread
from fieldkit.report.markup import Html, bullets, join, tag

_FEWEST_STATIONS = 3
_MOST_IMAGED = 400
_MOST_CENTRES = 60
_MOST_NAMED = 30
Part = Iterator[Html]


def station_map(groups: Sequence[LineGroup], figure_store: FigureStore) -> Html:
    found = (each.curve.sounding.station for group in groups for each in group.checked)
    stations = list(dict.fromkeys(found))
    points = map_position_m(stations)
    placed = np.flatnonzero(np.isfinite(points).all(axis=1))
    if len(placed) < 2:
        return join([tag("p", "There is no map: fewer than two stations have a position."), _place(stations)])
    chart = map_chart(stations, {station.id for station in stations})
    series = [replace(each, label="") if each.role == "data" else each for each in chart.series]
    named = spread(placed.tolist(), _MOST_NAMED)
    names = [PointLabel(points[[at], 0], points[[at], 1], stations[at].name) for at in named]
    chart = replace(chart, title="stations", series=[*series, *names])
    first = stations[placed[0]]
    if first.latitude is not None and first.longitude is not None and not points[placed[0]].any():
        frame = f"Metres from station {first.name}, at {first.latitude:.6f}°, {first.longitude:.6f}°."
    elif first.easting_m == points[placed[0], 0]:
        frame = "Eastings and northings, as the source gives them."
    else:
        frame = "Local coordinates, which are not tied to north."
        chart = replace(chart, x=replace(chart.x, label="along, m"), y=replace(chart.y, label="across, m"))
    return join([figure_store.figure([chart], "Stations"), tag("p", frame)])


def _place(stations: Sequence[Station]) -> Html:
    places = []
    for each in stations:
        if each.latitude is not None and each.longitude is not None:
            places.append(f"{each.name} is at {each.latitude:.6f}°, {each.longitude:.6f}°.")
        elif each.easting_m is not None and each.northing_m is not None:
            places.append(f"{each.name} is at easting {each.easting_m:.1f}, northing {each.northing_m:.1f}.")
    return bullets(places)


def line_part(group: LineGroup, figure_store: FigureStore) -> Html:
    parts: list[Html] = []
    makers: dict[str, Callable[[LineGroup, FigureStore], Part]] = {
        "profiles": _profiles,
        "pseudosections": _pseudosections,
        "stitched section": _centres,
        "2D image": _images,
        "EMAP section": _emap,
    }
    for name, make in makers.items() if group.is_line else ():
        with figure_store.attempt(f"{group.title}: the {name}"):
            try:
                parts += make(group, figure_store)
            except FieldkitError as error:
                parts.append(tag("p", f"No {name}. {error}"))
    return join([tag("h3", group.title), *parts] if parts else [])


def _profiles(group: LineGroup, figure_store: FigureStore) -> Part:
    found = [each for each in group.checked if not each.curve.is_line]
    if len(found) < _FEWEST_STATIONS:
        return
    x_m = chainage_m([each.curve.sounding.station for each in found])
    if numbered := 2 * np.isfinite(x_m).sum() <= len(found) or not np.nanmax(x_m) > np.nanmin(x_m):
        x_m = np.arange(1.0, len(found) + 1)
    order = [at for at in np.argsort(x_m) if np.isfinite(x_m[at])]
    profiles = FIGURES[group.method].profiles([found[at].curve for at in order], x_m[order])
    profiles = replace(profiles, series=[_broken(each, x_m[order]) for each in profiles.series])
    tried = {id(each) for each in group.inverted}
    columns = [at for at in order if id(found[at]) in tried]
    section = stitched([found[at].model for at in columns], x_m[columns])
    poor = sum(each.model.chi2 > POOR_FIT_CHI2 for each in group.soundings if each.model)
    along = "station number" if numbered else "m"
    charts = [replace(each, x=replace(each.x, label=along)) for each in _aligned([section, profiles])[::-1]]
    yield figure_store.figure(charts or [profiles], f"{group.title}: profiles")
    yield bullets(
        [
            "Smooth 1D models side by side, pale below their depth of investigation."
            if section.image
            else f"No station has a model. {group.inverted[-1].no_model}",
            "They are tied to their neighbours."
            * any(each.model.set_up.get("lateral", False) for each in group.soundings if each.model),
            f"Models that do not fit within the errors: {poor} of {len(columns)}." * bool(poor),
            f"The models are an even sample: {len(columns)} of {len(found)} stations."
            * bool(section.image and len(tried) < len(found)),
            f"Stations left out for want of a position: {len(found) - len(order)}."
            * (len(order) < len(found)),
        ]
    )


def _broken(series: Series, stations_m: Floats) -> Series:
    """A profile does not bridge a long stretch where its channel was not read.

    >>> _broken(Series([0, 1, 99], [5, 5, 5]), np.arange(100.0)).y
    array([ 5.,  5., nan,  5.])
    """
    x_m, y = np.asarray(series.x, float), np.asarray(series.y, float)
    gaps = np.flatnonzero(np.diff(np.searchsorted(stations_m, x_m)) > max(10, len(stations_m) / 20)) + 1
    return replace(series, x=np.insert(x_m, gaps, np.nan), y=np.insert(y, gaps, np.nan))


def _aligned(charts: Sequence[Chart]) -> list[Chart]:
    """Those with something to draw, over the first one's stretch of the line."""
    drawn = [chart for chart in charts if not chart.is_empty]
    return [replace(chart, x=replace(chart.x, limits=drawn[0].extents()[0])) for chart in drawn]


def _title(group: LineGroup, curve: Curve) -> str:
    station = curve.sounding.station
    return group.title if station.name == station.line else f"{group.title}: {station.name}"


def _pseudosections(group: LineGroup, figure_store: FigureStore) -> Part:
    for curve in (each.curve for each in group.checked if each.curve.is_line):
        views = [view for view in FIGURES[group.method].variants(curve) if "focused" not in view.title]
        name = _title(group, curve)
        yield tag("p", f"Pseudosections of {curve.sounding.station.name}. Crosses mark readings left out.")
        yield figure_store.figure(
            [view.curve(curve, None, Focus()) for view in views], f"{name}, pseudosections"
        )


def _centres(group: LineGroup, figure_store: FigureStore) -> Part:
    """A resistivity line holds a sounding at each of its centres."""
    for curve in (each.curve for each in group.checked if each.curve.is_line):
        centres = spread(METHODS[group.method].centres(curve), _MOST_CENTRES)
        models = [each.model for each in assess_curves(centres, {group.method: group.profile})]
        if sum(map(bool, models)) >= _FEWEST_STATIONS:
            chart = stitched(models, np.array([each.sounding.station.x_m for each in centres], float))
            yield figure_store.figure([chart], f"{_title(group, curve)}, stitched")
            yield bullets([f"1D models at {sum(map(bool, models))} centres, each as if over flat layers."])


def _images(group: LineGroup, figure_store: FigureStore) -> Part:
    curves = suited([each.curve for each in group.checked], QUICK)
    stations = [curve for curve in curves if not curve.is_line]
    sets: list[list[Curve]] = [[curve] for curve in curves if curve.is_line]
    sets += [spread(stations, _MOST_IMAGED)] * (len(stations) >= _FEWEST_STATIONS)
    for imaged in sets:
        found = invert_section(imaged, {group.method: group.profile})
        name = f" of {imaged[0].sounding.station.name}" * imaged[0].is_line
        charts = [
            replace(each, title=f"2D image{name}: {each.title}") for each in section_charts(found.section)
        ]
        yield figure_store.figure(charts, f"{group.title}: 2D image{name}")
        for fitted in found.fit:
            yield figure_store.figure(data_charts(fitted), f"{group.title}: fit of the 2D image{name}")
        sample = f"It uses an even sample: {len(imaged)} of {len(stations)} stations."
        kind = "fast 2D image" if found.physics == "fast" else "2.5D inversion"
        fit = f"The {kind} fits {found.used} data to χ² {found.chi2:.2g}. Pale cells are poorly seen."
        yield bullets([fit, sample * (len(imaged) == _MOST_IMAGED < len(stations)), *found.section.notes])


def _emap(group: LineGroup, figure_store: FigureStore) -> Part:
    sites = suited([each.curve for each in group.checked], SLOW)
    if len(sites) < _FEWEST_STATIONS:
        return
    emap = image(assemble(sites, group.profile), group.profile)
    raw = f"raw apparent resistivity, {group.profile.imaging.component or 'xy'}"
    grids = {raw: emap.raw_rho_ohm_m, "EMAP-filtered apparent resistivity": emap.rho_a_ohm_m}
    yield figure_store.figure(
        frequency_charts(emap.x_m, emap.frequency_hz, grids), f"{group.title}: EMAP filter"
    )
    charts = [replace(each, title=f"EMAP {each.title}") for each in section_charts(emap.section)]
    yield figure_store.figure(charts, f"{group.title}: EMAP section")
    yield bullets(emap.notes)
