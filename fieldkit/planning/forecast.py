"""Try a method's layouts on an expected earth, and keep the shortest that does the job."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from fieldkit.acquire import profiles
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.profile import Target as Sought
from fieldkit.data.reading import group
from fieldkit.inversion.depths import Depths
from fieldkit.inversion.model import Model
from fieldkit.inversion.problem import Problem
from fieldkit.inversion.smooth import invert_smooth
from fieldkit.methods.interpret import check, pose
from fieldkit.planning import dc, fdem, mt, tem
from fieldkit.planning.detection import VERDICTS, Detection, detect, resolution
from fieldkit.planning.layout import PlannedSite, TrialLayout
from fieldkit.planning.target import Target

# Each gives its layouts from the least work to the most.
_DESIGNS: dict[str, Callable[[PlannedSite], list[TrialLayout]]] = {
    "dc": dc.designs,
    "fdem": fdem.designs,
    "tem": tem.designs,
    "mt": mt.designs,
}
_ORDINARY = {"Schlumberger": "schlumberger", "EM34": "em34", "TEM": "protem-tem47", "AMT": "amt"}


@dataclass(frozen=True)
class Forecast:
    name: str
    method: str
    design: TrialLayout
    depths: Depths  # of that design; 0 where it gives no model
    longest: TrialLayout
    longest_depths: Depths
    sought: Sought
    sufficient: bool
    detection: Detection | None = None
    ranges: dict[str, list[float]] = field(default_factory=dict)
    notes: Sequence[str] = ()
    line_m: float | None = None  # of EMAP
    problem: Problem | None = field(default=None, repr=False)  # the design's simulated data

    @property
    def reach_m(self) -> float:
        return self.depths.of(self.sought)

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [row | ({"emap_line_m": self.line_m} if self.line_m else {}) for row in self.design.rows]

    def as_json(self) -> dict[str, Any]:
        found = self.detection
        return {
            "name": self.name,
            "method": self.method,
            "sufficient": self.sufficient,
            "seen": found and found.verdict == "seen",
            "verdict": found and found.verdict,
            "chi2_without": found and found.chi2,
            "earth_without": found and found.rival.earth.as_json(),
            "ranges": self.ranges or None,
            "layout": self.design.text,
            "doi_m": self.depths.conductor_m,
            "doi_resistor_m": self.depths.resistor_m,
            "longest_layout": self.longest.text,
            "longest_doi_m": self.longest_depths.conductor_m,
            "longest_doi_resistor_m": self.longest_depths.resistor_m,
            "emap_line_m": self.line_m,
            "notes": list(self.notes),
            "plan": self.rows,
        }


class _Rehearsal:
    """A design's readings, taken through QC and inversion as real ones would be."""

    def __init__(self, design: TrialLayout, profile: Profile, target: Target) -> None:
        self.design, self._target, self.failure = design, target, ""
        readings = [replace(reading, id=number) for number, reading in enumerate(design.readings, 1)]
        self.smooth: Model | None = None
        try:
            self.smooth = invert_smooth(pose(check(group(readings)[0], profile), profile))
        except FieldkitError as error:
            self.failure = str(error)
        self.depths = self.smooth.depths if self.smooth and self.smooth.fits else Depths(0.0, 0.0)
        self.reach_m = self.depths.of(profile.goal.target)

    @cached_property
    def detection(self) -> Detection | None:
        if self.smooth is None or self._target.layer is None:
            return None
        return detect(self.smooth, self._target.earth, self._target.layer)

    def reaches(self, aim_m: float) -> bool:
        """With a margin under a target layer. What lies there may be of either kind, so the deeper counts."""
        return max(self.depths) >= aim_m

    def meets(self, depth_m: float | None) -> bool:
        if self.smooth is None or self.reach_m < (depth_m or 0.0):
            return False
        return self.detection is None or self.detection.verdict == "seen"


def set_ups(name: str | None, settings: Sequence[str]) -> dict[str, Profile]:
    """The profile asked for, or else the ordinary ones, by the name to show."""
    if name:
        profile = profiles.load(name, settings)
        if profile.method not in _DESIGNS:
            remedy = f"Give it a method: {', '.join(_DESIGNS)}."
            raise FieldkitError(f"the profile {name!r} has no method that can be planned", remedy)
        return {profile.title or profile.name: profile}
    given = profiles.load(None, settings)
    if given.layout.frequency_hz:
        raise FieldkitError("frequency_hz could be the EM34's or AMT's", "Add --profile to say which.")
    found = {title: profiles.load(each, settings) for title, each in _ORDINARY.items()}
    if given.work.plan or given.layout.array not in (None, "schlumberger"):
        return {"Resistivity": found.pop("Schlumberger")} | found
    return found


def forecast(name: str, site: PlannedSite, target: Target) -> Forecast:
    profile, aim_m = site.profile, target.aim_m
    *shorter, last = _DESIGNS[profile.method](site)
    chosen = longest = _Rehearsal(last, profile, target)
    if aim_m:
        tried = (_Rehearsal(design, profile, target) for design in shorter)
        chosen = next((each for each in tried if each.reaches(aim_m) and each.meets(target.depth_m)), longest)
    design, found = chosen.design, chosen.detection
    ranges: dict[str, list[float]] = {}
    notes = [chosen.failure] if chosen.failure else []
    if chosen.smooth and found and found.verdict == "seen" and target.layer is not None:
        ranges, notes = resolution(chosen.smooth, target.earth, target.layer)
    imaged_m = min(aim_m or chosen.reach_m, chosen.reach_m)
    return Forecast(
        name=name,
        method=profile.method,
        design=design,
        depths=chosen.depths,
        longest=last,
        longest_depths=longest.depths,
        sought=profile.goal.target,
        sufficient=chosen.meets(target.depth_m),
        detection=found,
        ranges=ranges,
        notes=[*notes, design.caution] if design.caution else notes,
        line_m=10.0 * math.ceil(design.line_per_depth * imaged_m / 10) if design.line_per_depth else None,
        problem=chosen.smooth.problem if chosen.smooth else None,
    )


def first_choice(forecasts: Sequence[Forecast]) -> Forecast:
    """The first that does the job, or else the one that comes nearest."""
    return next((each for each in forecasts if each.sufficient), None) or min(
        forecasts,
        key=lambda each: (VERDICTS.index(each.detection.verdict) if each.detection else 3, -each.reach_m),
    )
