"""Recording without the screen."""

import queue
import sys
import threading
import time
from collections.abc import Callable
from concurrent import futures
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial

from fieldkit.acquire import actions, entry
from fieldkit.acquire.ending import ending_signals
from fieldkit.acquire.links.commander import Commander, Order
from fieldkit.acquire.recorder import Recorder
from fieldkit.acquire.routines import ROUTINES
from fieldkit.acquire.routines.dc.routine import measurable, spread_fields
from fieldkit.acquire.status import Outbox
from fieldkit.advice.adviser import advise_all
from fieldkit.api.model import why_no_models
from fieldkit.cli.instruments.commands import wait
from fieldkit.cli.output import print_json, print_models, print_notes, print_steps, say
from fieldkit.data.errors import FieldkitError
from fieldkit.data.reading import Reading, group
from fieldkit.data.station import Station
from fieldkit.methods.interpret import assess_all
from fieldkit.survey import Survey

_SETTLE_S = 0.4


class _Outlet:
    """Prints in a thread of its own. Output that nobody reads, or that is gone, must not stop the saving."""

    def __init__(self) -> None:
        self._waiting: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="printer")
        self._thread.start()

    def put(self, show: Callable[[], None]) -> None:
        self._waiting.put(show)

    def close(self, patience_s: float | None) -> None:
        """What is left after that time is still printed, before the program ends."""
        self._waiting.put(None)
        self._thread.join(patience_s)

    def _run(self) -> None:
        while show := self._waiting.get():
            with suppress(OSError):
                show()


class _Printer:
    """Prints each reading after its commit."""

    def __init__(self, recorder: Recorder, as_json: bool) -> None:
        self._recorder, self._as_json, self._unsaved = recorder, as_json, ""
        self._readings, self._asides = _Outlet(), _Outlet()

    def __call__(self, outbox: Outbox) -> None:
        texts = outbox.messages
        if (unsaved := self._recorder.status.unsaved) != self._unsaved:
            texts = [f"NOT SAVING, and trying again. {unsaved}" if unsaved else "Saving again.", *texts]
        self._unsaved = unsaved
        for text in texts:
            self._asides.put(partial(say, text, aside=True))
        for reading in outbox.readings:
            self._readings.put(partial(self._print, reading))

    def _print(self, reading: Reading) -> None:
        if self._as_json:
            for row in reading.as_rows():
                print_json(row)
        else:
            marks = "".join(f" ({mark})" for mark in reading.marks)
            routine = ROUTINES.get(reading.method)
            say(f"{reading.station.name}  {routine.describe(reading) if routine else reading.method}{marks}")

    def close(self) -> None:
        """A warning of current does not wait for output that is stuck."""
        for outlet in (self._asides, self._readings):
            outlet.close(_SETTLE_S if self._recorder.status.current else None)


def record(recorder: Recorder, *, typed: bool, duration_s: float | None, as_json: bool) -> None:
    recorder.listeners.append(printer := _Printer(recorder, as_json))
    with closing(printer), ending_signals(recorder.stop_current), recorder:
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
                _await(recorder.do(actions.go_to, Station(name, recorder.status.station.line)))
            ordered = recorder.commander and texts.pop("measure", None) == ""
            values = entry.parse(list(fields.values()), texts, profile.files.decimal)
            if recorder.commander and ordered:
                _measure(recorder, recorder.commander, values)
            elif values:
                _await(recorder.do(actions.enter, values))
        except FieldkitError as error:
            refused += 1
            say(str(FieldkitError(error.cause, error.remedy, file="standard input", line=number)), aside=True)
        if recorder.satisfied.is_set():
            break
    if refused:
        raise FieldkitError(f"{refused} of the lines were refused", "The others are saved.")


def _await(saving: futures.Future[None]) -> None:
    """In short waits, since on Windows Ctrl+C does not break a long one."""
    while not futures.wait([saving], 0.1).done:
        pass
    saving.result()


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
    _await(recorder.quietly(lambda work: None))


def demonstrate(recorder: Recorder, finished: threading.Event, as_json: bool) -> None:
    """Record until the simulated instrument has finished, then print the models."""
    profile = recorder.status.profile
    say(f"Recording {profile.title}...", aside=True)
    with recorder, Survey(recorder.path) as survey:
        wait(finished)
        time.sleep(_SETTLE_S)
        _await(recorder.quietly(lambda work: None))
        assessments = list(assess_all(group(survey.readings()), {profile.method: profile}))
        for assessment in assessments:
            recorder.quietly(partial(actions.keep_assessment, assessment=assessment))
    say(f"{recorder.status.saved} simulated readings were saved.", aside=True)
    if not as_json:
        print_steps(advise_all(assessments, {profile.method: profile}))
    print_notes(why_no_models(assessments))
    models = [each.model for each in assessments if each.model]
    print_json([each.as_json() for each in models]) if as_json else print_models(models)
