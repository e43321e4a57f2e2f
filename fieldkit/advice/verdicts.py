"""One word for each station: whether its readings are good, usable, or must be repeated."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from fieldkit.advice.adviser import advise
from fieldkit.advice.step import Step
from fieldkit.data.curve import Flag, by_severity
from fieldkit.data.profile import Profile
from fieldkit.data.reading import UNCONFIRMED
from fieldkit.data.station import Station
from fieldkit.methods.interpret import Assessment

Word = Literal["repeat", "usable", "good"]
WORDS: tuple[Word, ...] = ("repeat", "usable", "good")

_MOST_LOST = 0.2  # of a resistivity line's points. With fewer lost, it still makes a section.
_FEWEST_ALONG, _SHARE_ALONG = 4, 1 / 3  # of a line's stations: a flag at so many holds along it
_MOST_NAMED = 8  # stations in a list, stations with details, or details of one kind


@dataclass(frozen=True)
class Verdict:
    station: Station
    word: Word
    text: str
    flags: Sequence[Flag] = ()

    def as_json(self) -> dict[str, Any]:
        return {
            "station": self.station.name,
            "line": self.station.line,
            "verdict": self.word,
            "text": self.text,
        }


def verdict(assessment: Assessment, profile: Profile, steps: Sequence[Step] | None = None) -> Verdict:
    """It judges the readings, and not whether they reach a target. `steps` is the advice, if at hand."""
    curve, model, flags = assessment.curve, assessment.model, assessment.flags
    if steps is None or profile.goal.target_depth_m:
        steps = advise(assessment, replace(profile, goal=replace(profile.goal, target_depth_m=None)))
    # No repeat confirms a provisional driver.
    steps = [step for step in steps if UNCONFIRMED not in {flag.code for flag in step.covers}]
    faults = [step.text for step in steps if step.holds and step.action in ("check", "repeat")]
    if curve.is_line and len(curve.used) > (1 - _MOST_LOST) * len(curve.points):
        faults = []
    else:
        faults += [flag.text for flag in flags if flag.severity == "fail"]
    if faults:
        return Verdict(curve.sounding.station, "repeat", faults[0], flags)
    doubts = [step.text for step in steps if step.action == "done" and model and not model.fits]
    doubts += [flag.text for flag in flags if flag.severity != "note"]
    if doubts:
        return Verdict(curve.sounding.station, "usable", doubts[0], flags)
    fit = f", and layers fit (chi² {model.chi2:.1f})" if model and not curve.is_line else ""
    return Verdict(curve.sounding.station, "good", f"No fault was found{fit}.", flags)


def by_station(verdicts: Sequence[Verdict]) -> list[Verdict]:
    """Where several methods were measured at a station, the worst counts."""
    together: dict[Station, list[Verdict]] = {}
    for each in verdicts:
        together.setdefault(each.station, []).append(each)
    return [
        replace(
            min(own, key=lambda each: WORDS.index(each.word)), flags=[f for each in own for f in each.flags]
        )
        for own in together.values()
    ]


def summary(verdicts: Sequence[Verdict]) -> Iterator[str]:
    """Lines of text: what holds along a line once, and then the stations, worst first, with their details."""
    for line in dict.fromkeys(each.station.line for each in verdicts):
        own = [each for each in verdicts if each.station.line == line]
        counts = Counter(code for each in own for code in {flag.code for flag in each.flags})
        along = {
            code for code, count in counts.items() if count >= max(_FEWEST_ALONG, _SHARE_ALONG * len(own))
        }
        if own[1:]:
            words = Counter(each.word for each in own)
            tally = ", ".join(f"{words[word]} {word}" for word in reversed(WORDS) if words[word])
            yield f"{f'Line {line}: ' * bool(line)}{len(own)} stations, of which {tally}."
        firsts = {
            flag.code: flag for each in reversed(own) for flag in reversed(each.flags) if flag.code in along
        }
        for flag in by_severity(list(firsts.values())):
            where = f"At {counts[flag.code]} stations, such as {flag.station.name}"
            yield f"  {flag.severity.upper()}  {where}: {flag.text}"
        for word in WORDS:
            yield from _stations([each for each in own if each.word == word], along)


def _stations(verdicts: Sequence[Verdict], along: set[str]) -> Iterator[str]:
    """Those with nothing of their own to tell share a line, if their reasons differ only in figures."""
    alike: dict[str, list[Verdict]] = {}
    told = 0
    for each in verdicts:
        flags = [flag for flag in each.flags if flag.code not in along and flag.text != each.text]
        said = any(flag.code in along and flag.text == each.text for flag in each.flags)
        text = "As said of the line." if said else each.text
        if flags and (told := told + 1) <= _MOST_NAMED:
            yield f"{each.word.upper():6}  {each.station.name}  {text}"
            yield from _details(flags)
        else:
            alike.setdefault(re.split(r"[\d:,]", text)[0], []).append(replace(each, text=text))
    for first, *rest in alike.values():
        names = [each.station.name for each in rest[:_MOST_NAMED]]
        more = f" and {len(rest) - len(names)} more, which --json lists" * (len(rest) > len(names))
        yield f"{first.word.upper():6}  {first.station.name}  {first.text}"
        if rest:
            yield f"        Likewise {', '.join(names)}{more}."


def _details(flags: Sequence[Flag]) -> Iterator[str]:
    for code in dict.fromkeys(flag.code for flag in flags):
        alike = [flag for flag in flags if flag.code == code]
        yield from (f"        {flag.severity.upper()}  {flag.text}" for flag in alike[:_MOST_NAMED])
        if alike[_MOST_NAMED:]:
            yield f"              ... and {len(alike) - _MOST_NAMED} more like these, which --json lists."
