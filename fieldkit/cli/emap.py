"""Commands that image a line."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fieldkit.cli import options
from fieldkit.cli.lines import choosing
from fieldkit.cli.lines.results import for_each, joined_json, print_heading
from fieldkit.cli.output import print_json, print_notes, print_table, say
from fieldkit.data.errors import FieldkitError

if TYPE_CHECKING:
    from fieldkit.data.profile import Profile
    from fieldkit.data.reading import Sounding
    from fieldkit.data.section import Section
    from fieldkit.imaging.emap.image import Emap
    from fieldkit.methods.interpret import Assessment
    from fieldkit.sources import Request

_PRINTED_DEPTHS = 10


@click.command()
@click.argument("source", type=options.PATH)
@options.request()
@choosing.drawing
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
    drawing: choosing.Drawing | None,
    component: str | None,
    c: str | None,
    median: bool,
    separation: str | None,
    invert: bool,
    as_json: bool,
) -> None:
    """Filter the static shift out of each AMT line, and give its depth section."""
    from fieldkit.sources import load

    given = {
        "component": component,
        "emap_c": c,
        "emap_decades": separation,
        "emap_median": median and "true",
    }
    settings = [f"{key}={value}" for key, value in given.items() if value]
    loaded = load([source], replace(request, settings=(*request.settings, *settings)))
    if not (lines := choosing.chosen_lines(loaded, drawing, "mt")):
        raise FieldkitError("there are no MT sites here", "EMAP needs an AMT line.", file=str(source))
    found = for_each(lines, lambda _, own: _image(own, loaded.profiles["mt"], invert), loaded.notes)
    if len(lines) == 1:
        (only,) = found.values()
        print_json(only.as_json(loaded.notes)) if as_json else only.print(loaded.notes)
    elif as_json:
        results = {name: each.as_json([]) for name, each in found.items()}
        print_json(joined_json(lines, results, loaded.notes))
    else:
        print_notes(loaded.notes)
        for name, each in found.items():
            print_heading(name, lines)
            each.print([])


@dataclass(frozen=True)
class _ImagedLine:
    emap: Emap
    fits: list[Assessment] | None  # of each site, if they were asked for

    def notes(self, of_source: list[str]) -> list[str]:
        unfitted = ", ".join(fit.curve.sounding.station.name for fit in self.fits or () if not fit.model)
        lacking = [f"Too few filtered frequencies for a model at: {unfitted}."] if unfitted else []
        return self.emap.notes + of_source + lacking

    def as_json(self, source_notes: list[str]) -> dict[str, Any]:
        placed = zip(self.fits or (), self.emap.sites, strict=False)
        models = [fit.model.as_json() | {"x_m": x_m} for fit, (_, x_m) in placed if fit.model]
        fitted = {} if self.fits is None else {"models": models}
        return self.emap.as_json() | fitted | {"notes": self.notes(source_notes)}

    def print(self, source_notes: list[str]) -> None:
        from fieldkit.cli.invert import print_models

        notes = self.notes(source_notes)
        _print_section(self.emap.section)
        say(f"Sites: {len(self.emap.sites)}. Frequencies: {len(self.emap.frequency_hz)}. {notes[0]}")
        if fitted := [fit for fit in self.fits or () if fit.model]:
            say("")
            print_models(fitted, as_json=False)
        print_notes(notes[1:])


def _image(soundings: list[Sounding], profile: Profile, invert: bool) -> _ImagedLine:
    from fieldkit.imaging.emap.image import image
    from fieldkit.imaging.emap.sites import assemble
    from fieldkit.methods.interpret import assess, check

    found = image(assemble([check(sounding, profile) for sounding in soundings], profile), profile)
    return _ImagedLine(
        found, [assess(found.curve_at(x), profile) for _, x in found.sites] if invert else None
    )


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
