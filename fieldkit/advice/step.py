"""One piece of advice."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from fieldkit.data.curve import Flag
from fieldkit.data.station import Station

# Most urgent first: mend the set-up, then the readings, and only then take more.
Action = Literal["check", "repeat", "change", "stack", "extend", "done"]
ACTIONS: tuple[Action, ...] = ("check", "repeat", "change", "stack", "extend", "done")


@dataclass(frozen=True)
class Step:
    """One plain sentence, with a number and a reason."""

    action: Action
    station: Station
    text: str
    details: Mapping[str, Any] = field(default_factory=dict)  # the same for programs, such as ab2_m
    covers: tuple[Flag, ...] = ()  # flags that it makes needless to show
    caution: bool = False  # worth hearing, but these data are sound without it

    @property
    def holds(self) -> bool:
        """Whether it keeps the crew at the station."""
        return self.action != "done" and not self.caution

    @property
    def rest(self) -> str:
        """The sentence, to follow its action in capitals."""
        return re.sub(rf"^{self.action}:? ", "", self.text, flags=re.IGNORECASE)

    def as_json(self) -> dict[str, Any]:
        place = {"station": self.station.name, "line": self.station.line}
        return {"action": self.action, **place, "text": self.text, **self.details}


def ranked(steps: Iterable[Step]) -> list[Step]:
    """By urgency. Steps of one kind keep their order."""
    return sorted(steps, key=lambda step: ACTIONS.index(step.action))


def from_flags(flags: Iterable[Flag], actions: Mapping[str, Action]) -> list[Step]:
    """Steps for the flags, by code, that already say what to do."""
    return [
        Step(actions[flag.code], flag.station, flag.text, covers=(flag,))
        for flag in flags
        if flag.code in actions
    ]
