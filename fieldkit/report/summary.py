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
from fieldkit.report.station_map import position

_LINES_ON_PAGE = 42  # of tables, under the summary's text
_LETTERS_IN_CELL = 55  # of the column of tops, before it takes another line
_COORDINATES = ("latitude", "longitude", "easting, m", "northing, m", "x, m", "y, m")
_SEEN = ("conductor seen to, m", "resistor seen to, m")


def summary_part(
    groups: Sequence[LineGroup], findings: Sequence[Finding], classes: Classes, scope: Sequence[str]
) -> tuple[list[Block], list[Block]]:
    """The page, and the table of stations if that is too long for it."""
    listed = [each for each in findings if each.listed]
    table = _stations(listed, classes, several=len(groups) > 1)
    stations: list[Block] = [
        table,
        replace(_stations(findings, classes, True), printed=False, worksheet="Stations"),
    ]
    modelled = [each for each in listed if each.model]
    fitted = [each for each in modelled if each.model and each.model.fits]
    stations += remarks(
        "Depths are below the ground, and brackets hold the 90 % range." * bool(fitted),
        "A question mark follows a unit that may not be there." * bool(classes and fitted),
        "A star marks a model that the operator chose." * any(each.chosen for each in listed),
        "“Method and limits” explains the verdicts" + " and the depths seen" * bool(modelled) + ".",
        f"The table is a sample: {len(listed)} of {len(findings)} stations."
        * (0 < len(listed) < len(findings)),
    )
    page: list[Block] = [Text(" ".join(filter(None, [*_outcome(findings), *scope])))]
    page += [Text(" ".join(units))] if (units := _units(fitted, classes)) else []
    page.append(_lines(groups))
    letters = _LETTERS_IN_CELL // max(len(classes), 1)
    lines = sum(1 + max(len(cell_text(cell)) for cell in row) // letters for row in table.rows)
    if lines + len(groups) + len(classes) <= _LINES_ON_PAGE:
        return [*page, *stations], []
    return [*page, Text("The table of stations follows.")], [replace(table, caption=""), *stations[1:]]


def _outcome(findings: Sequence[Finding]) -> list[str]:
    methods = " and ".join(dict.fromkeys(METHOD_NAMES[each.group.method] for each in findings))
    lines = sum(each.assessment.curve.is_line for each in findings)
    counts = {"station": len(findings) - lines, "line of electrodes": lines}
    held = " and ".join(
        f"{count} {name if count == 1 else name.replace('station', 'stations').replace('line', 'lines')}"
        for name, count in counts.items()
        if count
    )
    words = Counter(each.verdict for each in findings)
    verdicts = ", ".join(f"{words[word]} {word}" for word in ("good", "usable", "doubtful") if words[word])
    texts = [f"This report covers {held}, surveyed by {methods}."]
    judged = f"an even sample of {len(findings) - words['']}" if words[""] else "the readings"
    texts += [f"The verdicts on {judged} are: {verdicts}."] * bool(verdicts)
    models = [
        model for each in findings if (model := each.model or each.assessment.model) and _is_sounding(each)
    ]
    if seen := [model.depths for model in models if model.fits]:
        conductor, resistor = (down(median(each[at] for each in seen)) for at in (0, 1))
        texts.append(
            f"A layered model fits at {len(seen)} of {len(models)} stations modelled. There, a "
            f"conductive layer would typically be seen to {conductor} m, "
            f"and a resistive one to {resistor} m."
        )
    elif models:
        texts.append("No layered model fits the readings, so no depths are given for the stations.")
    elif counts["station"]:
        texts.append("No models could be made of these readings. The processing notes say why.")
    return texts


def _is_sounding(finding: Finding) -> bool:
    return not finding.assessment.curve.is_line


def _units(modelled: Sequence[Finding], classes: Classes) -> list[str]:
    texts = []
    for name in dict.fromkeys(each.name for each in classes if modelled):
        tops = [[top.value for unit, top, _ in each.unit_tops() if unit == name] for each in modelled]
        if tops_m := sorted(each[0] for each in tops if each):
            depth = " to ".join(dict.fromkeys([rough(tops_m[0]), rough(tops_m[-1])]))
            texts.append(
                f"“{name}” is found at {len(tops_m)} of {len(modelled)} stations with a model, "
                f"its top at {depth} m."
            )
        else:
            texts.append(f"“{name}” is not found within the depth seen.")
    return texts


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
    rows: list[list[Cell]] = []
    for each in findings:
        place, model = position(each.station), each.model or each.assessment.model
        seen: list[Cell] = ["", ""]
        if model and _is_sounding(each):
            seen = [float(down(depth_m)) for depth_m in model.depths] if model.fits else ["no fit", "no fit"]
        rows.append(
            [
                each.group.line * several,
                each.station.name,
                METHOD_NAMES[each.group.method] * methods,
                *(place.get(key, "") for key in _COORDINATES),
                each.verdict + " *" * each.chosen,
                *seen,
                *([_unit_tops(each, name) for name in names] or [_layer_tops(each)]),
            ]
        )
    tops = [f"top of {name}, m" for name in names] or ["top of each layer below the first, m"]
    return Table(["line", "station", "method", *_COORDINATES, "verdict", *_SEEN, *tops], rows, "Stations")


def _unit_tops(finding: Finding, name: str) -> str:
    """A unit that is there about 9 times in 10 goes unquestioned."""
    own = [(top, share) for unit, top, share in finding.unit_tops() if unit == name]
    return "; ".join(top.text(2).replace(" ", "\u00a0") + "?" * (share < 0.9) for top, share in own)


def _layer_tops(finding: Finding) -> str:
    if not (finding.model and finding.model.fits):
        return ""
    if finding.is_smooth:
        return "gradual"
    seen = [top for top in finding.column("top_m")[1:] if top.value <= max(finding.model.depths) or top.fixed]
    return "; ".join(top.text(2).replace(" ", "\u00a0") for top in seen) or "none seen"
