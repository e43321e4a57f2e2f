"""Commands that bring readings into a survey, and take that back."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

import fieldkit
from fieldkit.cli import calling, options
from fieldkit.cli.output import print_json, print_notes, print_table, say
from fieldkit.cli.progress import following

if TYPE_CHECKING:
    from fieldkit.sources import Request
    from fieldkit.survey.changes import Changes

_MOST_LISTED = 20  # of one kind, for one file


@click.command("import")
@click.argument("survey", type=options.PATH)
@click.argument("sources", metavar="SOURCE...", type=options.PATH, nargs=-1, required=True)
@options.request(select=False)
@options.stations
@options.swapped
@click.option("--into-line", default="", metavar="NAME", help="Put the readings on this line.")
@click.option("--dry-run", is_flag=True, help="List what would change, and change nothing.")
@options.as_json
def import_(
    survey: Path, sources: tuple[Path, ...], request: Request, into_line: str, dry_run: bool, as_json: bool
) -> None:
    """Store files, or another crew's survey, in a survey. Doing it twice adds nothing."""
    with following("Importing") as advance:
        found = fieldkit.import_files(
            survey,
            sources,
            into_line=into_line,
            dry_run=dry_run,
            **calling.keywords(request),
            progress=advance,
        )
    if as_json:
        print_json(found.as_json())
        return
    _print_changes(found.changes)
    if found.flags:
        say(f"Warnings on the new readings: {found.flags}. `fieldkit qc` lists them.")
    if dry_run:
        say("This was a dry run. Nothing has changed.")
    elif any(each.replaced or each.moved or each.kept_apart for each in found.changes):
        say(
            f"`fieldkit undo {survey.name}` takes this back"
            + (", one survey at a time." if found.actions > 1 else ".")
        )
    print_notes(found.notes)


def _print_changes(changes: Sequence[Changes]) -> None:
    replaced = any(each.replaced for each in changes)
    print_table(
        [
            {"file": each.file, "added": each.added} | ({"replaced": len(each.replaced)} if replaced else {})
            for each in changes
        ]
    )
    for each in changes:
        for word, texts in (("replaced", each.replaced), ("moved", each.moved)):
            for text in texts[:_MOST_LISTED]:
                say(f"{word}: {text}")
            if texts[_MOST_LISTED:]:
                say(f"{word}: {len(texts) - _MOST_LISTED} more, which --json lists.")


@click.command()
@click.argument("survey", type=options.PATH)
@click.option("--redo", is_flag=True, help="Do again what was last undone.")
@options.as_json
def undo(survey: Path, redo: bool, as_json: bool) -> None:
    """Take back the last import, merge or change in a survey. Nothing is deleted."""
    from fieldkit.survey import Ledger, Survey, undoing

    Survey(survey).close()
    with Ledger(survey) as ledger, ledger.transaction():
        text = undoing.redo(ledger) if redo else undoing.undo(ledger)
    word = "redid" if redo else "undid"
    print_json({word: text}) if as_json else say(f"{word.capitalize()} the {text}.")
    print_notes(ledger.warnings)
