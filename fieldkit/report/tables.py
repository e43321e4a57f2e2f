"""The report's tables: what was measured, left out and advised, and the settings."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from statistics import median

from fieldkit import __version__
from fieldkit.advice.adviser import advise, advise_line, in_brief
from fieldkit.advice.fdem.calibration import pooled
from fieldkit.advice.step import Step, ranked
from fieldkit.data.curve import REJECTED, Curve, Flag
from fieldkit.data.profile import Profile
from fieldkit.data.rounding import down
from fieldkit.data.station import Station
from fieldkit.inversion.model import POOR_FIT_CHI2
from fieldkit.report.figure_store import FigureStore
from fieldkit.report.groups import METHOD_NAMES, LineGroup, label
from fieldkit.report.markup import Html, bullets, join, some, table, tag

_MOST_ALIKE = 20  # stations with a row each for one reason, before they share a row
_BY_OPERATOR = "rejected by the operator"


def summary(groups: Sequence[LineGroup]) -> Html:
    rows = []
    for group in groups:
        models = [each.model for each in group.soundings if each.model]
        curves = [each.curve for each in group.checked]
        fitted = [model.depths for model in models if model.fits]
        rows.append(
            [
                group.line,
                METHOD_NAMES[group.method],
                len(curves),
                sum(len(curve.sounding.readings) for curve in curves),
                f"{sum(len(c.used) for c in curves)} of {sum(len(c.points) for c in curves)}",
                f"{len(fitted)} of {len(models)}" if models else "",
                *(down(median(depths[at] for depths in fitted)) if fitted else "" for at in (0, 1)),
            ]
        )
    headings = ["line", "method", "stations", "readings", "points used", "smooth models that fit"]
    return table([*headings, "a conductor is seen to, m", "a resistor to, m"], rows)


def left_out(groups: Sequence[LineGroup]) -> Html:
    reasons: dict[str, dict[Station, list[str]]] = {}
    for curve in (each.curve for group in groups for each in group.checked):
        for reason, what in _cuts(curve):
            reasons.setdefault(reason, {}).setdefault(curve.sounding.station, []).append(what)
    rows = []
    for reason, stations in reasons.items():
        sets = [list(stations)] if len(stations) > _MOST_ALIKE else [[station] for station in stations]
        for alike in sets:
            cut = [what for station in alike for what in stations[station]]
            rows.append([some(map(label, alike)), reason, len(cut), some(cut)])
    if not rows:
        return tag("p", "Nothing was rejected or cut.")
    kept = tag("p", "Nothing is deleted: these are only left out of stacks and models.")
    return join([kept, table(["station", "why", "count", "which"], rows)])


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


def other_flags(groups: Sequence[LineGroup]) -> Html:
    """Those of resistivity lines and of stations with no sheet: the first of each kind, and a count."""
    texts = []
    for group in groups:
        shown, alike = {id(each) for each in group.shown}, dict[str, list[Flag]]()
        for each in (each for each in group.checked if id(each) not in shown):
            for flag in each.flags:
                alike.setdefault(flag.text if each.curve.is_line else flag.code, []).append(flag)
        for first, *rest in alike.values():
            more = f" Flags of this kind on the line: {len(rest)} more." * bool(rest)
            texts.append(f"{label(first.station)}: {first.text}{more}")
    return bullets(texts)


def advice(groups: Sequence[LineGroup], figure_store: FigureStore) -> Html:
    steps: list[Step] = []
    with figure_store.attempt("The advice on whole lines"):
        profiles = {group.method: group.profile for group in groups}
        steps += advise_line([each for group in groups for each in group.checked], profiles)
    for group in groups:
        for each in group.inverted:
            with figure_store.attempt(f"The advice for {label(each.curve.sounding.station)}"):
                steps += advise(each, group.profile)
    brief = in_brief(ranked(step for step in pooled(steps) if step.action != "done"))
    rows = [[step.station.name and label(step.station), step.action, step.text] for step in brief]
    sampled = [
        f"{group.title}: advice on single stations covers {len(group.inverted)} of {len(group.checked)}."
        for group in groups
        if len(group.inverted) < len(group.checked)
    ]
    return join([table(["station", "action", "advice"], rows) or tag("p", "None is open."), bullets(sampled)])


def settings(groups: Sequence[LineGroup]) -> Html:
    parts = [
        tag(
            "p",
            f"fieldkit {__version__} computed the models and sections for this report. Smooth models keep "
            "first differences small, as in “fieldkit invert”. Few-layer models are those of “--method "
            "layers”, with the number of layers taken from the data and seed 0. χ² is the mean square of "
            f"misfit over error; a model fits if it is at most {POOR_FIT_CHI2:g}.",
        )
    ]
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
        parts.append(table(["setting", METHOD_NAMES[method]], rows))
    return join(parts)
