"""Commands that read and check data, and say what to do next."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

import fieldkit
from fieldkit.cli import calling, options
from fieldkit.cli.output import print_json, print_notes, print_steps, print_table, say
from fieldkit.cli.progress import following

if TYPE_CHECKING:
    from fieldkit import Advice, Quality, Soundings
    from fieldkit.sources import Request


@click.command()
@click.argument("source", type=options.PATH)
@options.request()
@options.as_json
@calling.plotted
def read(source: Path, request: Request, as_json: bool) -> Soundings:
    """Print the readings in a file, a folder or a survey."""
    found = fieldkit.read(source, **calling.keywords(request))
    if as_json:
        print_json(found.as_json())
    else:
        print_table(found.rows())
        print_notes(found.notes)
    return found


@click.command()
@click.argument("source", type=options.PATH)
@options.request()
@options.swapped
@options.error_floor
@options.as_json
@calling.plotted
def qc(source: Path, request: Request, as_json: bool) -> Quality:
    """Give each station a verdict, and list what is doubtful in it."""
    from fieldkit.advice import verdicts

    with following("Checking") as advance:
        found = fieldkit.check_quality(source, **calling.keywords(request), progress=advance)
    if as_json:
        print_json(found.as_json())
        return found
    for line in verdicts.summary(found.stations):
        say(line)
    readings = sum(len(each.curve.sounding.readings) for each in found.assessments)
    say(f"Soundings: {len(found.assessments)}. Readings: {readings}. Flags: {len(found.flags)}.")
    print_notes(found.notes)
    return found


@click.command()
@click.argument("source", type=options.PATH)
@options.request()
@options.swapped
@options.error_floor
@options.target_depth
@options.target
@options.as_json
@calling.plotted
def advise(source: Path, request: Request, as_json: bool) -> Advice:
    """Say what to measure next, most urgent first, or that the crew can leave."""
    with following("Advising") as advance:
        found = fieldkit.advise(source, **calling.keywords(request), progress=advance)
    print_json(found.as_json()) if as_json else print_steps(found.steps)
    print_notes(found.notes)
    return found
