"""The summary page, and the table of stations."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from fieldkit.data.geology import Classes
from fieldkit.data.rounding import down, rough
from fieldkit.report.blocks import Block, Cell, Table, Text, cell_text, remarks
from fieldkit.report.findings import Finding
from fieldkit.report.groups import METHOD_NAMES, LineGroup
from fieldkit.report.reservations import listed, of_survey, share
from fieldkit.report.station_map import position

_LINES_ON_PAGE = 40  # of tables, under the summary's text
_LETTERS_IN_CELL = 55  # of the column of tops, before it takes another line
_COORDINATES = ("latitude", "longitude", "easting, m", "northing, m", "x, m", "y, m")
_SEEN = ("conductor seen to, m", "resistor seen to, m")


def summary_part(
    groups: Sequence[LineGroup], findings: Sequence[Finding], classes: Classes, scope: Sequence[str]
) -> tuple[list[Block], list[Block]]:
    """The page, and the table of stations if that is too long for it."""
    shown = [each for each in findings if each.listed]
    table = _stations(shown, classes, several=len(groups) > 1)
    stations: list[Block] = [
        table,
        replace(_stations(findings, classes, True), printed=False, worksheet="Stations"),
    ]
    fitted = [each for each in shown if each.model and each.model.fits]
    stations += remarks(
        "Depths are below the ground, and brackets hold the 90 % range." * bool(fitted),
        "A question mark follows a unit that may not be there. A unit that comes twice has two tops."
        * bool(classes and fitted),
        "A star marks a model that the operator chose." * any(each.chosen for each in shown),
        "“Method and limits” explains the verdicts" + " and the depths seen" * bool(fitted) + ".",
        f"The table is a sample: {len(shown)} of {len(findings)} stations."
        * (0 < len(shown) < len(findings)),
    )
    paragraphs = [[*_quality(findings), *of_survey(findings)], [*_depths(findings), *scope]]
    page: list[Block] = [Text(text) for each in paragraphs if (text := " ".join(filter(None, each)))]
    page += [_units(fitted, classes), _lines(groups)]
    if len(findings) == 1 and not _is_sounding(findings[0]):  # the text has its verdict
        return [*page, stations[1]], []
    letters = _LETTERS_IN_CELL // max(len(classes), 1)
    lines = sum(1 + max(len(cell_text(cell)) for cell in row) // letters for row in table.rows)
    if lines + len(groups) + bool(classes) * (len(classes) + 3) <= _LINES_ON_PAGE:
        return [*page, *stations], []
    return page, [*stations[1:], replace(table, caption="")]


def _quality(findings: Sequence[Finding]) -> list[str]:
    methods = listed([*dict.fromkeys(METHOD_NAMES[each.group.method] for each in findings)])
    stations = sum(map(_is_sounding, findings))
    counts = {"station{}": stations, "line{} of electrodes": len(findings) - stations}
    held = listed([f"{count} {name.format('s' * (count > 1))}" for name, count in counts.items() if count])
    words = Counter(each.verdict for each in findings)
    told = [f"{word} at {words[word]}" for word in ("good", "usable", "doubtful") if words[word]]
    verdicts = (
        listed(told) if told[1:] else "".join(told).partition(" ")[0] + " at all of them" * bool(findings[1:])
    )
    sample = f"Of an even sample of {len(findings) - words['']}, the" if words[""] else "The"
    return [
        f"This report covers {held}, surveyed by {methods}.",
        f"{sample} readings are {verdicts}." * bool(told),
    ]


def _depths(findings: Sequence[Finding]) -> list[str]:
    soundings = [each for each in findings if _is_sounding(each)]
    models = [model for each in soundings if (model := each.model or each.assessment.model)]
    if seen := [model.depths for model in models if model.fits]:
        conductor, resistor = (down(median(each[at] for each in seen)) for at in (0, 1))
        tried = sum(bool(each.verdict) for each in soundings)
        return [
            f"A model of flat layers fits at {share(len(seen), max(tried, len(seen)))}"
            + " of that sample" * (0 < tried < len(soundings))
            + ".",
            f"There, a conductive layer would {'typically ' * bool(seen[1:])}be seen to {conductor} m, "
            f"and a resistive one to {resistor} m.",
        ]
    if models:
        return ["No model of flat layers fits the readings, so no depths are given for the stations."]
    return ["No models could be made of these readings. The processing notes say why." * bool(soundings)]


def _is_sounding(finding: Finding) -> bool:
    return not finding.assessment.curve.is_line


def _units(fitted: Sequence[Finding], classes: Classes) -> Table:
    """By the first top of each unit at a station, if it is more likely there than not."""
    rows: list[list[Cell]] = []
    for name in dict.fromkeys(each.name for each in classes if fitted):
        tops = (
            [top for unit, top, odds in each.unit_tops() if unit == name and odds >= 0.5] for each in fitted
        )
        tops_m = sorted(each[0].value for each in tops if each)
        depths_m: list[Cell] = [float(rough(pick(tops_m))) if tops_m else "" for pick in (min, median, max)]
        rows.append([name, f"{len(tops_m)} of {len(fitted)}", *depths_m])
    headings = [
        "unit",
        "stations where it is likely",
        "shallowest top, m",
        "typical top, m",
        "deepest top, m",
    ]
    return Table(headings, rows, "What was found, within the depth seen", "Summary of units")


def _lines(groups: Sequence[LineGroup]) -> Table:
    rows: list[list[Cell]] = []
    for group in groups:
        curves = [each.curve for each in group.checked]
        counts = len(curves), sum(len(c.points) for c in curves), sum(len(c.used) for c in curves)
        rows.append([group.line, METHOD_NAMES[group.method], *counts])
    return Table(["line", "method", "stations", "data", "used"], rows, "What was measured", "Lines")


def _stations(findings: Sequence[Finding], classes: Classes, several: bool) -> Table:
    names = list(dict.fromkeys(each.name for each in classes))
    methods = len({each.group.method for each in findings}) > 1
    mixed = any(_state(each) not in ("", "fits") for each in findings)
    rows: list[list[Cell]] = []
    for each in findings:
        place, model = position(each.station), each.model or each.assessment.model
        seen: list[Cell] = ["", ""]
        if model and _is_sounding(each):
            seen = [float(down(depth_m)) for depth_m in model.depths] if model.fits else seen
        rows.append(
            [
                each.group.line * several,
                each.station.name,
                METHOD_NAMES[each.group.method] * methods,
                *(place.get(key, "") for key in _COORDINATES),
                each.verdict + " *" * each.chosen,
                _state(each) * mixed,
                *seen,
                *([_unit_tops(each, name) for name in names] or [_layer_tops(each)]),
            ]
        )
    tops = [f"top of {name}, m" for name in names] or ["top of each layer below the first, m"]
    return Table(
        ["line", "station", "method", *_COORDINATES, "verdict", "model", *_SEEN, *tops], rows, "Stations"
    )


def _state(finding: Finding) -> str:
    """Of a sounding's model."""
    if not (finding.verdict and _is_sounding(finding)):
        return ""
    model = finding.model or finding.assessment.model
    return "none" if not model else "fits" if model.fits else "no fit"


def _unit_tops(finding: Finding, name: str) -> str:
    """A unit that is there about 9 times in 10 goes unquestioned."""
    own = [(top, odds) for unit, top, odds in finding.unit_tops() if unit == name]
    return "; ".join(top.text(2).replace(" ", "\u00a0") + "?" * (odds < 0.9) for top, odds in own)


def _layer_tops(finding: Finding) -> str:
    if not (finding.model and finding.model.fits):
        return ""
    if finding.is_smooth:
        return "gradual"
    seen = [top for top in finding.column("top_m")[1:] if top.value <= max(finding.model.depths) or top.fixed]
    return "; ".join(top.text(2).replace(" ", "\u00a0") for top in seen) or "none seen"
