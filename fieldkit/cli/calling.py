"""From a command's options to its function's keywords, and from the result to --plot."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fieldkit.cli import options
from fieldkit.cli.options import Command
from fieldkit.cli.output import print_notes
from fieldkit.cli.progress import progress

if TYPE_CHECKING:
    from fieldkit.api.result import Drawable
    from fieldkit.sources import Request


def keywords(request: Request) -> dict[str, Any]:
    """Those that were given, so a function need not take the others."""
    given = {item.name: getattr(request, item.name) for item in fields(request)}
    given["profile"] = given.pop("profile_name")
    return {key: value for key, value in given.items() if value is not None}


def plotted(command: Callable[..., Drawable]) -> Command:
    """Adds --plot and --force, and draws what the command returns. It must be the innermost decorator."""
    writes_too = "force" in signature(command).parameters

    @click.option("--plot", type=options.PATH, metavar="FILE", help="Draw it, as PNG, PDF or SVG.")
    @options.force
    @wraps(command)
    def run(plot: Path | None, force: bool, **rest: Any) -> None:
        from fieldkit.api.result import check_plot, save_plot

        if plot:
            check_plot(plot, force)  # before the work, and not after it
        found = command(**rest, force=force) if writes_too else command(**rest)
        if plot:
            with progress("Drawing"):
                lacking = save_plot(found, plot, force)
            print_notes([f"Wrote {plot}. {lacking}".strip()])

    return run


def _together(*added: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(added):
            command = option(command)
        return command

    return decorate


fitting = _together(
    click.option(
        "--method",
        type=click.Choice(["smooth", "layers", "anneal"]),
        help="The kind of model.  [default: smooth; layers with --layers or --fix]",
    ),
    click.option(
        "--layers", type=int, metavar="N", help="Layers, with the half-space.  [default: from the data]"
    ),
    click.option("--ip", is_flag=True, help="Fit chargeability too; for TEM, Cole-Cole layers."),
    click.option(
        "--order", type=click.IntRange(1, 2), default=1, help="Smooth by first or second differences."
    ),
    click.option(
        "--fix", multiple=True, metavar="NAME=VALUE[:HIGH]", help="Fix or bound: rho2=30, depth1=8:12."
    ),
    click.option("--band", is_flag=True, help="Give a smooth model its 90 % band."),
    click.option("--seed", type=click.IntRange(0), default=0, help="For annealing and ranges."),
)

drawing = _together(
    click.option("--sites", metavar="A,B,C", help="Image these sites as one profile."),
    click.option(
        "--between",
        type=(str, str),
        metavar="FROM TO",
        help="Image a profile between stations or coordinates.",
    ),
    click.option(
        "--corridor", type=float, metavar="M", help="With it: its width.  [default: the sites' spacing]"
    ),
)
