"""The command that comes before a survey."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import fieldkit
from fieldkit.cli import calling, options
from fieldkit.cli.output import print_json, print_notes, print_table, say

if TYPE_CHECKING:
    from fieldkit.api.plans import Plan
    from fieldkit.sources import Request


@click.command()
@click.option(
    "--earth",
    required=True,
    metavar="LAYERS|FILE",
    help='Ohm m:metres, as "100:10, 15:20, 500"; or a JSON model.',
)
@click.option("--target-layer", type=int, metavar="N", help="From 1.  [default: at the target depth, or 2]")
@options.target_depth
@options.target
@options.request(select=False)
@options.error_floor
@click.option("--noise", type=float, metavar="V_PER_M2", help="In one TEM sweep, at 1 ms.  [default: 4e-9]")
@click.option("--current", type=float, metavar="A", help="In the TEM loop.  [default: 3]")
@click.option("--out", type=options.PATH, metavar="FILE.csv", help="Write the measuring plan.")
@options.as_json
@calling.plotted
def plan(request: Request, out: Path | None, force: bool, as_json: bool, **chosen: Any) -> Plan:
    """Say whether a layout would see a target, and what to measure."""
    from fieldkit.planning import summary

    found = fieldkit.plan(out=out, force=force, **chosen, **calling.keywords(request))
    if as_json:
        print_json(found.as_json())
    else:
        say(summary.headline(found.target, found.layouts))
        for each in found.layouts:
            say("\n" + "\n".join(summary.paragraph(found.target, each)))
        if len(found.layouts) == 1 and found.choice.sufficient and not out:
            say("")
            print_table(found.rows())
        say("\nAll this is simulated, over flat layers. Real ground will show less.")
    if out:
        doubt = "" if found.choice.sufficient else " It does not meet the target."
        print_notes([f"the plan for {found.choice.name} is in {out}.{doubt}"])
    return found
