"""One ranked list of next steps, for a sounding or for whole lines."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from fieldkit.advice import lines, misfit, mt
from fieldkit.advice.dc import sounding
from fieldkit.advice.fdem import station as fdem
from fieldkit.advice.fdem.calibration import pooled
from fieldkit.advice.step import Step, from_flags, ranked
from fieldkit.advice.tem import sounding as tem
from fieldkit.data.profile import Profile
from fieldkit.data.reading import UNCONFIRMED
from fieldkit.data.station import BASE
from fieldkit.methods.interpret import Assessment

_ADVISERS: dict[str, Callable[[Assessment, Profile], list[Step]]] = {
    "dc": sounding.advise,
    "fdem": fdem.advise,
    "mt": mt.advise,
    "tem": tem.advise,
}
_MOST_ALIKE = 3  # stations that get the same kind of step, before the rest are summed up


def advise(assessment: Assessment, profile: Profile) -> list[Step]:
    """The next steps, most urgent first. Done means that the goal is met by sound data."""
    curve, model = assessment.curve, assessment.model
    adviser = lines.advise_electrodes if curve.is_line else _ADVISERS[curve.sounding.method]
    steps = adviser(assessment, profile)
    if model and not (model.fits or curve.is_line or curve.sounding.station.name == BASE):
        steps += misfit.verdict(assessment, steps)
    if any(step.holds for step in steps):
        steps = [step for step in steps if step.action != "done"]
    told = {flag.code for step in steps for flag in step.covers}
    untold = [flag for flag in assessment.flags if flag.code not in told]
    return ranked([*from_flags(untold, {UNCONFIRMED: "check"}), *steps])


def advise_line(assessments: Sequence[Assessment], profiles: Mapping[str, Profile]) -> list[Step]:
    """What concerns stations together: gaps, the length of the line, and ties to the base."""
    methods = dict.fromkeys(each.curve.sounding.method for each in assessments if not each.curve.is_line)
    found = {name: [each for each in assessments if each.curve.sounding.method == name] for name in methods}
    return ranked(step for name, own in found.items() for step in lines.advise_stations(own, profiles[name]))


def advise_all(found: Iterable[Assessment], profiles: Mapping[str, Profile]) -> list[Step]:
    assessments, steps = [], []
    for each in found:
        assessments.append(each)
        steps += advise(each, profiles[each.curve.sounding.method])
    together = advise_line(assessments, profiles)
    doubted = {step.station for step in together if step.action in ("check", "repeat")}
    return ranked(
        pooled([*together, *(step for step in steps if step.action != "done" or step.station not in doubted)])
    )


def in_brief(steps: Sequence[Step]) -> list[Step]:
    """For people: a hundred stations that are done make one line."""
    brief = []
    for action in dict.fromkeys(step.action for step in steps):
        alike = [step for step in steps if step.action == action]
        if len(stations := list(dict.fromkeys(step.station for step in alike))) <= _MOST_ALIKE + 1:
            brief += alike
            continue
        shown = stations[: 1 if action == "done" else _MOST_ALIKE]
        brief += [step for step in alike if step.station in shown]
        rest = [station.name for station in stations[len(shown) :]]
        text = (
            f"The same goes for {len(rest)} more stations: {', '.join(rest[:12])}{' ...' * (len(rest) > 12)}"
        )
        brief.append(Step(action, replace(stations[0], name=""), text))
    return brief
