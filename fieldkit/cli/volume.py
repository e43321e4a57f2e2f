"""The command for 3D AMT."""

from __future__ import annotations

import signal
import tempfile
import threading
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldkit.cli import options
from fieldkit.cli.output import print_json, print_notes, print_table, say
from fieldkit.cli.progress import progress
from fieldkit.data.errors import FieldkitError

if TYPE_CHECKING:
    from fieldkit.figures.volume import VolumeCharts
    from fieldkit.imaging.mt3d.invert import Inversion
    from fieldkit.imaging.mt3d.volume import Volume
    from fieldkit.sources import Request


@click.command()
@click.argument("sources", metavar="SOURCE...", type=options.PATH, nargs=-1, required=True)
@options.request()
@options.error_floor
@click.option("--save", type=options.PATH, metavar="FILE", help="Save each step here, and go on from it.")
@click.option("--open", "model", type=options.PATH, metavar="FILE", help="Show a saved volume, or ModEM's.")
@click.option("--responses", type=options.PATH, metavar="FILE", help="ModEM's.  [default: the model's .dat]")
@click.option("--depth", "depths_m", type=float, multiple=True, metavar="M", help="Draw a slice here.")
@click.option("--plot", type=options.PATH, metavar="FILE", help="Draw it, as PNG, PDF or SVG.")
@click.option("--vtk", type=options.PATH, metavar="FILE", help="Write it for ParaView.")
@click.option("--modem", type=options.PATH, metavar="DIR", help="Write it and its data, to start ModEM.")
@options.force
@options.as_json
def volume(
    sources: tuple[Path, ...],
    request: Request,
    save: Path | None,
    model: Path | None,
    responses: Path | None,
    depths_m: tuple[float, ...],
    plot: Path | None,
    vtk: Path | None,
    modem: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """A 3D model under an area of AMT sites. Ctrl+C stops it with the best so far."""
    from fieldkit import volumes
    from fieldkit.export.files import figure_kind, refuse_existing, write_all
    from fieldkit.export.job import Job
    from fieldkit.export.mt import modem as modem_files
    from fieldkit.export.mt import vtk as vtk_file
    from fieldkit.figures.render import render
    from fieldkit.figures.volume import VolumeCharts
    from fieldkit.methods.interpret import check
    from fieldkit.sources import load

    if (model and save) or (responses and not model):
        raise FieldkitError("--responses needs --open, and --open computes nothing for --save")
    for path in filter(None, [plot, vtk, modem and modem / "modem.dat", modem and modem / "modem.ws"]):
        refuse_existing(path, force)  # before the work, and not after it
    kind, loaded = figure_kind(plot) if plot else "png", load(sources, request)
    profile = loaded.profiles.get("mt") or request.profile()
    curves = volumes.located([check(s, profile) for s in loaded.soundings if s.method == "mt"], loaded.epsg)
    if model:
        found = volumes.opened(curves, profile, model, responses)
    else:
        found = _computed(volumes.resumed(curves, profile, save), save)
    charts, job, files = VolumeCharts(found), Job(curves, loaded.profiles, loaded.epsg), {}
    if as_json:
        print_json(found.as_json())
    else:
        _print(charts)
    if vtk:
        files[vtk] = vtk_file.write(found)
    if modem:
        files |= {modem / name: content for name, content in modem_files.write_volume(job, found).items()}
    if plot:
        slices = [charts.depth_slice(layer) for layer in charts.layers_at(depths_m)]
        title = f"3D AMT, χ² {found.chi2:.2g}" + ": it does not fit" * (not found.fits)
        files[plot] = render([*slices, *charts.usual_cuts(), charts.site_misfits()], title, kind)
    write_all(files, force=force)
    print_notes([*loaded.notes, *job.notes, *(f"Wrote {path}." for path in files)])


def _computed(inversion: Inversion, save: Path | None) -> Volume:
    from fieldkit import volumes
    from fieldkit.export.files import unused

    stop = threading.Event()

    def interrupted(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, usual)  # a second one ends the program

    if not (inversion.state and inversion.state.finished):
        say(inversion.forecast(), aside=True)
    usual = signal.signal(signal.SIGINT, interrupted)
    try:
        with progress("Inverting") as advance:
            found = volumes.run(inversion, save, lambda share: advance(share) and not stop.is_set())
    finally:
        signal.signal(signal.SIGINT, usual)
    if not found.finished:
        volumes.save(inversion, path := save or unused(Path(tempfile.gettempdir(), "volume.npz")))
        say(f'Stopped. To go on, give the same command with --save "{path}"', aside=True)
    return found


def _print(charts: VolumeCharts) -> None:
    """A summary by depth. `--json` has every cell."""
    import numpy as np

    say(charts.volume.verdict + "\n\nResistivity in Ω·m, where the data see:")
    rows = []
    for layer in range(0, len(charts.values), -(-len(charts.values) // 12)):
        seen = charts.values[layer][charts.seen[layer] > 0.5]
        values = np.quantile(seen, [0, 0.5, 1]).tolist() if seen.size else []
        row = dict(
            zip(("z_m", "lowest", "median", "highest"), [charts.middle_m(0, layer), *values], strict=False)
        )
        share = {"seen_percent": round(100 * seen.size / charts.values[layer].size)}
        rows.append({key: float(f"{each:.3g}") for key, each in row.items()} | share)
    print_table(rows)
    for note in charts.volume.notes:
        say(f"  ! {note}")
