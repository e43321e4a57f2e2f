"""The forms that any view can call up."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import get_args

from fieldkit.acquire import actions
from fieldkit.acquire.confirm import CONFIRMATIONS
from fieldkit.acquire.entry import EntryError, Field, Values, need
from fieldkit.acquire.links.commander import Commander, Order
from fieldkit.acquire.routines import ROUTINES
from fieldkit.acquire.routines.dc.routine import measurable, spread_fields
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Goal, Target
from fieldkit.data.reading import Reading
from fieldkit.data.settings import build
from fieldkit.tui.state import ScreenState
from fieldkit.tui.widgets.form import Form


def _advised(fields: list[Field], state: ScreenState) -> list[Field]:
    """With a target depth, offer the spacing that the advice names in place of the plan's."""
    steps = state.own_steps if state.status.profile.goal.target_depth_m else []
    details = next((step.details for step in steps if {"ab2_m", "mn2_m"} <= step.details.keys()), {})
    if "overlap_ab2_m" in details:
        details = {**details, "ab2_m": details["overlap_ab2_m"]}
    elif details:
        details = {**details, "a_m": 2 * details["mn2_m"]}  # as a Wenner form asks for it
    return [replace(each, text=f"{details[each.key]:g}") if each.key in details else each for each in fields]


def entry(state: ScreenState, taken: Sequence[Reading], *, following: bool = False) -> Form:
    """One reading after another, each offered in turn, until the station has all that it needs."""
    profile = state.status.profile
    routine, saved = ROUTINES[profile.method], list[Values]()
    fields = routine.fields(taken, profile) if following else _advised(routine.fields(taken, profile), state)
    given = {each.key for each in fields if each.text}
    first = state.typed_in if given and state.typed_in in {each.key for each in fields} - given else ""

    def submit(values: Values) -> None:
        now_taken = [*taken, routine.reading(values, profile)]
        offered = {field.key for field in routine.fields(now_taken, profile) if field.text}
        state.typed_in = next((key for key in values if key not in offered and key not in given), "")
        saved.append(values)
        state.do(actions.enter, values)

    def hint(values: Values) -> str:
        known = routine.hint(values, profile)
        try:
            return f"{known}   →   {routine.describe(routine.reading(values, profile))}"
        except EntryError:
            return known

    def again() -> Form | None:
        now_taken = [*taken, routine.reading(saved[0], profile)]
        if routine.remaining(taken, profile) and not routine.remaining(now_taken, profile):
            return None
        return entry(state, now_taken, following=True)

    return Form(f"type a reading at station {state.status.station.name}", fields, submit, hint, first, again)


def measure(state: ScreenState, commander: Commander, taken: Sequence[Reading], contacts_only: bool) -> Form:
    """The second of the two keys that it takes to send current."""
    profile, station = state.status.profile, state.status.station

    def submit(values: Values) -> None:
        if state.status.unsaved:
            raise FieldkitError("the survey cannot be written", "No current was sent.")
        commander.order(Order(replace(measurable(values, profile), station=station), contacts_only))

    def hint(values: Values) -> str:
        spread = measurable(values, profile)
        places = (
            f"{name} {'remote' if x is None else f'{x:g}'}"
            for name, x in zip("ABMN", spread.positions_m, strict=True)
        )
        return f"Electrodes at {', '.join(places)} m. Is everyone clear?"

    title = "test the contacts" if contacts_only else "measure"
    return Form(title, _advised(spread_fields(taken, profile), state), submit, hint, verb="SENDS CURRENT")


def confirm(state: ScreenState, reading: Reading) -> Form:
    profile = state.status.profile
    confirmation = CONFIRMATIONS[profile.driver]

    def submit(shown: Values) -> None:
        confirmation.mend(reading, shown, profile)
        state.do(actions.confirm, reading, shown)

    advice = "This is what was decoded. Enter accepts it, or type what the meter shows."
    fields = confirmation.fields(reading)
    return Form("does the meter show this?", fields, submit, lambda _: advice, fields[-1].key)


def note(state: ScreenState) -> Form:
    station = state.station

    def submit(values: Values) -> None:
        if "text" in values:
            state.do(actions.note, str(values["text"]), station)

    return Form(f"note at station {station.name}", [Field("text", "note", numeric=False)], submit)


def goal(state: ScreenState) -> Form:
    def submit(values: Values) -> None:
        stated = {
            "target_depth_m": values.get("depth"),
            "target_error": need(values, "error", "the error") / 100,
            "target": _target(str(values.get("target", "either"))),
        }
        state.do(actions.set_goal, build(Goal, stated))

    now = state.status.profile.goal
    fields = [
        Field("depth", "target depth m", f"{now.target_depth_m:g}" if now.target_depth_m else ""),
        Field("error", "error of a reading %", f"{100 * now.target_error:g}"),
        Field("target", "conductor, resistor or either", now.target, numeric=False),
    ]
    return Form("the goal", fields, submit, lambda _: "Advice works towards this.", "depth")


def _target(typed: str) -> str:
    """Its first letter will do."""
    for name in get_args(Target):
        if name.startswith(typed.strip().lower()):
            return str(name)
    raise EntryError("target", "the target is a conductor, a resistor or either: type c, r or e")


def new_line(state: ScreenState, closed: Callable[[], object]) -> Form:
    def submit(values: Values) -> None:
        if "name" not in values:
            raise EntryError("name", "a line needs a name", empty=True)
        first_m, step_m = (float(values.get(key, 0.0)) for key in ("first_m", "step_m"))
        state.browsed = None
        state.do(actions.start_line, str(values["name"]), first_m, step_m)

    fields = [
        Field("name", "line", numeric=False),
        Field("first_m", "first station m", f"{state.status.profile.work.first_station_m:g}"),
        Field("step_m", "step m", f"{state.status.step_m:g}"),
    ]
    advice = "A negative step walks back; 0 numbers the stations. A known line resumes."
    return Form("start a line", fields, submit, lambda _: advice, closed=closed)
