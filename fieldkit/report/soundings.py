"""A sheet for each sounding: its curve, its model and its readings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldkit.data.curve import Point
from fieldkit.data.geology import Geology
from fieldkit.data.rounding import rough
from fieldkit.data.station import Station
from fieldkit.figures import FIGURES
from fieldkit.figures.base import Focus
from fieldkit.figures.chart import Chart, Series
from fieldkit.figures.geology import column_chart
from fieldkit.figures.models import model_chart, steps
from fieldkit.imaging.result import Progress
from fieldkit.inversion.model import POOR_FIT_CHI2, Model
from fieldkit.report.blocks import Block, Cell, Heading, Table, Text, cell_text, remarks
from fieldkit.report.figure_store import FigureStore
from fieldkit.report.findings import Finding
from fieldkit.report.groups import METHOD_NAMES, label
from fieldkit.report.reservations import of_station
from fieldkit.report.station_map import position

_LAYER_HEADINGS = {
    "top_m": "top, m",
    "thickness_m": "thickness, m",
    "resistivity_ohm_m": "resistivity, Ω·m",
    "chargeability_mv_v": "chargeability, mV/V",
    "tau_s": "τ, s",
    "c": "c",
}
_READING_HEADINGS = {  # of a point's series, abscissa and value
    "dc": ("array", "AB/2, m", "ρa, Ω·m"),
    "fdem": ("coils", "separation, m", "σa, mS/m"),
    "mt": ("mode", "Hz", "ρa, Ω·m"),
    "tem": ("channel", "time, s", "V/(A m²)"),
}
_DERIVED = "det"  # MT's determinant is worked out from the readings, and is not one
_TALL_IN, _SHORT_IN, _FEW_LINES = 4.6, 3.4, 30  # a figure is tall if its sheet's tables leave the room
_MOST_VIEWS = 2  # a third, such as the phase tensor, is a check for the geophysicist


def soundings_part(
    findings: Sequence[Finding], geology: Geology, figure_store: FigureStore, progress: Progress
) -> list[Block]:
    jobs = [(each.alone, geology, bool(at)) for at, each in enumerate(e for e in findings if e.has_sheet)]
    blocks = [block for sheet in figure_store.shared(_sheet_if_possible, jobs, progress) for block in sheet]
    unprinted: list[Block] = []
    for each in findings:
        if not each.has_sheet:
            tables = [_units(each), _layers(each)] if each.model and each.model.fits else []
            unprinted += [replace(table, printed=False) for table in (*tables, _readings(each))]
    count, sheets = (
        sum(not e.assessment.curve.is_line for e in findings),
        sum(e.has_sheet for e in findings),
    )
    sample = f"These sheets are a sample: {sheets} of {count} stations." * (0 < sheets < count)
    return [*remarks(sample), *blocks, *unprinted]


def _sheet_if_possible(
    figure_store: FigureStore, finding: Finding, geology: Geology, new_page: bool
) -> list[Block]:
    with figure_store.attempt(f"The sheet of {label(finding.station)}"):
        return _sheet(figure_store, finding, geology, new_page)
    return []


def _sheet(figure_store: FigureStore, finding: Finding, geology: Geology, new_page: bool) -> list[Block]:
    title, model = f"{label(finding.station)}: {METHOD_NAMES[finding.group.method]}", finding.model
    judged = f"The readings are {finding.verdict}." * bool(finding.verdict)
    doubted, allowed = of_station(finding)
    words = Text(" ".join(filter(None, [judged, doubted, _fit(finding), allowed])))
    below: list[Block] = []
    if model and (model.fits or finding.chosen):
        unresolved = [note for note in model.notes if note.startswith("Layer ") and model.fits]
        below += [_units(finding), _layers(finding)]
        below += remarks(*(note.replace("ohm m", "Ω·m") for note in unresolved), *_limits(finding))
    below.append(_readings(finding))
    lines = sum(len(each.on_page()[0]) if isinstance(each, Table) else 1 for each in below)
    drawn: list[Block] = []
    with figure_store.attempt(f"The figure “{title}”"):
        row_in = _TALL_IN if lines <= _FEW_LINES else _SHORT_IN
        drawn.append(figure_store.figure(_charts(finding, geology), title, "", row_in))
    heading = Heading("Station " * finding.station.name[:1].isdigit() + title, new_page)
    return [heading, *remarks(_place(finding.station)), words, *drawn, *below]


def _place(station: Station) -> str:
    """
    >>> _place(Station("", x_m=4.6, elevation_m=81.0))
    'Position: x 4.6 m, elevation 81 m.'
    """
    place: dict[str, Cell | None] = {**position(station), "elevation, m": station.elevation_m}
    named = (
        (*key.partition(", ")[::2], cell_text(value)) for key, value in place.items() if value is not None
    )
    told = ", ".join(f"{name} {value} {unit}".strip() for name, unit, value in named)
    return told and f"Position: {told}."


def _fit(finding: Finding) -> str:
    if not (model := finding.model):
        return "No model could be made."
    kind = "is smooth" if finding.is_smooth else f"has {len(model.earth.top_m)} layers"
    kind = kind.replace("has 1 layers", "is uniform ground")
    text = f"The model, chosen by the operator, {kind}." if finding.chosen else f"The model {kind}."
    misfit = f"χ² {rough(model.chi2)}, {model.rms_percent:.1f}\u00a0% rms"
    if not (model.fits or finding.chosen):
        return f"No model of flat layers fits (at best {misfit}), so no depths are given."
    if not model.fits:
        return f"{text} It does not fit the readings ({misfit}), so no depth should be taken from it."
    loosely = " loosely" * (model.chi2 > POOR_FIT_CHI2)
    return f"{text} It fits {model.used} data{loosely} ({misfit}), and would show {model.depths.text()}."


def _limits(finding: Finding) -> list[str]:
    return [
        f"The operator held the {each.quantity} of layer {each.layer + 1} between {each.low:g} and "
        f"{each.high:g}."
        for each in finding.bounds
        if each.low < each.high
    ]


def _units(finding: Finding) -> Table:
    units = (finding.model and finding.model.units) or ()
    rows: list[list[Cell]] = [
        [name, top, float(f"{unit.bottom_m:.3g}"), round(100 * share)]
        for unit, (name, top, share) in zip(units, finding.unit_tops(), strict=True)
    ]
    headings = ["unit", "top, m", "down to, m", "likely to be there, %"]
    return Table(headings, rows, "Units, with 90 % ranges", "Units", finding.about)


def _layers(finding: Finding) -> Table:
    model = finding.model
    assert model
    columns = [finding.column(key) for key in _LAYER_HEADINGS]
    count = len(model.table())  # of a smooth model, only those that are seen
    rows: list[list[Cell]] = [
        [at + 1, *(column[at] if at < len(column) else "" for column in columns)] for at in range(count)
    ]
    ranged = model.fits and (model.ranges is not None or model.band_ohm_m is not None)
    caption = "Layers" + ", with 90 % ranges" * ranged + " of a model that does not fit" * (not model.fits)
    about = finding.about | {"model": "chosen" if finding.chosen else "automatic"}
    about["fits"] = "yes" if model.fits else "no"
    headings = ["layer", *_LAYER_HEADINGS.values()]
    return Table(headings, rows, caption, "Layers", about, dense=finding.is_smooth)


def _readings(finding: Finding) -> Table:
    curve, method = finding.assessment.curve, finding.group.method
    phases: dict[str, Point] = {each.label: each for each in getattr(curve, "phases", ())}
    beside = phases, {each.label: each for each in curve.ip}
    rows: list[list[Cell]] = [
        [
            point.label if curve.is_line or method == "fdem" else point.series,
            float(point.x),
            float(point.value) if point.value or not point.cut else "",
            float(f"{100 * point.error / abs(point.value):.2g}") if point.error and point.value else "",
            *(round(float(own[point.label].value), 2) if point.label in own else "" for own in beside),
            "left out" * bool(point.cut),
        ]
        for point in curve.points
        if point.series != _DERIVED or point.series == curve.points[0].series
    ]
    series, x, value = _READING_HEADINGS[method]
    headings = [series, "x, m" if curve.is_line else x, value, "± %", "phase, °", "IP, mV/V", "note"]
    return Table(
        headings,
        rows,
        f"Readings at station {finding.station.name}",
        f"Readings, {METHOD_NAMES[method]}",
        finding.about,
        dense=True,
    )


def _charts(finding: Finding, geology: Geology) -> list[Chart]:
    curve, model = finding.assessment.curve, finding.model
    views = FIGURES[finding.group.method].variants(curve)[:_MOST_VIEWS]
    charts = [view.curve(curve, model, Focus()) for view in views]
    # Single sweeps would be most of the file, and the stacks are what is fitted.
    charts = [replace(each, series=[s for s in each.series if not _is_sweep(s)]) for each in charts]
    if not (
        model and (model.fits or finding.chosen)
    ):  # a model that does not fit would lend itself to depths
        return charts
    charts.append(
        _model_chart(model, None if finding.chosen or finding.is_smooth else finding.assessment.model)
    )
    if model.ip:
        charts.append(replace(views[-1].model(model, ""), title="chargeability model", caption=""))
    if not (column := column_chart(model, geology)):
        return charts
    if finding.group.method == "tem" and len(views) > 1:
        del charts[1]  # it shows the same data again, and a fourth chart would take another row
    return [*charts, column]


def _is_sweep(series: Series) -> bool:
    return series.role in ("faint", "cut") and series.style != "markers"


def _model_chart(model: Model, smooth: Model | None) -> Chart:
    """The earths that fit as well are one line with breaks, which is drawn far sooner."""
    chart = model_chart(replace(model, ranges=model.ranges and replace(model.ranges, equivalents=[])))
    assert chart.y.limits
    *marks, own = chart.series
    behind = []
    if model.ranges and model.ranges.equivalents and model.fits:
        lines = [np.array(steps(each, *chart.y.limits)) for each in model.ranges.equivalents]
        x, y = np.hstack([np.column_stack([line, [np.nan] * 2]) for line in lines])
        behind.append(Series(x, y, "fit as well", "faint", "line", scaled=False))
    if smooth:
        behind.append(Series(*steps(smooth.earth, *chart.y.limits), "smooth", "data", "line"))
    return replace(
        chart,
        title="model" + ", which does not fit" * (not model.fits),
        series=[*behind, *marks, replace(own, label="model")],
        caption="",
    )
