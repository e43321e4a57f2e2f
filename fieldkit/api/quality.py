"""Whether the readings are good, and what to measure next."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fieldkit.advice import verdicts
from fieldkit.advice.adviser import advise_all
from fieldkit.advice.step import Step
from fieldkit.api.result import Drawable, Rows, counted, part, plural
from fieldkit.api.source import File, Settings, Source, load, request_of
from fieldkit.data.curve import Flag, by_severity
from fieldkit.data.profile import Profile, Target
from fieldkit.figures.overviews import depths_overview, verdicts_overview
from fieldkit.figures.render import Sheet
from fieldkit.figures.sounding_sheet import assessment_sheet
from fieldkit.imaging.result import Progress, carry_on
from fieldkit.methods.interpret import Assessment, assess_all


@dataclass(frozen=True, eq=False, repr=False)
class Quality(Drawable):
    """A verdict for each of the `stations`, and all their `flags`, worst first."""

    stations: Sequence[verdicts.Verdict]
    flags: Sequence[Flag]
    assessments: Sequence[Assessment]
    notes: Sequence[str]

    def rows(self) -> Rows:
        """A row for each station."""
        return [each.as_json() for each in self.stations]

    def flag_rows(self) -> Rows:
        return [flag.as_json() for flag in self.flags]

    def as_json(self) -> dict[str, Any]:
        return {"stations": self.rows(), "flags": self.flag_rows(), "notes": list(self.notes)}

    def _summary(self) -> str:
        words = Counter(each.word for each in self.stations)
        tally = ", ".join(f"{words[word]:,} {word}" for word in reversed(verdicts.WORDS))
        return f"{tally}; {plural(len(self.flags), 'flag')}"

    def _sheet_count(self) -> int:
        return len(self.assessments) + (len(self.assessments) != 1)

    def _sheets(self) -> Iterator[Sheet]:
        if len(self.assessments) != 1:
            yield verdicts_overview(self.stations)
        words = {each.station: each.word for each in self.stations}
        for each in self.assessments:
            yield assessment_sheet(each, words[each.curve.sounding.station])


def check_quality(
    source: Source,
    *,
    swapped: File | None = None,
    error: float | None = None,
    profile: File | None = None,
    settings: Settings = None,
    station: str | None = None,
    line: str | None = None,
    stations: File | None = None,
    progress: Progress = carry_on,
) -> Quality:
    """Give each station a verdict, and list what is doubtful in it, as `fieldkit qc` does."""
    also = {"error_floor": error}
    loaded = load(
        source, request_of(profile, settings, station, line, also=also, stations=stations, swapped=swapped)
    )
    soundings = loaded.soundings
    found = list(counted(assess_all(soundings, loaded.profiles), len(soundings), part(progress, 0, 0.5)))
    judged = [
        verdicts.verdict(each, loaded.profiles[each.curve.sounding.method])
        for each in counted(found, len(found), part(progress, 0.5, 1))
    ]
    flags = by_severity([flag for each in found for flag in each.flags])
    return Quality(verdicts.by_station(judged), flags, found, loaded.notes)


@dataclass(frozen=True, eq=False, repr=False)
class Advice(Drawable):
    """The next `steps`, most urgent first."""

    steps: Sequence[Step]
    assessments: Sequence[Assessment]
    profiles: Mapping[str, Profile]
    notes: Sequence[str]

    def rows(self) -> Rows:
        """A row for each step."""
        return [step.as_json() for step in self.steps]

    def as_json(self) -> Rows:
        return self.rows()

    def _summary(self) -> str:
        if not self.steps:
            return "no steps"
        first = self.steps[0]
        return f"{plural(len(self.steps), 'step')}. First, at {first.station.name}: {first.text}"

    def _sheet_count(self) -> int:
        return len(self.assessments) + (len(self.assessments) != 1)

    def _sheets(self) -> Iterator[Sheet]:
        target_m = next((m for each in self.profiles.values() if (m := each.goal.target_depth_m)), None)
        if len(self.assessments) != 1:
            yield depths_overview(self.assessments, target_m)
        first = {step.station: step.action for step in reversed(self.steps)}
        for each in self.assessments:
            yield assessment_sheet(each, first.get(each.curve.sounding.station, ""), target_m)


def advise(
    source: Source,
    *,
    target_depth: float | None = None,
    target: Target | None = None,
    swapped: File | None = None,
    error: float | None = None,
    profile: File | None = None,
    settings: Settings = None,
    station: str | None = None,
    line: str | None = None,
    stations: File | None = None,
    progress: Progress = carry_on,
) -> Advice:
    """Say what to measure next, or that the crew can leave. `target_depth` is in metres."""
    also = {"error_floor": error, "target_depth_m": target_depth, "target": target}
    loaded = load(
        source, request_of(profile, settings, station, line, also=also, stations=stations, swapped=swapped)
    )
    loaded.find_lines()
    soundings = loaded.soundings
    found = list(counted(assess_all(soundings, loaded.profiles), len(soundings), part(progress, 0, 0.5)))
    steps = advise_all(counted(found, len(found), part(progress, 0.5, 1)), loaded.profiles)
    return Advice(steps, found, loaded.profiles, loaded.notes)
