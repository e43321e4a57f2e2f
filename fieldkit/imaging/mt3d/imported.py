"""Another program's model and responses, as a volume of our sites.

Its grid is placed by fitting the sites' positions on it to their positions on the ground. So no origin or
angle in a header has to be trusted, and a file from another survey does not pass.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Mask
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.imaging.mt3d.design import Design, solved_hz
from fieldkit.imaging.mt3d.invert import layered_coverage
from fieldkit.imaging.mt3d.sites import FEWEST_SITES, Sites, named
from fieldkit.imaging.mt3d.volume import Volume
from fieldkit.physics.mt.staggered.grid import Grid
from fieldkit.qc.mt.site import rotate

_SAME_PERIOD, _SAME_PERIOD_S = 0.005, 1e-6  # a share, and the step under which ModEM merges periods
_MISPLACED = 0.3  # site spacings: some programs move the sites to the middles of cells


class Modelled(Protocol):
    xy_m: tuple[float, float]
    azimuth_deg: float
    impedance_ohm: dict[float, Complexes]


def imported_volume(
    sites: Sites,
    codes: Sequence[str],
    responses: Mapping[str, Modelled],
    grid: Grid,
    resistivity_ohm_m: Floats,
    file: str,
) -> Volume:
    """`codes` are what the responses call our sites."""
    theirs = [responses.get(code.casefold()) for code in codes]
    sites, predicted_ohm = _placed(sites, theirs, file), np.zeros_like(sites.impedance_ohm)
    known = np.zeros(sites.used.shape, bool)
    for at, site in enumerate(theirs):
        if site:
            rows, turn_deg = sites.site == at, sites.axes_deg[at] - sites.frame.azimuth_deg - site.azimuth_deg
            predicted_ohm[rows], known[rows] = _at_frequencies(site, sites.frequency_hz[rows], turn_deg)
    if not (known & sites.used).any():
        raise FieldkitError("these responses are at none of the sites' frequencies", file=file)
    remarks = ["This model and its responses are ModEM's. The fading is that of its mean layers."]
    if lacking := [station for station, site in zip(sites.stations, theirs, strict=True) if not site]:
        remarks.append(f"It has no response at {named(lacking)}.")
    mean = Earth(np.exp(np.log(resistivity_ohm_m).mean(axis=(1, 2))), grid.thickness_m[:-1])
    sites = replace(sites, error_ohm=np.where(known, sites.error_ohm, np.inf))
    seen = layered_coverage(sites, Design(grid, mean, solved_hz(sites)))
    return Volume(
        sites, grid, resistivity_ohm_m, seen, np.where(known, predicted_ohm, 0), remarks=tuple(remarks)
    )


def _placed(sites: Sites, theirs: Sequence[Modelled | None], file: str) -> Sites:
    ours_m = sites.places_m[[each is not None for each in theirs]]
    if len(ours_m) < FEWEST_SITES:
        raise FieldkitError(f"only {len(ours_m)} of its sites have the names of ours", file=file)
    on_grid_m = np.array([complex(*each.xy_m) for each in theirs if each])
    angle = np.angle(np.vdot(on_grid_m - on_grid_m.mean(), ours_m - ours_m.mean()))
    centres_m = ours_m - on_grid_m * np.exp(1j * angle)
    if (off_m := np.abs(centres_m - centres_m.mean()).max()) > _MISPLACED * sites.spacing_m:
        raise FieldkitError(
            f"its sites lie up to {off_m:.0f} m from ours", "Is it of this survey?", file=file
        )
    azimuth_deg = round(float(np.degrees(angle)), 2) + 0.0
    return replace(
        sites, frame=replace(sites.frame, centre_m=complex(centres_m.mean()), azimuth_deg=azimuth_deg)
    )


def _at_frequencies(site: Modelled, frequency_hz: Floats, turn_deg: float) -> tuple[Complexes, Mask]:
    apart_s = np.abs(1 / frequency_hz[:, None] - list(site.impedance_ohm))
    near = apart_s.min(axis=1) <= np.maximum(_SAME_PERIOD / frequency_hz, _SAME_PERIOD_S)
    z = np.array(list(site.impedance_ohm.values()))[apart_s.argmin(axis=1)]
    z, _, known = rotate(z, np.zeros(z.shape), np.isfinite(z), np.full(len(z), turn_deg))
    return z, known & near[:, None, None]
