"""For the geophysicist: flags, advice, what was left out, and the settings. Each thing is said once."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict

from fieldkit import __version__
from fieldkit.advice.adviser import advise_line
from fieldkit.advice.fdem.calibration import pooled
from fieldkit.advice.step import Step, ranked
from fieldkit.data.curve import REJECTED, Curve, Flag, by_severity
from fieldkit.data.profile import Profile
from fieldkit.report.blocks import Block, Cell, Table, Text, remarks, some
from fieldkit.report.figure_store import FigureStore
from fieldkit.report.findings import Finding
from fieldkit.report.groups import METHOD_NAMES, LineGroup, label

_BY_OPERATOR = "rejected by the operator"
_TELLING_WORDS = 3  # at the start of a step's cause, which tell its kind
_FIGURES = re.compile(r"[-+]?\d[\d.,]*(?:e[-+]?\d+)?")


class Said:
    """The sentences so far. Two that differ only in their figures say one thing."""

    def __init__(self) -> None:
        self._seen: set[str] = set()

    def new(self, text: str) -> str:
        """
        >>> said = Said()
        >>> said.new("Gate 3 is low. Check it."), said.new("Gate 4 is low. It is noisy. Check it.")
        ('Gate 3 is low. Check it.', 'Gate 4 is low. It is noisy.')
        """
        first, *rest = re.split(r"(?<=\.) (?=[A-Z])", text)
        # The first names the subject, without which the rest could not be read.
        kept = [first] * (first not in self._seen) + [each for each in rest if _form(each) not in self._seen]
        self._seen |= {first, *map(_form, [first, *rest])}
        return " ".join(kept)


def _form(text: str) -> str:
    return _FIGURES.sub("#", text)


def _where(names: Iterable[str], groups: Sequence[LineGroup]) -> str:
    """With one line, its name says nothing."""
    only = f" (line {groups[0].checked[0].curve.sounding.station.line})" if len(groups) == 1 else ""
    return some((name.removesuffix(only) for name in names), 6)


def flags(groups: Sequence[LineGroup], said: Said) -> list[Block]:
    found = by_severity([flag for group in groups for each in group.checked for flag in each.flags])
    alike: dict[str, list[Flag]] = {}
    for flag in found:
        alike.setdefault(flag.code, []).append(flag)
    rows: list[list[Cell]] = [
        [
            own[0].severity,
            len(own),
            _where((label(each.station) for each in own), groups),
            said.new(own[0].text),
        ]
        for own in alike.values()
    ]
    every: list[list[Cell]] = [[f.station.line, f.station.name, f.code, f.severity, f.text] for f in found]
    words = (
        "Each kind of flag has one row, with the words for its first station. The workbook lists every flag."
    )
    return [
        Text(words if rows else "Nothing was flagged.", "small"),
        Table(["severity", "count", "where", "flag"], rows),
        Table(["line", "station", "code", "severity", "flag"], every, worksheet="Flags", printed=False),
    ]


def left_out(groups: Sequence[LineGroup]) -> Table:
    reasons: dict[str, list[tuple[str, str]]] = {}
    for curve in (each.curve for group in groups for each in group.checked):
        for reason, what in _cuts(curve):
            reasons.setdefault(reason, []).append((label(curve.sounding.station), what))
    rows: list[list[Cell]] = [
        [reason, len(cut), some((what for _, what in cut), 6), _where((name for name, _ in cut), groups)]
        for reason, cut in reasons.items()
    ]
    return Table(
        ["why", "count", "which", "where"], rows, "Left out of the models, but not deleted", "Left out"
    )


def _cuts(curve: Curve) -> Iterator[tuple[str, str]]:
    """Each reason, and what it befell."""
    for reading in curve.sounding.readings:
        if reading.rejected or reading.id in curve.set_aside:
            reason = _BY_OPERATOR if reading.rejected else "set aside from its stack by QC"
            yield reason, f"{reading.channel} (reading {reading.id})".strip()
    cut = {(point.label, point.cut) for point in curve.points}
    ip_alone = [point for point in curve.ip if (point.label, point.cut) not in cut]
    for kind, points in (("", curve.points), ("chargeability: ", ip_alone)):
        for point in points:
            if point.cut and not (point.readings and all(each.rejected for each in point.readings)):
                yield kind + (_BY_OPERATOR if point.cut == REJECTED else point.cut), point.label


def advice(
    groups: Sequence[LineGroup], findings: Sequence[Finding], figure_store: FigureStore, said: Said
) -> list[Block]:
    steps: list[Step] = []
    with figure_store.attempt("The advice on whole lines"):
        profiles = {group.method: group.profile for group in groups}
        steps += advise_line([each for group in groups for each in group.checked], profiles)
    steps += [step for each in findings for step in each.steps]
    alike: dict[tuple[str, ...], list[Step]] = {}
    for step in ranked(step for step in pooled(steps) if step.action != "done"):
        cause = _form(step.text.rpartition(": ")[2]).split()[:_TELLING_WORDS]
        alike.setdefault((step.action, *cause), []).append(step)
    rows: list[list[Cell]] = [
        [_where((label(each.station) for each in own if each.station.name), groups), own[0].action, text]
        for own in alike.values()
        if (text := said.new(own[0].text))
    ]
    sampled = [
        f"{group.title}: advice on single stations covers {len(group.inverted)} of {len(group.checked)}."
        for group in groups
        if len(group.inverted) < len(group.checked)
    ]
    words = "Advice of one kind has one row, with the words for its first station."
    table = Table(["where", "action", "advice"], rows, worksheet="Advice")
    return [*remarks(words if rows else "None is open, beyond the flags.", *sampled), table]


def cautions(groups: Sequence[LineGroup], figure_store: FigureStore, said: Said) -> Table:
    rows: list[list[Cell]] = [["", text] for text in figure_store.failures]
    for text, places in figure_store.cautions.items():
        rows += [[_where(places, groups), new]] if (new := said.new(text)) else []
    return Table(["where", "note"], rows, worksheet="Processing notes")


def settings(groups: Sequence[LineGroup]) -> list[Block]:
    blocks = remarks(
        f"fieldkit {__version__} computed the models and sections. Smooth models keep first differences "
        "small. Few-layer models take their number of layers from the data, and their ranges use seed 0. χ² "
        "is the mean square of misfit over error. The verdict “doubtful” is the crew's “repeat”."
    )
    for method, profile in {group.method: group.profile for group in groups}.items():
        rows = [["profile", profile.title or profile.name or "none"]]
        if profile.driver:
            rows.append(["driver", f"{profile.driver}: {profile.evidence}. {profile.evidence_note}"])
        rows.append(["error floor", f"{100 * profile.qc.error_floor:g}%"])
        values, usual = asdict(profile), asdict(Profile())
        changed = [
            [key, ", ".join(map(str, value)) if isinstance(value, tuple) else str(value)]
            for section in ("layout", "files", "goal", "qc", "imaging")
            for key, value in values[section].items()
            if value != usual[section][key] and key != "error_floor"
        ]
        rows += [*changed, ["all others", "this version's defaults"]]
        caption = f"For {METHOD_NAMES[method]}"
        blocks.append(Table(["setting", "value"], rows, caption, "Settings", {"method": method}))
    return blocks
