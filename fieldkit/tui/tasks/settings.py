"""Changing a setting, for the instrument in use or for another method of the survey."""

from dataclasses import asdict, replace
from functools import partial
from typing import Any

from fieldkit.acquire import actions, profiles
from fieldkit.acquire.entry import EntryError, Field, Values, number
from fieldkit.data.kinds import KINDS
from fieldkit.data.profile import Goal, Layout, Port, Profile, Work
from fieldkit.data.reading import Reading
from fieldkit.data.setting_help import HELP
from fieldkit.methods import METHODS
from fieldkit.tui.tasks.base import Office, text_of
from fieldkit.tui.tasks.instruments import in_use, reconnect
from fieldkit.tui.views.chooser import Choice, searched
from fieldkit.tui.widgets.form import Form

_OF_THE_INSTRUMENT = {*asdict(Port()), *asdict(Work()), *asdict(Goal())}  # whichever method is on view
_OF_THE_LAYOUT = {*asdict(Layout())}


def shown(value: Any) -> str:
    """
    >>> shown((10.0, 20.0)), shown(None), shown(True), shown(0.03)
    ('10, 20', '', 'true', '0.03')
    """
    if isinstance(value, tuple):
        return ", ".join(map(shown, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else "" if value is None else str(value)


def as_setting(key: str, typed: str) -> str:
    """KEY=VALUE. A decimal comma is taken where the setting is no list.

    >>> as_setting("error_floor", "5 %"), as_setting("height_m", "0,5"), as_setting("loop_m", "40, 50")
    ('error_floor=0.05', 'height_m=0.5', 'loop_m=40, 50')
    """
    if key not in HELP or not HELP[key].unit or isinstance(profiles.setting_of(Profile(), key), tuple):
        return f"{key}={typed}"
    percent = HELP[key].unit == "fraction" and typed.endswith("%")
    value = number(Field(key, key), typed[:-1].strip() if percent else typed)
    return f"{key}={value / 100 if percent else value:.12g}"


def _profile(office: Office, key: str) -> Profile:
    current = office.state.status.profile
    method = current.method if key in _OF_THE_INSTRUMENT else office.method_on_view()
    with office.survey() as survey:
        return replace(office.state.profile(survey, method), method=method)


def _default(profile: Profile, key: str) -> Any:
    own = profiles.load(profile.name) if profile.name in profiles.built_in() else Profile()
    return profiles.setting_of(own, key)


def _about(key: str, default: Any) -> str:
    words = f" One of: {', '.join(choices)}." if (choices := profiles.choices_of(key)) else ""
    unit = {"": "", "fraction": ", as a fraction or with %"}.get(HELP[key].unit, f", in {HELP[key].unit}")
    return f"{HELP[key].meaning}{unit}.{words} Default: {shown(default) or 'none'}."


def choose_setting(office: Office) -> None:
    own, other = _profile(office, "baud"), _profile(office, "error_floor")
    defaults = [
        profiles.load(each.name if each.name in profiles.built_in() else None) for each in (own, other)
    ]
    choices = []
    for key, (unit, meaning) in HELP.items():
        profile, default = (own, defaults[0]) if key in _OF_THE_INSTRUMENT else (other, defaults[1])
        value = f"{shown(profiles.setting_of(profile, key)) or '-'} {unit * (unit != 'fraction')}"
        text, about = f"{key:20}{value[:14]:15}{meaning}", _about(key, profiles.setting_of(default, key))
        choices.append(Choice(text, partial(change_setting, office, key), about, key.replace("_", " ")))
    office.offer(
        f"settings of {other.title or other.method.upper() or 'the survey'}",
        searched(choices),
        "type to search",
    )


def change_setting(office: Office, key: str) -> None:
    state, profile = office.state, _profile(office, key)
    default, method = _default(profile, key), profile.method

    def value_of(values: Values) -> Any:
        if (typed := text_of(values, key)) is None:
            return default
        return profiles.setting_of(profiles.load(None, [as_setting(key, typed)], default=profile), key)

    def hint(values: Values) -> str:
        count = len(lacking(values))
        line = (
            f" The stored readings of line {state.station.line} that lack it get it too: {count:,}."
            * bool(count)
        )
        return _about(key, default) + line

    def lacking(values: Values) -> list[tuple[Reading, Reading]]:
        if not stored:
            return []
        pairs = (
            (each, METHODS[method].complete(each, layout)) for layout in [only(values)] for each in stored
        )
        return [(old, new) for old, new in pairs if new != old]

    def only(values: Values) -> Layout:
        return replace(Layout(), **{key: value_of(values)})

    def submit(values: Values) -> None:
        value = value_of(values)
        try:
            changed = profiles.with_setting(profile, key, value)
        except ValueError as error:
            raise EntryError(key, str(error)) from error
        if key in asdict(Goal()):
            state.do(actions.set_goal, changed.goal)
        elif key in asdict(Port()) and in_use(office):
            reconnect(office, changed, in_use(office))
        else:
            whose = _methods(text_of(values, "for") or method) if len(fields) > 1 else [method]
            state.do(actions.change_setting, whose, key, value)
            if pairs := lacking(values):
                state.do(actions.correct, pairs, f"{len(pairs)} readings: {key} is {shown(value)}")
            state.form_bar.decimal = value if key == "decimal" else state.form_bar.decimal
        office.done()

    stored: list[Reading] = []
    if key in _OF_THE_LAYOUT - {"coil_modes"}:
        with office.survey() as survey:
            readings = survey.readings(survey.stations_of(state.station.line))
        stored = [each for each in readings if each.method == method]
    unit = f" ({HELP[key].unit})" * bool(HELP[key].unit)
    fields = [Field(key, f"{key}{unit}", shown(profiles.setting_of(profile, key)), numeric=False)]
    if key not in _OF_THE_INSTRUMENT | _OF_THE_LAYOUT:
        fields.append(Field("for", f"for {', '.join(KINDS)} or all", method or "all", numeric=False))
    office.ask(Form("change a setting: empty gives the default", fields, submit, hint, key))


def _methods(typed: str) -> list[str]:
    if typed.lower() not in (*KINDS, "all"):
        raise EntryError("for", f"there is no method {typed!r}", f"Type {', '.join(KINDS)} or all.")
    return list(KINDS) if typed.lower() == "all" else [typed.lower()]
