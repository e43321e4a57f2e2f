"""Commands that read, store and check data."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldkit.cli import options
from fieldkit.cli.output import print_json, print_notes, print_table, say
from fieldkit.cli.progress import counted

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
    assessments = list(
        counted("Inverting", assess_all(loaded.soundings, loaded.profiles), len(loaded.soundings))
    )
    flags = by_severity([flag for assessment in assessments for flag in assessment.flags])
    stations = verdicts.by_station(
        [
            verdicts.verdict(each, loaded.profiles[each.curve.sounding.method])
            for each in counted("Judging", assessments, len(assessments))
        ]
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
