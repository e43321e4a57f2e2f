"""Each line's sections, with the names of its stations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.geology import Geology
from fieldkit.data.rounding import rough
from fieldkit.data.section import Section
from fieldkit.data.station import Station, chainage_m
from fieldkit.figures import FIGURES
from fieldkit.figures.base import Focus
from fieldkit.figures.chart import Chart, Series
from fieldkit.figures.geology import by_class, with_logs
from fieldkit.figures.lettering import StationNames
from fieldkit.figures.models import stitched
from fieldkit.figures.sections import data_charts, frequency_charts, section_charts
from fieldkit.imaging.emap.image import image
from fieldkit.imaging.emap.sites import assemble
from fieldkit.imaging.sections import QUICK, SLOW, invert_section, suited
from fieldkit.inversion.model import NO_FIT_CHI2
from fieldkit.methods import METHODS
from fieldkit.methods.chainage import places_m
from fieldkit.methods.interpret import assess_curves
from fieldkit.report.blocks import Block
from fieldkit.report.figure_store import FigureStore
from fieldkit.report.findings import Finding
from fieldkit.report.groups import LineGroup, spread

_FEWEST_STATIONS = 3
_MOST_IMAGED = 400
_MOST_CENTRES = 60
_MOST_NAMED = 60


@dataclass
class LineSections:
    group: LineGroup
    findings: Sequence[Finding]  # of its stations
    geology: Geology
    figure_store: FigureStore
    outcomes: list[str] = field(default_factory=list)  # for the summary
    for_client: list[Block] = field(default_factory=list)
    for_appendix: list[Block] = field(default_factory=list)  # the data behind the sections

    def draw(self) -> None:
        makers = {
            "2D image": self._images,
            "EMAP section": self._emap,
            "profiles": self._profiles,
            "stitched section": self._centres,
            "pseudosections": self._pseudosections,
        }
        for name, make in makers.items() if self.group.is_line else ():
            with self.figure_store.attempt(f"{self.group.title}: the {name}"):
                try:
                    self.for_client.extend(make())
                except FieldkitError as error:
                    self.figure_store.caution(self.group.title, f"No {name}. {error}")

    def _section(
        self, charts: Sequence[Chart], stations: Sequence[Station], x_m: Floats, title: str, *words: str
    ) -> Block:
        charts = [each for chart in charts for each in (chart, by_class(chart, self.geology.classes)) if each]
        charts = [
            _marked(with_logs(each, self.geology, stations, x_m), stations, x_m, not at)
            for at, each in enumerate(charts)
        ]
        return self.figure_store.figure(charts, title, " ".join([f"{title}.", *filter(None, words)]))

    def _profiles(self) -> Iterator[Block]:
        group = self.group
        found = [each for each in group.checked if not each.curve.is_line]
        if len(found) < _FEWEST_STATIONS:
            return
        stations = [each.curve.sounding.station for each in found]
        x_m = places_m(stations)
        if numbered := 2 * np.isfinite(x_m).sum() <= len(found) or not np.nanmax(x_m) > np.nanmin(x_m):
            x_m = np.arange(1.0, len(found) + 1)
        order = [at for at in np.argsort(x_m) if np.isfinite(x_m[at])]
        profiles = FIGURES[group.method].profiles([found[at].curve for at in order], x_m[order])
        profiles = replace(profiles, series=[_broken(each, x_m[order]) for each in profiles.series])
        tried = {id(each) for each in group.inverted}
        columns = [at for at in order if id(found[at]) in tried]
        tied = any(each.model.set_up.get("lateral", False) for each in found if each.model)
        # The section agrees with the table of stations, if that has them all. A chosen model always stands.
        as_listed = not tied and all(each.listed for each in self.findings)
        own = {each.station: each.model for each in self.findings if as_listed or each.chosen}
        models = [own.get(stations[at]) or found[at].model for at in columns]
        section = replace(stitched(models, x_m[columns]), title="resistivity")
        unfit = sum(not model.fits for model in models if model)
        along = "station number" if numbered else "m"
        if unfit == sum(map(bool, models)):  # it would be pale throughout
            section = Chart("")
        section, profiles = (replace(each, x=replace(each.x, label=along)) for each in (section, profiles))
        placing = (
            "The stations have no positions, and are drawn in the order of reading." * bool(numbered),
            f"Stations left out for want of a position: {len(found) - len(order)}."
            * (len(order) < len(found)),
        )
        if section.image:
            kind = "those of the table of stations" if as_listed else "smooth"
            figure = self._section(
                [section],
                [stations[at] for at in order],
                x_m[order],
                f"{group.title}: models side by side",
                f"The models are {kind}, and are pale below the depth seen.",
                "Where the operator chose a model, that is drawn." * bool(own and not as_listed),
                "They are tied to their neighbours." * tied,
                f"Models that do not fit are pale throughout: {unfit} of {len(columns)}." * bool(unfit),
                f"The models are an even sample: {len(columns)} of {len(found)} stations."
                * (len(tried) < len(found)),
                *placing,
            )
            if 2 * unfit <= len(columns):
                yield figure
            else:
                self.for_appendix.append(figure)
        # The readings along a line are the answer only where there is no section.
        title = f"{group.title}: profiles of the readings"
        figure = self.figure_store.figure([profiles], title, " ".join([f"{title}.", *filter(None, placing)]))
        if self.for_client or numbered:
            self.for_appendix.append(figure)
        else:
            yield figure

    def _lines(self) -> Iterator[tuple[Curve, str]]:
        """The lines of electrodes, with their titles."""
        for curve in (each.curve for each in self.group.checked if each.curve.is_line):
            station = curve.sounding.station
            yield curve, self.group.title + f", {station.name}" * (station.name != station.line)

    def _pseudosections(self) -> Iterator[Block]:
        for curve, name in self._lines():
            views = [
                view for view in FIGURES[self.group.method].variants(curve) if "focused" not in view.title
            ]
            caption = f"{name}: the readings, as pseudosections."
            caption += " Crosses mark those that were not used." * (len(curve.used) < len(curve.points))
            charts = [view.curve(curve, None, Focus()) for view in views]
            readings = [
                replace(each, series=[s for s in each.series if s.label != "good"])  # the marks of electrodes
                for each in charts
                if each.title.startswith("apparent")
            ]
            yield self.figure_store.figure(readings, f"{name}, pseudosections", caption)
            if checks := [each for each in charts if not each.title.startswith("apparent")]:
                self.for_appendix.append(self.figure_store.figure(checks, f"{name}: checks on the readings"))

    def _centres(self) -> Iterator[Block]:
        """A resistivity line holds a sounding at each of its centres. A 2D image, if any, says more."""
        for curve, name in () if self.for_client else self._lines():
            centres = spread(METHODS[self.group.method].centres(curve), _MOST_CENTRES)
            models = [each.model for each in assess_curves(centres, {self.group.method: self.group.profile})]
            if sum(map(bool, models)) >= _FEWEST_STATIONS:
                chart = stitched(models, np.array([each.sounding.station.x_m for each in centres], float))
                words = "Each is fitted as if over flat layers."
                yield self._section([chart], [], np.empty(0), f"{name}: models side by side", words)

    def _images(self) -> Iterator[Block]:
        group = self.group
        curves = suited([each.curve for each in group.checked], QUICK)
        soundings = [curve for curve in curves if not curve.is_line]
        titles = {id(curve): title for curve, title in self._lines()}
        sets: list[list[Curve]] = [[curve] for curve in curves if curve.is_line]
        sets += [spread(soundings, _MOST_IMAGED)] * (len(soundings) >= _FEWEST_STATIONS)
        for imaged in sets:
            found = invert_section(imaged, {group.method: group.profile})
            name = titles.get(id(imaged[0]), group.title)
            stations = [each.sounding.station for each in imaged if not each.is_line]
            self.figure_store.caution(name, *found.section.notes)
            fits = found.chi2 <= NO_FIT_CHI2
            self.outcomes.append(_outcome(f"The 2D image{_of(group)}", found.section, fits))
            figure = self._section(
                section_charts(found.section),
                stations,
                chainage_m(stations) if stations else np.empty(0),
                f"{name}: 2D image",
                f"Its misfit to {found.used} data is χ² {rough(found.chi2)}. Pale parts are poorly seen.",
                "It does not fit the readings, so it is only a rough guide." * (not fits),
                "It is approximate." * (found.physics == "fast"),
                f"It uses an even sample: {len(imaged)} of {len(soundings)} stations."
                * (len(imaged) == _MOST_IMAGED < len(soundings)),
            )
            # An approximate image that also misses the readings is no answer for a client.
            if fits or found.physics != "fast":
                yield figure
            else:
                self.for_appendix.append(figure)
            self.for_appendix += [
                self.figure_store.figure(data_charts(each), f"{name}: fit of the 2D image, in {each.unit}")
                for each in found.fit
            ]

    def _emap(self) -> Iterator[Block]:
        group = self.group
        sites = suited([each.curve for each in group.checked], SLOW)
        if len(sites) < _FEWEST_STATIONS:
            return
        emap = image(line := assemble(sites, group.profile), group.profile)
        self.figure_store.caution(group.title, *emap.notes)
        if not emap.section.left_m.size:  # the notes say why
            return
        self.outcomes.append(_outcome(f"The EMAP section{_of(group)}", emap.section))
        self.outcomes[-1] += f" It sees to about {rough(emap.seen_m)} m at best."
        yield self._section(
            section_charts(emap.section),
            [site.sounding.station for site, _ in line.sites],
            np.array([x_m for _, x_m in line.sites]),
            f"{group.title}: EMAP section",
            "The readings are averaged along the line, which lessens the effect of small bodies near the "
            "surface. Pale parts are poorly seen.",
        )
        raw = f"raw apparent resistivity, {group.profile.imaging.component or 'xy'}"
        grids = {raw: emap.raw_rho_ohm_m, "EMAP-filtered apparent resistivity": emap.rho_a_ohm_m}
        charts = frequency_charts(emap.x_m, emap.frequency_hz, grids)
        self.for_appendix.append(self.figure_store.figure(charts, f"{group.title}: EMAP filter"))


def _of(group: LineGroup) -> str:
    return f" of line {group.line}" * bool(group.line)


def _outcome(name: str, section: Section, fits: bool = True) -> str:
    """Of the cells that are seen, without the few wildest."""
    if not fits:
        return f"{name} does not fit the readings, and is only a rough guide."
    ohm_m = section.resistivity_ohm_m[slice(None) if section.coverage is None else section.coverage >= 0.5]
    if not np.isfinite(ohm_m).any():
        return ""
    low, high = map(rough, np.nanpercentile(ohm_m, [5, 95]))
    length_m = rough(section.right_m.max() - section.left_m.min())
    return f"{name} is about {length_m} m long, and shows ground mostly of {low} to {high} Ω·m."


def _marked(chart: Chart, stations: Sequence[Station], x_m: Floats, named: bool) -> Chart:
    """A section with a mark on the ground for each station, and perhaps their names."""
    if not (cells := chart.image) or not cells.values.size:
        return chart
    shown = spread(
        np.flatnonzero((x_m >= cells.left.min()) & (x_m <= cells.right.max())).tolist(), _MOST_NAMED
    )
    apart_m = [np.abs(x_m[at] - np.clip(x_m[at], cells.left, cells.right)) for at in shown]
    columns = [cells.near[each == each.min()] for each in apart_m]
    ground = [float(each.min() if chart.y.down else each.max()) for each in columns]
    names = [stations[at].name for at in shown] * named
    marks = StationNames(x_m[shown], ground, role="site", group=4, names=names)
    return replace(chart, title=chart.title.partition(", by ")[0], series=[*chart.series, marks])


def _broken(series: Series, stations_m: Floats) -> Series:
    """A profile does not bridge a long stretch where its channel was not read.

    >>> _broken(Series([0, 1, 99], [5, 5, 5]), np.arange(100.0)).y
    array([ 5.,  5., nan,  5.])
    """
    x_m, y = np.asarray(series.x, float), np.asarray(series.y, float)
    gaps = np.flatnonzero(np.diff(np.searchsorted(stations_m, x_m)) > max(10, len(stations_m) / 20)) + 1
    return replace(series, x=np.insert(x_m, gaps, np.nan), y=np.insert(y, gaps, np.nan))
