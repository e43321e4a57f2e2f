"""The command for 2D sections."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import fieldkit
from fieldkit.cli import calling, options
from fieldkit.cli.output import print_heading, print_json, print_notes, print_table, say
from fieldkit.cli.progress import following

if TYPE_CHECKING:
    from fieldkit.api.sections import Sections
    from fieldkit.data.section import Section
    from fieldkit.imaging.result import SectionResult
    from fieldkit.sources import Request

_COLUMNS, _ROWS = 10, 10


@click.command()
@click.argument("sources", metavar="SOURCE...", type=options.PATH, nargs=-1, required=True)
@options.request()
@calling.drawing
@options.swapped
@options.error_floor
@click.option(
    "--physics", type=click.Choice(["full", "fast"]), help="Of a resistivity line.  [default: full]"
)
@click.option("--blocky", is_flag=True, help="Sharp edges, and not smooth ones.")
@click.option("--known", multiple=True, metavar="LEFT:RIGHT:TOP:BOTTOM:OHM_M", help="A known resistivity.")
@click.option("--interface", metavar="DEPTH|X:DEPTH,...", help="A known interface, which may be sharp.")
@click.option("--strike-length", type=float, metavar="M", help="Bodies end this far apart, across the line.")
@click.option("--one-signed", is_flag=True, help="With it: a second pass that keeps the anomaly to one sign.")
@click.option(
    "--deviation", type=float, metavar="FRACTION", help="With it: average cells until this certain."
)
@click.option(
    "--resolution", type=(float, float), metavar="X Z", help="With it: the resolution row of this cell."
)
@click.option("--mode", type=click.Choice(["tm", "te", "both", "det"]), help="AMT: the data to fit.")
@click.option("--start", type=click.Choice(["half-space", "emap"]), help="AMT: the starting model.")
@click.option("--mt-strike", type=click.Choice(["line", "tensor"]), help="AMT: what to turn the sites to.")
@options.calibrate
@options.geology
@options.as_json
@calling.plotted
def section(sources: tuple[Path, ...], request: Request, as_json: bool, **chosen: Any) -> Sections:
    """A 2D image of each line: resistivity and conductivity meters, alone or jointly, or AMT."""
    with following("Imaging") as advance:
        found = fieldkit.section(sources, **chosen, **calling.keywords(request), progress=advance)
    if as_json:
        print_json(found.as_json())
    else:
        for name, each in found.lines.items():
            print_heading(name, found.soundings)
            _print_section(each, found.cells(name))
    print_notes(found.notes)
    return found


def _print_section(found: SectionResult, cells: list[dict[str, Any]]) -> None:
    parts = ", ".join(f"{chi2:.2g} for {name}" for name, chi2 in found.chi2_by_method.items())
    say(f"chi² {found.chi2:.2f} on {found.used} data" + f" ({parts})" * (len(found.chi2_by_method) > 1))
    ip = "frequency_effect_percent" if found.section.ip_is_frequency_effect else "chargeability_mv_v"
    for key in ("resistivity_ohm_m", ip, "resolution"):
        if key in cells[0]:
            _print_grid(found.section, key, [cell[key] for cell in cells])
    for note in found.section.notes:
        say(f"  ! {note}")
    if found.advice:
        say(f"To see more: {found.advice}")


def _print_grid(image: Section, title: str, values: list[float]) -> None:
    """A coarse sample of the cells. `--json` has them all, and `view` draws them."""
    import numpy as np

    x_m = np.linspace(image.left_m.min(), image.right_m.max(), _COLUMNS + 2)[1:-1]
    depths_m = np.unique((image.top_m + image.bottom_m) / 2)
    say(f"\n{title}, by depth and x:")
    print_table(
        [
            {"z_m": float(f"{z_m:.3g}")}
            | {f"{x:.4g}": float(f"{values[image.nearest(x, z_m)]:.3g}") for x in x_m}
            for z_m in depths_m[:: -(-len(depths_m) // _ROWS)]
        ]
    )
