"""Changing the instrument, its port, its folder or the GPS."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from fieldkit.acquire import actions, profiles
from fieldkit.acquire.entry import Field, Values
from fieldkit.acquire.links.port import as_url, ports
from fieldkit.acquire.routines import ROUTINES
from fieldkit.acquire.setup import check_possible, open_sources, resumed_sources
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.tui.instrument_list import built_in, row_of
from fieldkit.tui.tasks.base import Office, text_of
from fieldkit.tui.views.chooser import Choice, searched
from fieldkit.tui.widgets.form import Form

_ROLES = {"meter": "port", "folder": "watch", "gps": "gps"}


def choose_instrument(office: Office) -> None:
    office.need_survey()
    listed = searched(
        [
            Choice(row_of(each), partial(_picked, office, each), each.evidence_note, each.name)
            for each in built_in()
        ]
    )

    def listing(typed: str) -> list[Choice]:
        if typed.strip('" ').lower().endswith(".toml"):
            return [Choice(typed, lambda: _picked(office, profiles.load(str(office.path(typed)))))]
        return list(listed(typed))

    office.offer("instrument", listing, "type to search, or give the path of a .toml profile")


def _picked(office: Office, profile: Profile) -> None:
    """An instrument that the survey has had keeps the settings that it was left with."""
    with office.survey() as survey:
        earlier = survey.profile(profile.method)
    profile = earlier if earlier and earlier.name == profile.name else profile
    if profile.driver or profile.method not in ROUTINES:
        connections(office, profile)
    else:
        reconnect(office, profile, {key: name for key, name in in_use(office).items() if key == "gps"})
        office.done(to_curve=True)


def in_use(office: Office) -> dict[str, str]:
    return {_ROLES[role]: link.name for role, link in office.state.status.links.items() if role in _ROLES}


def connections(office: Office, profile: Profile | None = None) -> None:
    office.need_survey()
    now, recorder = in_use(office), office.state.recorder
    wanted = profile or recorder.status.profile
    if wanted.name != recorder.status.profile.name:
        now = resumed_sources(recorder.path, wanted.name) | {"gps": now.get("gps", "")}

    def submit(values: Values) -> None:
        reconnect(office, wanted, {key: name for key in values if (name := text_of(values, key))})
        office.done(to_curve=True)

    labels = {"port": "port"} if wanted.driver else {}
    labels |= {"gps": "GPS port", "watch": "folder of its files"}
    fields = [Field(key, label, now.get(key, ""), numeric=False) for key, label in labels.items()]
    found = ", ".join(port["port"] for port in ports()) or "none found"
    hint = f"Ports: {found}." + " With no port and no folder, you type." * (wanted.method in ROUTINES)
    first = "port" if wanted.driver else "gps" if wanted.method in ROUTINES else "watch"
    office.ask(Form(wanted.title or "connect", fields, submit, lambda _: hint, first, verb="connects"))


def reconnect(office: Office, profile: Profile, names: dict[str, str]) -> None:
    """If the new ones cannot be opened, the old ones go on."""
    state = office.state
    check_possible(profile, names.get("port"), Path(names["watch"]) if "watch" in names else None)
    before = state.status.profile, in_use(office)
    state.recorder.disconnect()
    try:
        _connect(office, profile, names)
    except FieldkitError:
        try:
            _connect(office, *before)
        except FieldkitError:
            with suppress(FieldkitError):
                _connect(office, before[0], {})
        raise


def _connect(office: Office, profile: Profile, names: dict[str, str]) -> None:
    state, watch = office.state, office.path(names["watch"]) if "watch" in names else None
    port, gps = (as_url(names[key]) if key in names else None for key in ("port", "gps"))
    sources = open_sources(state.recorder.path, profile, port, gps, watch)
    state.browsed, state.typed, state.form_bar.decimal = None, not (port or watch), profile.files.decimal
    state.do(actions.change_instrument, profile)
    state.recorder.connect(sources)
