"""Commands that record, or open the screen."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import click

from fieldkit.cli import options
from fieldkit.data.errors import CurrentMayFlow, FieldkitError, suggest

if TYPE_CHECKING:
    from fieldkit.sources import Request

_headless = click.option("--headless", is_flag=True, help="No screen.")


def _need_terminal(remedy: str) -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise FieldkitError("the screen needs a terminal", remedy)


@contextmanager
def _scratch_survey() -> Iterator[Path]:
    with TemporaryDirectory(prefix="fieldkit-", ignore_cleanup_errors=True) as folder:
        yield Path(folder) / "scratch.fieldkit"


def start(path: Path | None = None) -> None:
    """The start screen, which may offer a path, and then the work that was chosen on it."""
    _need_terminal("`fieldkit --help` lists the commands that do not.")
    from fieldkit.tui.start import choose

    complaint, arguments = "", ["acquire", "--", str(path)] if path else None
    while arguments := choose(complaint, arguments):
        try:
            if arguments[0] == "teach":
                from fieldkit.cli.instruments.teaching import teach_from_start

                complaint, arguments = "", teach_from_start(arguments)
                continue
            commands = {"demo": demo, "acquire": acquire, "view": view}
            commands[arguments[0]].main(arguments[1:], standalone_mode=False)
        except CurrentMayFlow:
            raise
        except FieldkitError as error:
            complaint = str(error)
        else:
            return


@click.command()
@click.argument("survey", type=options.PATH)
@options.request(select=False)
@options.target_depth
@options.target
@options.calibrate
@click.option(
    "--backup", type=options.PATH, help="Keep a copy here, such as on a USB stick, renewed on a timer."
)
@click.option(
    "--port", metavar="PORT|URL", help="The instrument's port, such as COM3. Without one, type readings in."
)
@click.option(
    "--watch", type=options.PATH, metavar="DIR", help="Take in the files that another program writes here."
)
@click.option("--gps", metavar="PORT|URL", help="The port of an NMEA GPS.")
@click.option("--line", metavar="NAME", help="Work on this line.  [default: where the crew stopped]")
@_headless
@click.option("--count", type=click.IntRange(1), help="Headless: stop after this many readings.")
@click.option(
    "--duration", type=click.FloatRange(0), metavar="SECONDS", help="Headless: stop after this long."
)
@options.as_json
def acquire(
    survey: Path,
    request: Request,
    port: str | None,
    watch: Path | None,
    backup: Path | None,
    gps: str | None,
    line: str | None,
    headless: bool,
    count: int | None,
    duration: float | None,
    as_json: bool,
) -> None:
    """Record into a survey, which is made or resumed."""
    from fieldkit.acquire.fieldwork import Fieldwork
    from fieldkit.acquire.recorder import Recorder
    from fieldkit.acquire.setup import connect, resumed_profile
    from fieldkit.cli import headless as plain
    from fieldkit.cli.output import print_notes
    from fieldkit.sources import calibrated_profile
    from fieldkit.survey import Ledger

    profile = request.resumed(resumed_profile(survey))
    if request.calibrate:
        profile, notes = calibrated_profile(survey, request, profile)
        print_notes(notes)
    headless, typed = headless or as_json, not (port or watch)
    if not headless:
        _need_terminal("Add --headless.")
    with (
        connect(survey, profile, port=port, gps=gps, watch=watch, backup=backup) as sources,
        Ledger(survey) as ledger,
    ):
        wanted = count if count and headless else math.inf
        work = Fieldwork(ledger, profile, trigger="always" if headless else "key", line=line, count=wanted)
        if headless:
            plain.record(Recorder(work, sources), typed=typed, duration_s=duration, as_json=as_json)
            return
        from fieldkit.tui.app import show

        another = show(Recorder(work, sources), typed=typed)
    if another:
        start(another)


@click.command()
@click.argument("method", default="em34")
@_headless
@click.option("--survey", type=options.PATH, help="Keep the simulated readings in this new survey.")
@options.as_json
def demo(method: str, headless: bool, survey: Path | None, as_json: bool) -> None:
    """Watch a simulated survey arrive through a real driver. METHOD is em34, ves, tem, ert or emap."""
    from fieldkit.cli import headless as plain
    from fieldkit.simulate.demos import DEMOS
    from fieldkit.survey import Ledger

    if method not in DEMOS:
        raise FieldkitError(f"there is no demo {method!r}", suggest(method, DEMOS))
    headless = headless or as_json or not sys.stdout.isatty()
    with _scratch_survey() as scratch, Ledger(survey or scratch) as ledger:
        if ledger.last_id("readings"):
            remedy = "Name a new file: simulated readings must not mix with real ones."
            raise FieldkitError("this survey already holds readings", remedy, file=str(survey))
        with DEMOS[method](headless) as stage:
            if headless:
                plain.demonstrate(stage.recorder(ledger), stage.finished, as_json)
                return
            from fieldkit.tui.app import show

            another = show(stage.recorder(ledger), title="Demo", view=stage.view, kept=False)
    if another:
        start(another)


@click.command()
@click.argument("source", type=options.PATH)
@options.request()
@options.swapped
def view(source: Path, request: Request) -> None:
    """Open the screen on a file, a folder or a survey. Changes are kept only in a survey."""
    from fieldkit.acquire.fieldwork import Fieldwork
    from fieldkit.acquire.recorder import Recorder
    from fieldkit.sources import store
    from fieldkit.survey import Ledger, is_survey
    from fieldkit.survey.backup import backup
    from fieldkit.survey.read_only import is_read_only
    from fieldkit.tui.app import show

    files = [] if is_survey(source) else request.files(source)
    kept = not files and not is_read_only(source)
    _need_terminal("Use `fieldkit read`, `qc` or `invert`.")
    with ExitStack() as stack:
        scratch = stack.enter_context(_scratch_survey())
        if not (kept or files):
            backup(source, scratch)
        ledger = stack.enter_context(Ledger(source if kept else scratch))
        store(ledger, files)
        work = Fieldwork(ledger, request.profile(ledger.profile()))
        work.route.look_at(request.line, request.station)
        notes = dict.fromkeys(note for _, dataset in files for note in dataset.notes)
        with ledger.transaction():
            for note in notes:
                ledger.log(note)
        if notes:
            work.say("Press o for the notes on how this was read.")
        title = source.name if kept else f"{source.name} (changes are not kept)"
        another = show(Recorder(work), title=title, layout=request.profile().layout, kept=kept)
    if another:
        start(another)
