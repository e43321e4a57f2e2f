"""The command for safe copies."""

import threading
from pathlib import Path

import click

from fieldkit.cli import options
from fieldkit.cli.instruments import wait
from fieldkit.cli.output import print_json, say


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
        wait(threading.Event())
        copier.stop()
        return
    refuse_existing(target, force)
    readings = copies.backup(survey, target)
    print_json({"path": str(target), "readings": readings}) if as_json else say(
        f"{readings:,} readings are in {target}, checked."
    )
