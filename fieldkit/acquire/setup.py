"""Getting ready to record."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from fieldkit.acquire.drivers import driver_of
from fieldkit.acquire.links.awake import KeepAwake
from fieldkit.acquire.links.backup_timer import BackupTimer
from fieldkit.acquire.links.commander import Commander
from fieldkit.acquire.links.folder import Folder
from fieldkit.acquire.links.messages import Source
from fieldkit.acquire.links.port import PortLink
from fieldkit.acquire.routines import ROUTINES
from fieldkit.acquire.routines.dc.spreads import planned
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Port, Profile
from fieldkit.survey import Survey, is_survey
from fieldkit.survey.queries import brought
from fieldkit_drivers.dialogue import Meter


def resumed_profile(path: Path) -> Profile | None:
    if not is_survey(path):
        return None
    with Survey(path) as survey:
        return survey.profile()


def resumed_sources(path: Path, name: str = "") -> dict[str, str]:
    """The `port`, folder to `watch` and `gps` that an instrument last used: by default, the latest."""
    sql = (
        "SELECT kind, s.name FROM sources s JOIN profiles p ON p.id = profile_id "
        "WHERE kind IN (?, ?, ?) AND p.name = ? ORDER BY s.id DESC LIMIT 1"
    )
    options = {"meter": "port", "dialogue": "port", "folder": "watch", "gps": "gps"}
    with Survey(path) as survey:
        name = name or (survey.profile() or Profile()).name
        if survey.version > 1:  # another crew's ports are on another laptop
            sql = sql.replace(
                "WHERE", f"WHERE s.id IN (SELECT id FROM sources WHERE NOT {brought('sources')}) AND"
            )
        groups = (("meter", "dialogue", "folder"), ("gps",) * 3)
        return {options[kind]: used for kinds in groups for kind, used in survey.rows(sql, *kinds, name)}


def check_possible(profile: Profile, port: str | None, watch: Path | None) -> None:
    if not (profile.method or (watch and not port)):
        raise FieldkitError(
            "say what the instrument is", "Add --profile NAME; `fieldkit profiles` lists them."
        )
    if not watch and profile.method not in ROUTINES:
        raise FieldkitError(f"readings for the profile {profile.name} come only in files", "Add --watch DIR.")
    if port and not profile.driver:
        raise FieldkitError(
            f"the profile {profile.name} has no driver for a port", "Leave out --port, and type."
        )
    if profile.work.plan:
        planned(profile)


def open_sources(
    survey: Path, profile: Profile, port: str | None, gps: str | None, watch: Path | None
) -> list[Source]:
    """All of them, or none."""
    with ExitStack() as undoing:
        sources: list[Source] = [Folder(watch, profile, survey)] if watch else []
        if port:
            driver = driver_of(profile)
            commanded = isinstance(driver, Meter) and Commander(port, profile.port, driver)
            sources.append(commanded or PortLink("meter", port, profile.port))
            undoing.callback(sources[-1].stop)
        if gps:
            sources.append(PortLink("gps", gps, Port(baud=profile.port.gps_baud)))
        undoing.pop_all()
    return [*sources, KeepAwake()] if sources else []


@contextmanager
def connect(
    survey: Path,
    profile: Profile,
    *,
    port: str | None = None,
    gps: str | None = None,
    watch: Path | None = None,
    backup: Path | None = None,
) -> Iterator[list[Source]]:
    """Open the sources before the survey, so that a wrong port leaves no file behind."""
    check_possible(profile, port, watch)
    with ExitStack() as stack:
        for source in (sources := open_sources(survey, profile, port, gps, watch)):
            stack.callback(source.stop)
        copier = backup and BackupTimer(survey, backup, 60 * profile.work.backup_minutes)
        yield [*sources, copier] if copier else sources
