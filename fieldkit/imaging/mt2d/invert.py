"""From the sites of an MT line to its smooth section, after deGroot-Hedlin and Constable (1990).

Over ln rho of each block and a static shift for each mode at each site, the descent minimises

    Huber's misfit of the residuals + weight * integral of |grad ln rho|^2 + a Gaussian prior on the shifts

The residuals are those of `problem`. The weight falls step by step to the corner of the L-curve
(Hansen 1992). The prior is that of `shifts`.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve
from fieldkit.data.profile import Imaging, Profile
from fieldkit.data.section import Section
from fieldkit.imaging.descent import Cells, Descent, Schedule, descend, penalty_for
from fieldkit.imaging.emap import image
from fieldkit.imaging.emap.sites import assemble
from fieldkit.imaging.mt2d import shifts
from fieldkit.imaging.mt2d.fitted import fitted
from fieldkit.imaging.mt2d.grid import Grid, design
from fieldkit.imaging.mt2d.problem import Problem
from fieldkit.imaging.mt2d.sites import Sites, gather
from fieldkit.imaging.result import Progress, SectionResult, carry_on
from fieldkit.inversion import depths

_POOR_CHI2 = 4.0  # residuals of twice their errors
_NOTABLE_SHIFT = 1.2  # a factor on rho_a that earns a note; empirical
# Floors overstate the errors of good data, so the fit goes on below a chi2 of 1.
_SCHEDULE = Schedule(first=15, cooling=3, enough=0.07, knee=0.1, damping=1, most_steps=16, fitted_gain=0.25)
_LIMITS_OHM_M = (0.01, 1e6)


def invert_mt(
    curves: Sequence[Curve],
    profile: Profile,
    progress: Progress = carry_on,
    tem_profile: Profile | None = None,
) -> SectionResult:
    """A smooth section from the MT sites of one line, with a static shift at each.

    A TEM sounding among the curves fixes the shifts of the site at its place.
    """
    sites = gather(curves, profile)
    grid, notes = design(sites), list[str]()
    start = np.full(grid.count, np.nanmedian(np.log(sites.rho_a_ohm_m)))
    if profile.imaging.mt_start == "emap":
        start = _from_emap(curves, profile, sites, grid, start, notes)
    fixed = shifts.from_tem(Problem(sites, grid), curves, tem_profile or profile, progress, notes)
    found = fit(sites, grid, start, progress, profile.imaging, fixed)
    return replace(found, section=replace(found.section, notes=found.section.notes + notes))


def fit(
    sites: Sites,
    grid: Grid,
    start: Floats,
    progress: Progress = carry_on,
    settings: Imaging | None = None,
    fixed: Floats | None = None,
) -> SectionResult:
    """Invert on a given grid, from ln rho of its blocks. `fixed` holds the known shifts, and else NaN."""
    problem = Problem(sites, grid)
    if fixed is None:
        fixed = np.full((len(sites.modes), len(sites.x_m)), np.nan)
    low, high = (
        np.pad(np.full(grid.count, np.log(each)), (0, fixed.size), constant_values=far)
        for each, far in zip(_LIMITS_OHM_M, (-np.inf, np.inf), strict=True)
    )
    penalty = penalty_for(Cells(*grid.bounds_m(), *grid.faces()), settings or Imaging())
    precision, expected = shifts.prior(sites, fixed)
    penalty, start = penalty.with_prior(precision, expected), np.append(start - expected.mean(), expected)
    schedule = replace(_SCHEDULE, path=partial(_along_conductance, grid.count))
    found = descend([problem.term()], penalty, start, (low, high), schedule, progress)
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
    return _result(problem, found, bool(np.isfinite(fixed).any()), notes)


def _along_conductance(blocks: int, model: Floats, change: Floats) -> Floats:
    """TE is about linear in a conductor's conductivity, so a step that is straight in ln rho overshoots.

    Conductive blocks move by -ln(1 - change) instead, with its rising branch cut short at second order.
    """
    share = 1 / (1 + np.exp(2 * (model[:blocks] - np.median(model[:blocks]))))  # 1 in a conductor
    part = share * change[:blocks]
    bent = np.where(part < 0, -np.log1p(np.abs(part)), part + np.tanh(part) ** 2 / 2) / share
    return model + np.append(bent, change[blocks:])


def _result(problem: Problem, best: Descent, tied: bool, notes: list[str]) -> SectionResult:
    """The section, with its misfit by mode and by site."""
    sites, grid = problem.sites, problem.grid
    squares = problem.laid_out(best.residuals["mt"]) ** 2
    chi2 = float(np.nanmean(squares))
    notes += _cautions(problem, best, chi2, tied) + sites.notes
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
        fit=fitted(problem, best),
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


def _cautions(problem: Problem, best: Descent, chi2: float, tied: bool) -> list[str]:
    sites = problem.sites
    data = " and ".join(mode.upper() if mode != "det" else "the determinant" for mode in sites.modes)
    strike = "the phase tensor's" if sites.turn_deg else "square to the line"
    notes = [f"Fitted to {data}, taking strike to be {strike}."]
    if (factor := np.exp(np.abs(problem.shifts(best.model)).max())) > _NOTABLE_SHIFT:
        notes.append(
            f"Static shifts of up to a factor of {factor:.1f} in rho_a were taken out."
            + " One that all sites share cannot be seen without TEM, and stays." * (not tied)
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
    mesh = grid.mesh
    ground_m = None if mesh.ground_m is None else np.interp((left + right) / 2, mesh.x_m, mesh.ground_m)
    rho_ohm_m = np.exp(best.model[: grid.count][shown])
    return Section(left, right, top, bottom, rho_ohm_m, coverage=coverage, ground_m=ground_m, notes=notes)


def _coverage(sensitivity: Floats, width_m: Floats, top_m: Floats, bottom_m: Floats) -> Floats:
    """For a body as wide as it is deep. `sensitivity` is one block's effect, in standard deviations."""
    effect = sensitivity * np.maximum(bottom_m / width_m, 1) * bottom_m / (bottom_m - top_m)
    return depths.coverage(effect)
