"""The commands for safe copies, and for saving a damaged survey."""

import threading
from pathlib import Path

import click

from fieldkit.cli import options
from fieldkit.cli.instruments.commands import wait
from fieldkit.cli.output import print_json, print_notes, say
from fieldkit.cli.progress import progress


@click.command()
@click.argument("survey", type=options.PATH)
@click.argument("path", type=options.PATH)
@click.option("--every", type=click.FloatRange(0.001), metavar="MINUTES", help="Renew the copy until Ctrl+C.")
@options.force
@options.as_json
def backup(survey: Path, path: Path, every: float | None, force: bool, as_json: bool) -> None:
    """Make one verified, self-contained copy of a survey, even while it is being recorded."""
    from fieldkit.acquire.links.backup_timer import BackupTimer
    from fieldkit.export.files import refuse_existing
    from fieldkit.survey import Survey
    from fieldkit.survey import backup as copies

    Survey(survey).close()
    target = copies.destination(survey, path)
    if every:
        copier = BackupTimer(survey, path, 60 * every)
        copier.start(lambda link: say(getattr(link, "text", ""), aside=True))
        with progress("Renewing the copy until Ctrl+C:"):
            wait(threading.Event())
        copier.stop()
        return
    refuse_existing(target, force)
    readings = copies.backup(survey, target)
    print_json({"path": str(target), "readings": readings}) if as_json else say(
        f"{readings:,} readings are in {target}, checked."
    )


@click.command()
@click.argument("survey", type=options.PATH)
@click.option("--out", type=options.PATH, required=True, metavar="PATH", help="The new survey.")
@options.force
@options.as_json
def recover(survey: Path, out: Path, force: bool, as_json: bool) -> None:
    """Save what can be saved of a damaged survey in a new one. The original is left untouched."""
    from fieldkit.export.files import refuse_existing
    from fieldkit.survey import backup as copies
    from fieldkit.survey.damage import recovery

    target = copies.destination(survey, out)
    refuse_existing(target, force)
    copies.check_free(target)
    saved = recovery.recover(survey, target)
    if as_json:
        print_json(
            {"path": str(target), "readings": saved.readings, "lost": saved.lost, "notes": saved.notes}
        )
        return
    say(f"{saved.readings:,} readings are in {target}." + " Nothing was lost." * (not saved.notes))
    print_notes(saved.notes)
