"""The measured and predicted pseudosections of an MT line."""

import numpy as np

from fieldkit.imaging.descent import Descent
from fieldkit.imaging.mt2d.problem import Problem
from fieldkit.imaging.result import Fitted


def fitted(problem: Problem, best: Descent) -> list[Fitted]:
    """Each mode's apparent resistivity and phase. The prediction includes the static shift.

    A datum hangs at the Bostick depth, skin depth / sqrt(2), of the line's median at its frequency. Its own
    would move with its shift and its noise.
    """
    sites, found = problem.sites, []
    misfit, outlier = (
        problem.laid_out(best.residuals["mt"]),
        problem.laid_out(best.outliers["mt"].astype(float)) > 0,
    )
    depth_m = sites.skin_m / np.sqrt(2)
    for at, mode in enumerate(sites.modes):
        known = problem.known[at]
        if not known.any():
            continue
        row, place = np.nonzero(known)
        x_m, own, wild = sites.x_m[place], misfit[at][known].T, outlier[at][known].T
        labels = [f"{hz:.4g} Hz at x {x:g}" for hz, x in zip(sites.frequency_hz[row], x_m, strict=True)]
        amplitude, radians = own * sites.error[at][known]
        rho, phase = sites.rho_a_ohm_m[at][known], np.angle(sites.impedance_ohm[at][known], deg=True)
        hung = labels, x_m, depth_m[row]
        found += [
            Fitted(mode, "Ω·m", *hung, rho, rho * np.exp(-2 * amplitude), own[0], wild[0]),
            Fitted(f"{mode} phase", "°", *hung, phase, phase - np.degrees(radians), own[1], wild[1]),
        ]
    return found
