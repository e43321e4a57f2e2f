"""The command that says what to do next."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldkit.cli import options
from fieldkit.cli.output import print_json, print_notes, print_steps
from fieldkit.cli.progress import counted

if TYPE_CHECKING:
    from fieldkit.sources import Request


@click.command()
@click.argument("source", type=options.PATH)
@options.request()
@options.swapped
@options.error_floor
@options.target_depth
@options.target
@options.as_json
def advise(source: Path, request: Request, as_json: bool) -> None:
    """Say what to measure next, most urgent first, or that the crew can leave."""
    from fieldkit.advice.adviser import advise_all
    from fieldkit.methods.interpret import assess_all
    from fieldkit.sources import load

    loaded = load([source], request)
    loaded.find_lines()
    steps = advise_all(
        counted("Advising", assess_all(loaded.soundings, loaded.profiles), len(loaded.soundings)),
        loaded.profiles,
    )
    print_json([step.as_json() for step in steps]) if as_json else print_steps(steps)
    print_notes(loaded.notes)
