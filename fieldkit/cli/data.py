"""Commands that read, store and check data."""

from __future__ import annotations

from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fieldkit.cli import options
from fieldkit.cli.output import print_json, print_notes, print_table, progress, say

if TYPE_CHECKING:
    from fieldkit.sources import Request


@click.command()
@click.argument("source", type=options.PATH)
@options.request()
@options.as_json
def read(source: Path, request: Request, as_json: bool) -> None:
    """Print the readings in a file, a folder or a survey."""
    from fieldkit.sources import load

    loaded = load([source], request)
    readings = [row for reading in loaded.readings for row in reading.as_rows()]
    if as_json:
        print_json({"readings": readings, "notes": loaded.notes})
    else:
        print_table(readings)
        print_notes(loaded.notes)


@click.command("import")
@click.argument("survey", type=options.PATH)
@click.argument("sources", metavar="SOURCE...", type=options.PATH, nargs=-1, required=True)
@options.request(select=False)
@options.stations
@options.swapped
@click.option("--into-line", default="", metavar="NAME", help="Put the readings on this line.")
@options.as_json
def import_(survey: Path, sources: tuple[Path, ...], request: Request, into_line: str, as_json: bool) -> None:
    """Store files, or another crew's survey, in a survey. Doing it twice adds nothing."""
    from fieldkit.data.reading import group
    from fieldkit.methods.interpret import check
    from fieldkit.sources import store
    from fieldkit.survey import Ledger, Survey, is_survey
    from fieldkit.survey.merging import merge

    surveys = [source for source in sources if is_survey(source)]
    files = [file for source in sources if source not in surveys for file in request.files(source)]
    with Ledger(survey) as ledger, ledger.transaction(), progress("Importing") as advance:
        stored = store(ledger, files, into_line, advance)
        rows: list[dict[str, Any]] = [
            {"file": document.name, "added": sum(reading.row_count for reading in added)}
            for (document, _), added in zip(files, stored, strict=True)
        ]
        for source in surveys:
            with Survey(source) as other:
                rows.append({"file": str(source), "added": merge(ledger, other, into_line)})
    profile = request.profile()
    curves = [check(sounding, profile) for sounding in group(chain(*stored))]
    doubts = [flag for curve in curves for flag in curve.flags if flag.severity != "note"]
    notes = list(dict.fromkeys(note for _, dataset in files for note in dataset.notes))
    if as_json:
        print_json(
            {"added": sum(row["added"] for row in rows), "files": rows, "flags": len(doubts), "notes": notes}
        )
    else:
        print_table(rows)
        if doubts:
            say(f"Warnings on the new readings: {len(doubts)}. `fieldkit qc` lists them.")
        print_notes(notes)


@click.command()
@click.argument("source", type=options.PATH)
@options.request()
@options.swapped
@options.error_floor
@options.as_json
def qc(source: Path, request: Request, as_json: bool) -> None:
    """Give each station a verdict, and list what is doubtful in it."""
    from fieldkit.advice import verdicts
    from fieldkit.data.curve import by_severity
    from fieldkit.methods.interpret import assess_all
    from fieldkit.sources import load

    loaded = load([source], request)
    assessments = list(assess_all(loaded.soundings, loaded.profiles))
    flags = by_severity([flag for assessment in assessments for flag in assessment.flags])
    stations = verdicts.by_station(
        [verdicts.verdict(each, loaded.profiles[each.curve.sounding.method]) for each in assessments]
    )
    if as_json:
        listed = {
            "stations": [each.as_json() for each in stations],
            "flags": [flag.as_json() for flag in flags],
        }
        print_json(listed | {"notes": loaded.notes})
        return
    for line in verdicts.summary(stations):
        say(line)
    say(f"Soundings: {len(assessments)}. Readings: {len(loaded.readings)}. Flags: {len(flags)}.")
    print_notes(loaded.notes)
