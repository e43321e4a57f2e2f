"""The classes and logs of a job: read from the user's tables, and remembered by its surveys."""

from collections.abc import Sequence
from pathlib import Path

from fieldkit.data.errors import FieldkitError
from fieldkit.data.geology import Geology
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station
from fieldkit.formats.geology.classes import read_classes
from fieldkit.formats.geology.logs import read_logs
from fieldkit.survey import Ledger, Survey

_MOST_NAMED = 6


def read_geology(classes: Path | None, logs: Path | None, profile: Profile, notes: list[str]) -> Geology:
    found, class_notes = read_classes(classes, profile) if classes else ((), [])
    boreholes, log_notes = read_logs(logs, profile) if logs else ((), [])
    notes += [*class_notes, *log_notes]
    return Geology(found, boreholes)


def named(geology: Geology) -> str:
    return " and ".join(geology.particulars())


def remembered(given: Geology, surveys: Sequence[Path], notes: list[str]) -> Geology:
    """Each survey keeps what is given, and supplies what is not."""
    found = given
    for path in surveys:
        with Survey(path) as survey:
            stored = survey.particulars()
        found = found.with_particulars(stored)
        if given.with_particulars(stored) == Geology().with_particulars(stored):
            continue
        try:
            with Ledger(path) as ledger, ledger.transaction():
                ledger.remember(named(given), given.particulars())
            notes += [
                *ledger.warnings,
                f"{path.name} remembers the {named(given)}. `fieldkit undo` forgets them.",
            ]
        except FieldkitError as error:
            notes.append(f"The {named(given)} are not remembered. {error}")
    return found


def unplaced(geology: Geology, stations: Sequence[Station]) -> list[str]:
    """A note on the boreholes that no distance ties to any station."""
    lost = [each.name for each in geology.boreholes if not any(each.distance_m(at) >= 0 for at in stations)]
    names = ", ".join(lost[:_MOST_NAMED]) + " and others" * bool(lost[_MOST_NAMED:])
    remedy = "Give each the kind of position that the stations have, or a station's name."
    return [f"These boreholes cannot be placed among the stations: {names}. {remedy}"] * bool(lost)
