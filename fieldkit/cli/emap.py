"""Commands that image a line."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldkit.cli import options
from fieldkit.cli.output import print_json, print_notes, print_table, say
from fieldkit.data.errors import FieldkitError

if TYPE_CHECKING:
    from fieldkit.data.reading import Sounding
    from fieldkit.data.section import Section
    from fieldkit.sources import LoadedSource, Request

_PRINTED_DEPTHS = 10


@click.command()
@click.argument("source", type=options.PATH)
@options.request()
@options.error_floor
@click.option(
    "--component", type=click.Choice(["xy", "yx", "det"]), help="xy has E along the line.  [default: xy]"
)
@click.option(
    "--c", metavar="C", help="Window over Bostick depth; or a list, high frequency first.  [default: 2.5]"
)
@click.option("--median", is_flag=True, help="Filter with a median, not a mean.")
@click.option(
    "--separation", metavar="DECADES", help="Between the periods of a depth estimate.  [default: 1]"
)
@click.option("--invert", is_flag=True, help="Also fit a smooth 1D model to each filtered site.")
@options.as_json
def emap(
    source: Path,
    request: Request,
    component: str | None,
    c: str | None,
    median: bool,
    separation: str | None,
    invert: bool,
    as_json: bool,
) -> None:
    """Filter the static shift out of an AMT line, and give its depth section."""
    from fieldkit.cli import invert as models
    from fieldkit.imaging.emap.image import image
    from fieldkit.imaging.emap.sites import assemble
    from fieldkit.methods.interpret import assess, check
    from fieldkit.sources import load

    given = {
        "component": component,
        "emap_c": c,
        "emap_decades": separation,
        "emap_median": median and "true",
    }
    settings = [f"{key}={value}" for key, value in given.items() if value]
    loaded = load([source], replace(request, settings=(*request.settings, *settings)))
    soundings, profile = _one_line(loaded, source), loaded.profiles["mt"]
    found = image(assemble([check(sounding, profile) for sounding in soundings], profile), profile)
    fits = [assess(found.curve_at(x_m), profile) for _, x_m in found.sites] if invert else []
    placed = [(fit.model, x_m) for fit, (_, x_m) in zip(fits, found.sites, strict=False) if fit.model]
    notes = found.notes + loaded.notes
    if unfitted := [fit.curve.sounding.station.name for fit in fits if not fit.model]:
        notes.append(f"Too few filtered frequencies for a model at: {', '.join(unfitted)}.")
    if as_json:
        fitted = {"models": [model.as_json() | {"x_m": x_m} for model, x_m in placed]} if invert else {}
        print_json(found.as_json() | fitted | {"notes": notes})
        return
    _print_section(found.section)
    say(f"Sites: {len(found.sites)}. Frequencies: {len(found.frequency_hz)}. {notes[0]}")
    if placed:
        say("")
        models.print_models([fit for fit in fits if fit.model], as_json=False)
    print_notes(notes[1:])


def _one_line(loaded: LoadedSource, source: Path) -> list[Sounding]:
    soundings = [sounding for sounding in loaded.soundings if sounding.method == "mt"]
    lines = list(dict.fromkeys(sounding.station.line for sounding in soundings))
    if not lines:
        raise FieldkitError("there are no MT sites here", "EMAP needs an AMT line.", file=str(source))
    if len(lines) > 1:
        remedy = f"Choose one with --line: {', '.join(map(repr, lines))}."
        raise FieldkitError(f"there are {len(lines)} lines here", remedy, file=str(source))
    return soundings


def _print_section(section: Section) -> None:
    """A row for each position, at a few of its depths."""
    from fieldkit.data.rounding import rough

    cells = section.cells()
    if not cells:
        return
    depths_m = sorted({cell["z_m"] for cell in cells})
    shown_m = depths_m[:: -(-len(depths_m) // _PRINTED_DEPTHS)]
    rows = {
        cell["x_m"]: {"x_m": f"{cell['x_m']:.0f}"} | {rough(z, 3): "." for z in shown_m} for cell in cells
    }
    for cell in cells:
        if cell["z_m"] in shown_m:
            doubt = "?" * (cell["relative_error"] > 0.5)
            rows[cell["x_m"]][rough(cell["z_m"], 3)] = rough(cell["resistivity_ohm_m"], 3) + doubt
    say("Resistivity in ohm m, by depth in m. A ? marks an error over 50%.")
    print_table(list(rows.values()))
