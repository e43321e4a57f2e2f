"""From the sites of an MT line to its smooth section, after deGroot-Hedlin and Constable (1990).

Over ln rho of each block and a static shift for each mode at each site, the descent minimises

    Huber's misfit of the residuals + weight * integral of |grad ln rho|^2 + a Gaussian prior on the shifts

The residuals are those of `problem`. The weight falls step by step to the corner of the L-curve
(Hansen 1992). The ground is taken as flat.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve
from fieldkit.data.profile import Imaging, Profile
from fieldkit.data.section import Section
from fieldkit.imaging.descent import Cells, Descent, Penalty, Schedule, descend, penalty_for
from fieldkit.imaging.emap import image
from fieldkit.imaging.emap.sites import assemble
from fieldkit.imaging.mt2d.grid import Grid, design
from fieldkit.imaging.mt2d.problem import Problem
from fieldkit.imaging.mt2d.sites import Sites, gather
from fieldkit.imaging.result import Progress, SectionResult, carry_on
from fieldkit.inversion import depths

_POOR_CHI2 = 4.0  # residuals of twice their errors
_NOTABLE_SHIFT = 1.2  # a factor on rho_a that earns a note; empirical
# Floors overstate the errors of good data, so the fit goes on below a chi2 of 1.
_SCHEDULE = Schedule(first=10, cooling=2.5, enough=0.07, longest_step=2.5, damping=0.3, most_steps=16)
_SHIFT_DEVIATION = 0.7  # of ln rho_a: 0.3 decade
_MEAN_SHIFT_DEVIATION = 0.01
_LIMITS_OHM_M = (0.01, 1e6)


def invert_mt(curves: Sequence[Curve], profile: Profile, progress: Progress = carry_on) -> SectionResult:
    """A smooth section from the MT sites of one line, with a free static shift at each."""
    sites = gather(curves, profile)
    grid, notes = design(sites), list[str]()
    start = np.full(grid.count, np.nanmedian(np.log(sites.rho_a_ohm_m)))
    if profile.imaging.mt_start == "emap":
        start = _from_emap(curves, profile, sites, grid, start, notes)
    found = fit(sites, grid, start, progress, profile.imaging)
    return replace(found, section=replace(found.section, notes=found.section.notes + notes))


def fit(
    sites: Sites, grid: Grid, start: Floats, progress: Progress = carry_on, settings: Imaging | None = None
) -> SectionResult:
    """Invert on a given grid, from ln rho of its blocks."""
    problem = Problem(sites, grid)
    shifts = 0, problem.size - grid.count
    low, high = (
        np.pad(np.full(grid.count, np.log(each)), shifts, constant_values=far)
        for each, far in zip(_LIMITS_OHM_M, (-np.inf, np.inf), strict=True)
    )
    penalty = _penalty(problem, settings or Imaging())
    found = descend([problem.term()], penalty, np.pad(start, shifts), (low, high), _SCHEDULE, progress)
    notes, steps = [], len(found.l_curve)
    if found.stopped:
        notes.append(
            f"Stopped early, at step {steps}: this is the best model so far."
            if steps
            else "Stopped before the first step: this is only the starting model."
        )
    else:
        progress(1.0)
    if steps == _SCHEDULE.most_steps:
        notes.append(f"The fit was still improving after {steps} steps.")
    return _result(problem, found, notes)


def _penalty(problem: Problem, settings: Imaging) -> Penalty:
    """Shifts must average out. Else they would trade against the level and depth of the whole section."""
    grid, places = problem.grid, len(problem.sites.x_m)
    prior = np.eye(problem.size - grid.count) / _SHIFT_DEVIATION**2
    # Of two modes it is the last, TE, whose shifts do: TM's need not.
    prior[-places:, -places:] += 1 / (places * _MEAN_SHIFT_DEVIATION) ** 2
    return penalty_for(Cells(*grid.bounds_m(), *grid.faces()), settings).with_prior(
        prior, np.zeros(len(prior))
    )


def _result(problem: Problem, best: Descent, notes: list[str]) -> SectionResult:
    """The section, with its misfit by mode and by site."""
    sites, grid = problem.sites, problem.grid
    squares = problem.laid_out(best.residuals["mt"]) ** 2
    chi2 = float(np.nanmean(squares))
    notes += _cautions(problem, best, chi2) + sites.notes
    return SectionResult(
        _section(sites, grid, best, notes),
        chi2,
        len(best.residuals["mt"]),
        {
            mode: float(np.nanmean(squares[at]))
            for at, mode in enumerate(sites.modes)
            if problem.known[at].any()
        },
        list(zip(sites.x_m.tolist(), np.nanmean(squares, axis=(0, 1, 3)).tolist(), strict=True)),
        [*best.l_curve[:-1], (best.l_curve[-1][0] if best.l_curve else 0.0, chi2)],
    )


def _from_emap(
    curves: Sequence[Curve], profile: Profile, sites: Sites, grid: Grid, uniform: Floats, notes: list[str]
) -> Floats:
    """Each block takes the nearest cell of the EMAP section."""
    imaging = replace(profile.imaging, component="xy" if sites.modes != ("te",) else "yx")
    profile = replace(profile, imaging=imaging)
    section = image.image(assemble(curves, profile), profile).section
    if not section.top_m.size:
        notes.append("EMAP gives no section for this line, so the start was a half-space.")
        return uniform
    left, right, top, bottom = grid.bounds_m()
    nearest = [section.nearest(x, z) for x, z in zip((left + right) / 2, (top + bottom) / 2, strict=True)]
    return np.log(section.resistivity_ohm_m[nearest])


def _cautions(problem: Problem, best: Descent, chi2: float) -> list[str]:
    sites = problem.sites
    data = " and ".join(mode.upper() if mode != "det" else "the determinant" for mode in sites.modes)
    notes = [f"Fitted to {data}, taking strike to be square to the line."]
    if (factor := np.exp(np.abs(problem.shifts(best.model)).max())) > _NOTABLE_SHIFT:
        notes.append(
            f"Static shifts of up to a factor of {factor:.1f} in rho_a were taken out. "
            "One that all sites share cannot be seen, and stays."
        )
    if chi2 > _POOR_CHI2:
        notes.append(
            f"The fit is poor (chi2 {chi2:.1f}): the errors are understated, or the ground is not 2D. "
            "See the misfit by site, and try another --mode."
        )
    return notes


def _section(sites: Sites, grid: Grid, best: Descent, notes: list[str]) -> Section:
    left, right, top, bottom = grid.bounds_m()
    shown = (right > sites.x_m[0]) & (left < sites.x_m[-1]) & (top < grid.shown_m)
    left, right, top, bottom = left[shown], right[shown], top[shown], bottom[shown]
    coverage = _coverage(best.sensitivity[: grid.count][shown], right - left, top, bottom)
    known, ground_m = np.isfinite(sites.elevation_m), None
    if sites.elevation_m[known].any():  # all 0 are placeholders
        ground_m = np.interp((left + right) / 2, sites.x_m[known], sites.elevation_m[known])
        if relief_m := round(np.ptp(sites.elevation_m[known])):
            notes = [*notes, f"Topography ({relief_m} m of relief) is drawn but not modelled."]
    rho_ohm_m = np.exp(best.model[: grid.count][shown])
    return Section(left, right, top, bottom, rho_ohm_m, coverage=coverage, ground_m=ground_m, notes=notes)


def _coverage(sensitivity: Floats, width_m: Floats, top_m: Floats, bottom_m: Floats) -> Floats:
    """For a body as wide as it is deep. `sensitivity` is one block's effect, in standard deviations."""
    effect = sensitivity * np.maximum(bottom_m / width_m, 1) * bottom_m / (bottom_m - top_m)
    return depths.coverage(effect)
