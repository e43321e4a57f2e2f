"""From the sites of an MT line to its smooth section, after deGroot-Hedlin and Constable (1990).

Over ln rho of each block and a static shift for each mode at each site, `descent` minimises

    Huber's misfit of the residuals + weight * integral of |grad ln rho|^2 + a Gaussian prior on the shifts

The residuals are those of `problem`. The weight falls step by step to the corner of the L-curve
(Hansen 1992). The ground is taken as flat.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve
from fieldkit.data.profile import Profile
from fieldkit.data.section import Section
from fieldkit.imaging.emap import image
from fieldkit.imaging.emap.sites import assemble
from fieldkit.imaging.mt2d.descent import MOST_STEPS, Descent, Step
from fieldkit.imaging.mt2d.grid import Grid, design
from fieldkit.imaging.mt2d.problem import Problem
from fieldkit.imaging.mt2d.sites import Sites, gather
from fieldkit.imaging.result import Progress, SectionResult, carry_on
from fieldkit.inversion import depths

_POOR_CHI2 = 4.0  # residuals of twice their errors
_NOTABLE_SHIFT = 1.2  # a factor on rho_a that earns a note; empirical
_USUAL_STEPS = 7  # paces the progress bar, and nothing else


class _StoppedError(Exception):
    """The caller has asked for the best so far."""


def invert_mt(curves: Sequence[Curve], profile: Profile, progress: Progress = carry_on) -> SectionResult:
    """A smooth section from the MT sites of one line, with a free static shift at each."""
    sites = gather(curves, profile)
    grid, notes = design(sites), list[str]()
    start = np.full(grid.count, np.nanmedian(np.log(sites.rho_a_ohm_m)))
    if profile.imaging.mt_start == "emap":
        start = _from_emap(curves, profile, sites, grid, start, notes)
    found = fit(sites, grid, start, progress)
    return replace(found, section=replace(found.section, notes=found.section.notes + notes))


def fit(sites: Sites, grid: Grid, start: Floats, progress: Progress = carry_on) -> SectionResult:
    """Invert on a given grid, from ln rho of its blocks."""
    steps: list[Step] = []
    notes: list[str] = []
    ticks, stopping = 0, False

    def tick() -> None:
        nonlocal ticks, stopping
        ticks += 1
        # How many steps it will take is not known, so the share only nears 1.
        share = 1 - np.exp(-ticks / (2 * _USUAL_STEPS * len(sites.modes) * len(sites.frequency_hz)))
        stopping = stopping or not progress(float(share))
        if stopping and steps:  # even the starting model needs its misfit
            raise _StoppedError

    problem = Problem(sites, grid, tick)
    try:
        for step in Descent(problem).steps(np.pad(start, (0, problem.size - grid.count))):
            steps.append(step)
    except _StoppedError:
        notes.append(
            f"Stopped early, at step {len(steps) - 1}: this is the best model so far."
            if len(steps) > 1
            else "Stopped before the first step: this is only the starting model."
        )
    else:
        progress(1.0)
    if len(steps) > MOST_STEPS:
        notes.append(f"The fit was still improving after {MOST_STEPS} steps.")
    return _result(problem, steps, notes)


def _result(problem: Problem, steps: list[Step], notes: list[str]) -> SectionResult:
    """The last step's section, with its misfit by mode and by site."""
    sites, grid, best = problem.sites, problem.grid, steps[-1]
    notes += _cautions(problem, best) + sites.notes
    squares = best.residual**2
    return SectionResult(
        _section(sites, grid, best, notes),
        best.chi2,
        len(best.values),
        {
            mode: float(np.nanmean(squares[:, at]))
            for at, mode in enumerate(sites.modes)
            if problem.known[at].any()
        },
        list(zip(sites.x_m.tolist(), np.nanmean(squares, axis=(0, 1, 2)).tolist(), strict=True)),
        [(step.roughness, step.chi2) for step in steps[1:] or steps],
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


def _cautions(problem: Problem, best: Step) -> list[str]:
    sites = problem.sites
    data = " and ".join(mode.upper() if mode != "det" else "the determinant" for mode in sites.modes)
    notes = [f"Fitted to {data}, taking strike to be square to the line."]
    if (factor := np.exp(np.abs(problem.shifts(best.model)).max())) > _NOTABLE_SHIFT:
        notes.append(
            f"Static shifts of up to a factor of {factor:.1f} in rho_a were taken out. "
            "One that all sites share cannot be seen, and stays."
        )
    if best.chi2 > _POOR_CHI2:
        notes.append(
            f"The fit is poor (chi2 {best.chi2:.1f}): the errors are understated, or the ground is not 2D. "
            "See the misfit by site, and try another --mode."
        )
    return notes


def _section(sites: Sites, grid: Grid, best: Step, notes: list[str]) -> Section:
    left, right, top, bottom = grid.bounds_m()
    shown = (right > sites.x_m[0]) & (left < sites.x_m[-1]) & (top < grid.shown_m)
    left, right, top, bottom = left[shown], right[shown], top[shown], bottom[shown]
    coverage = _coverage(best.information[: grid.count][shown], right - left, top, bottom)
    known, ground_m = np.isfinite(sites.elevation_m), None
    if sites.elevation_m[known].any():  # all 0 are placeholders
        ground_m = np.interp((left + right) / 2, sites.x_m[known], sites.elevation_m[known])
        if relief_m := round(np.ptp(sites.elevation_m[known])):
            notes = [*notes, f"Topography ({relief_m} m of relief) is drawn but not modelled."]
    rho_ohm_m = np.exp(best.model[: grid.count][shown])
    return Section(left, right, top, bottom, rho_ohm_m, coverage=coverage, ground_m=ground_m, notes=notes)


def _coverage(information: Floats, width_m: Floats, top_m: Floats, bottom_m: Floats) -> Floats:
    """For a body as wide as it is deep.

    `information` is the diagonal of J'J, so its root is one block's effect in standard deviations.
    """
    effect = np.sqrt(information) * np.maximum(bottom_m / width_m, 1) * bottom_m / (bottom_m - top_m)
    return depths.coverage(effect)
