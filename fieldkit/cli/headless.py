"""Recording without the screen."""

import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial

from fieldkit.acquire import actions, entry
from fieldkit.acquire.fieldwork import Outbox
from fieldkit.acquire.links.commander import Commander, Order
from fieldkit.acquire.recorder import Recorder, ending_signals
from fieldkit.acquire.routines import ROUTINES
from fieldkit.acquire.routines.dc.routine import measurable, spread_fields
from fieldkit.advice.adviser import advise_all
from fieldkit.cli.instruments import wait
from fieldkit.cli.invert import print_models
from fieldkit.cli.output import print_json, print_steps, say
from fieldkit.data.errors import FieldkitError
from fieldkit.data.reading import group
from fieldkit.data.station import Station
from fieldkit.methods.interpret import assess_all
from fieldkit.survey import Survey

_SETTLE_S = 0.4


class _Printer:
    """Prints each reading after its commit. If nobody listens any more, recording goes on."""

    def __init__(self, recorder: Recorder, as_json: bool) -> None:
        self._recorder, self._as_json, self._unsaved = recorder, as_json, ""

    def __call__(self, outbox: Outbox) -> None:
        unsaved = self._recorder.status.unsaved
        with suppress(OSError):
            if unsaved != self._unsaved:
                say(f"NOT SAVING, and trying again. {unsaved}" if unsaved else "Saving again.", aside=True)
            for message in outbox.messages:
                say(message, aside=True)
            for reading in outbox.readings:
                if self._as_json:
                    for row in reading.as_rows():
                        print_json(row)
                else:
                    marks = "".join(f" ({mark})" for mark in reading.marks)
                    routine = ROUTINES.get(reading.method)
                    text = routine.describe(reading) if routine else reading.method
                    say(f"{reading.station.name}  {text}{marks}")
        self._unsaved = unsaved


def record(recorder: Recorder, *, typed: bool, duration_s: float | None, as_json: bool) -> None:
    recorder.listeners.append(_Printer(recorder, as_json))
    with ending_signals(), recorder:
        if typed or recorder.commander:
            _enter_lines(recorder)
        else:
            wait(recorder.satisfied, duration_s)


def _enter_lines(recorder: Recorder) -> None:
    """Lines of KEY=VALUE from standard input. A bad line is reported, and the others are kept."""
    profile, refused = recorder.status.profile, 0
    routine = ROUTINES[profile.method]
    fields = {key: entry.Field(key, key) for key in routine.keys} | {
        f.key: f for f in routine.fields([], profile)
    }
    if recorder.commander:
        say(
            "The line `measure` SENDS CURRENT, at the plan's next spread or at one given with it.", aside=True
        )
    for number, line in enumerate(sys.stdin, 1):
        texts = {key: text for key, _, text in (word.partition("=") for word in line.split())}
        try:
            if name := texts.pop("station", None):
                recorder.do(actions.go_to, Station(name, recorder.status.station.line)).result()
            ordered = recorder.commander and texts.pop("measure", None) == ""
            values = entry.parse(list(fields.values()), texts, profile.files.decimal)
            if recorder.commander and ordered:
                _measure(recorder, recorder.commander, values)
            elif values:
                recorder.do(actions.enter, values).result()
        except FieldkitError as error:
            refused += 1
            say(str(FieldkitError(error.cause, error.remedy, file="standard input", line=number)), aside=True)
        if recorder.satisfied.is_set():
            break
    if refused:
        raise FieldkitError(f"{refused} of the lines were refused", "The others are saved.")


def _measure(recorder: Recorder, commander: Commander, values: entry.Values) -> None:
    profile, station = recorder.status.profile, recorder.status.station
    with Survey(recorder.path) as survey:
        offered = spread_fields([each for each in survey.readings([station]) if each.method == "dc"], profile)
    values = values or entry.parse(offered, {field.key: field.text for field in offered})
    order = Order(replace(measurable(values, profile), station=station))
    commander.ready.wait(_SETTLE_S)
    commander.order(order)
    while not order.done.wait(0.1):
        pass
    recorder.quietly(lambda work: None).result()


def demonstrate(recorder: Recorder, finished: threading.Event, as_json: bool) -> None:
    """Record until the simulated instrument has finished, then print the models."""
    profile = recorder.status.profile
    say(f"Recording {profile.title}...", aside=True)
    with recorder, Survey(recorder.path) as survey:
        wait(finished)
        time.sleep(_SETTLE_S)
        recorder.quietly(lambda work: None).result()
        assessments = list(assess_all(group(survey.readings()), {profile.method: profile}))
        for assessment in assessments:
            recorder.quietly(partial(actions.keep_assessment, assessment=assessment))
    say(f"{recorder.status.saved} simulated readings were saved.", aside=True)
    if not as_json:
        print_steps(advise_all(assessments, {profile.method: profile}))
    print_models(assessments, as_json)
