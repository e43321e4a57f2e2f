"""What the operator can do. Each runs in the recorder's thread, and tells the outcome once it is saved."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from fieldkit.acquire.clock import elapsed_s
from fieldkit.acquire.confirm import CONFIRMATIONS
from fieldkit.acquire.entry import Values
from fieldkit.acquire.fieldwork import Fieldwork
from fieldkit.acquire.profiles import with_setting
from fieldkit.acquire.redecode import redecode
from fieldkit.acquire.route import BASE
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Goal, Profile
from fieldkit.data.reading import NOWHERE, UNCONFIRMED, Reading
from fieldkit.data.station import Station, placed, plain_name
from fieldkit.methods.interpret import Assessment
from fieldkit.survey import undoing
from fieldkit.survey.ledger import now, to_json


def toggle_recording(work: Fieldwork) -> None:
    if not work.routine.streams or not work.profile.driver:
        work.say("Every record that this instrument sends is kept.")
    elif work.recording:
        work.end_stack("stopped by hand")
    else:
        work.recording = True


def enter(work: Fieldwork, values: Values) -> None:
    """Store a typed reading, with what was typed as its raw bytes."""
    ledger, reading = work.ledger, work.routine.reading(values, work.profile)
    reading = replace(reading, station=work.here(elapsed_s()), time=now())
    source_id = ledger.open_source("keyboard", "keyboard", work.profile)
    ledger.add("raw", source_id=source_id, start=0, time=now(), bytes=to_json(values).encode())
    text = work.routine.describe(reading)
    work.keep(ledger.store([reading], source_id, action_id=ledger.act(f"entry of {text}")))
    work.say(f"Saved {text}.")


def next_station(work: Fieldwork) -> None:
    go_to(work, work.route.following())


def go_to_base(work: Fieldwork) -> None:
    go_to(work, Station(BASE, BASE))


def go_to(work: Fieldwork, station: Station) -> None:
    work.arrive(station)
    work.say(
        "At the base. Read it, then n goes back." if station.name == BASE else f"At station {station.name}."
    )


def start_line(work: Fieldwork, name: str, first_m: float, step_m: float) -> None:
    work.route.step_m = step_m
    first = work.route.first(name, first_m)
    if work.walking and not first.id:
        work.end_stack("new line")
        work.route.station = first  # a walk makes its own stations
    else:
        work.arrive(first)
    work.track.restart(first.x_m or 0.0)
    work.say(f"On line {name}.")


def judge(
    work: Fieldwork, reading_ids: Sequence[int], label: str, reject: bool, part: int | None = None
) -> None:
    action_id = work.ledger.act(f"{'rejection' if reject else 'restoring'} of {label}")
    work.ledger.judge(reading_ids, "reject" if reject else "keep", action_id, part)
    work.say(f"{'Rejected' if reject else 'Restored'} {label}. u undoes it.")


def undo(work: Fieldwork) -> None:
    work.say(f"Undid the {undoing.undo(work.ledger)}. U does it again.")
    _reload(work)


def redo(work: Fieldwork) -> None:
    work.say(f"Redid the {undoing.redo(work.ledger)}.")
    _reload(work)


def _reload(work: Fieldwork) -> None:
    work.route.refresh()
    work.apply_mends()


def note(work: Fieldwork, text: str, station: Station) -> None:
    work.ledger.note(text, station if station.id else work.route.here())
    work.say("Note saved.")


def set_goal(work: Fieldwork, goal: Goal) -> None:
    work.asked_for, work.profile = replace(work.asked_for, goal=goal), replace(work.profile, goal=goal)
    work.ledger.set_goal(goal, work.profile)
    work.say(
        f"The goal is {goal.target_depth_m:g} m." if goal.target_depth_m else "There is no target depth now."
    )


def change_instrument(work: Fieldwork, profile: Profile) -> None:
    """The crew stays at its station."""
    other = profile.name != work.profile.name
    work.end_stack("the instrument was changed")
    work.take_up(profile)
    work.ledger.use_profile(work.profile)
    if other:
        work.say(f"The instrument is {profile.title or profile.name}.", log=True)


def change_setting(work: Fieldwork, methods: Sequence[str], key: str, value: Any) -> None:
    """In the profiles of these methods."""
    for method in methods:
        if method == work.profile.method:
            work.asked_for = with_setting(work.asked_for, key, value)
            work.profile = with_setting(work.profile, key, value)
        else:
            own = replace(work.ledger.in_force(method), method=method)
            work.ledger.use_profile(with_setting(own, key, value))
    work.ledger.use_profile(work.profile)  # which stays the one to resume
    work.say(f"For {', '.join(methods).upper() or 'this survey'}, {key} is now {value}.", log=True)


def correct(work: Fieldwork, pairs: Sequence[tuple[Reading, Reading]], what: str) -> None:
    """Each earlier reading gives way to a new row."""
    ledger, action_id = work.ledger, work.ledger.act(f"correction of {what}")
    source_id = ledger.open_source("keyboard", "keyboard", work.profile)
    typed = to_json([new.values() for _, new in pairs]).encode()
    ledger.add("raw", source_id=source_id, start=0, time=now(), bytes=typed)
    for old, new in pairs:
        if not ledger.readings_where("id = ?", old.id):
            raise FieldkitError(
                "that reading has changed meanwhile", "Look at the sheet, and correct it again."
            )
        new = replace(new, marks=tuple(mark for mark in new.marks if mark != UNCONFIRMED))
        (stored,) = ledger.store([new], source_id, old.station, action_id=action_id)
        ledger.add("corrections", reading_id=stored.id, earlier_id=old.id)
        ledger.copy_verdicts(old.id, stored.id)
    ledger.judge([old.id for old, _ in pairs], "replace", action_id)
    work.say(f"Corrected {what}. u undoes it.")


def paste(work: Fieldwork, text: str, readings: Sequence[Reading]) -> None:
    """Rows from a spreadsheet. Those of one station go where the crew is; others keep their names."""
    ledger, action_id = work.ledger, work.ledger.act(f"pasting of {len(readings)} readings")
    source_id = ledger.open_source("keyboard", "keyboard", work.profile)
    ledger.add("raw", source_id=source_id, start=0, time=now(), bytes=text.encode(errors="replace"))
    several, line = len({each.station for each in readings}) > 1, work.route.station.line
    for reading in readings:
        station = ledger.ensure(replace(reading.station, line=line)) if several else work.here(elapsed_s())
        work.keep(
            ledger.store(
                [replace(reading, time=reading.time or now())], source_id, station, action_id=action_id
            )
        )
    work.say(f"Saved {len(readings)} pasted readings. u undoes it.")


def edit_station(work: Fieldwork, station: Station) -> None:
    station = station if station.id else replace(station, id=work.route.here().id)
    work.route.update(station, work.ledger.act(f"change to station {station.name}"))
    work.say(f"Station {station.name} saved.")


def place_stations(work: Fieldwork, table: Sequence[Station], line: str) -> None:
    """Give stations the positions in a table. Those not yet visited are added."""
    ledger, action_id = work.ledger, work.ledger.act("loading of positions")
    known = {(station.line, plain_name(station.name)): station for station in ledger.stations()}
    pairs = [(known.get((row.line or line, plain_name(row.name))), row) for row in table]
    # A table can give one place several names.
    places = {placed(NOWHERE, row) for station, row in pairs if station}
    added = 0
    for station, row in pairs:
        if station is None and placed(NOWHERE, row) not in places:
            places.add(placed(NOWHERE, row))
            station, added = ledger.ensure(Station(row.name, row.line or line)), added + 1
        if station:
            work.route.update(placed(station, row), action_id)
    work.say(f"Placed {sum(bool(station) for station, _ in pairs)} known stations, and added {added}.")


def confirm(work: Fieldwork, reading: Reading, shown: Values) -> None:
    """Accept what a provisional driver decoded, or mend it to what the display showed."""
    ledger, before = work.ledger, work.profile.decoder
    after = CONFIRMATIONS[work.profile.driver].mend(reading, shown, work.profile)
    action_id = ledger.act(f"{'confirming' if after == before else 'correction'} of {reading.channel}")
    tables = {"decoder_before": to_json(before), "decoder_after": to_json(after)}
    ledger.add(
        "confirmations", action_id=action_id, setting=reading.setting if after == before else "", **tables
    )
    if after == before:
        work.say(f"{reading.channel} is confirmed on this range.")
        return
    work.apply_mends()
    _, count = redecode(ledger, work.profile, action_id)
    work.stack, work.meter = [], tuple(work.ledger.readings_where("id = (SELECT max(id) FROM readings)"))
    work.say(f"Mended, and {count} readings decoded again. Compare once more, and confirm.", log=True)


def log(work: Fieldwork, *texts: str) -> None:
    for text in texts:
        work.ledger.log(text)


def give_up_model(work: Fieldwork, station: Station, method: str) -> None:
    """The operator's model stays in the survey's history."""
    work.ledger.store_assessment(station, method, [], None, "chosen")


def keep_assessment(work: Fieldwork, assessment: Assessment, chosen: Mapping[str, Any] | None = None) -> None:
    """`chosen` says how the operator came to a model of their own."""
    sounding, model = assessment.curve.sounding, assessment.model
    flags = [flag.as_json() for flag in assessment.flags]
    stored = model.as_json() | dict(chosen or {}) if model else None
    work.ledger.store_assessment(
        sounding.station, sounding.method, flags, stored, "chosen" if chosen else "automatic"
    )
