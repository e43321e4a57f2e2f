"""Commands that bring readings into a survey, and take that back."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldkit.cli import options
from fieldkit.cli.output import print_json, print_notes, print_table, say
from fieldkit.cli.progress import progress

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
    from fieldkit.data.reading import group
    from fieldkit.methods.interpret import check
    from fieldkit.sources import store
    from fieldkit.survey import Ledger, is_survey
    from fieldkit.survey.backup import scratch_copy
    from fieldkit.survey.merging import merge

    surveys = [source for source in sources if is_survey(source)]
    files = [file for source in sources if source not in surveys for file in request.files(source)]
    with (
        scratch_copy(survey) if dry_run else nullcontext(survey) as path,
        Ledger(path) as ledger,
        ledger.transaction(),
        progress("Importing") as advance,
    ):
        named = f"{len(files)} files" if len(files) != 1 else files[0][0].path.name
        with ledger.one_action(f"import of {named}"):
            changes = store(ledger, files, into_line, advance)
        changes += [merge(ledger, source, into_line) for source in surveys if not source.samefile(path)]
    added, profile = [reading for each in changes for reading in each.readings], request.profile()
    doubts = sum(
        flag.severity != "note" for sounding in group(added) for flag in check(sounding, profile).flags
    )
    notes = [*ledger.warnings, *(note for _, dataset in files for note in dataset.notes)]
    notes = list(dict.fromkeys([*notes, *(text for each in changes for text in each.sentences)]))
    if as_json:
        totals = {
            "added": sum(each.added for each in changes),
            "replaced": sum(len(each.replaced) for each in changes),
        }
        listed = {"files": [each.as_json() for each in changes], "flags": doubts, "notes": notes}
        print_json(totals | listed | {"dry_run": dry_run})
        return
    _print_changes(changes)
    if doubts:
        say(f"Warnings on the new readings: {doubts}. `fieldkit qc` lists them.")
    if dry_run:
        say("This was a dry run. Nothing has changed.")
    elif any(each.replaced or each.moved or each.kept_apart for each in changes):
        steps = len(surveys) + bool(files)
        say(
            f"`fieldkit undo {survey.name}` takes this back"
            + (", one survey at a time." if steps > 1 else ".")
        )
    print_notes(notes)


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
