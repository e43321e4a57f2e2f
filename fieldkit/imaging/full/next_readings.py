"""Which further readings would help a section most.

They are those whose value the section predicts least well: J C J' for a reading's slopes J, where C is the
covariance of the cells (Wilkinson and others 2012 rank arrays in a like way). The candidates are the
dipole-dipole and Schlumberger spreads on the electrodes that are out, with no weaker signal than the
weakest that has been read.
"""

from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.dc import POLE_PAIRS, POLE_SIGNS
from fieldkit.imaging.descent import Descent
from fieldkit.imaging.fast.mesh import Mesh
from fieldkit.imaging.full.layout import REMOTE, Electrodes
from fieldkit.imaging.full.response import Response

_MOST_CANDIDATES, _NAMED = 300, 3
_WORTH = 3.0  # errors. A reading that is predicted better than that would change the section little.


def _signals(electrodes: Electrodes, abmn: Integers) -> Floats:
    apart_m = np.abs(np.diff(np.where(abmn == REMOTE, np.nan, electrodes.x_m[abmn])[:, POLE_PAIRS]))[..., 0]
    return np.asarray(np.abs(np.nansum(POLE_SIGNS / apart_m, axis=1)))


def _candidates(electrodes: Electrodes) -> Integers:
    count = len(electrodes.x_m)
    a, dipole, n = (
        each.ravel() for each in np.meshgrid(np.arange(count), 2 ** np.arange(5), np.arange(1, 9))
    )
    steps = [[0 * n, 0 * n + 1, n + 1, n + 2], [0 * n, 2 * n + 1, n, n + 1]]
    abmn = np.concatenate([(a + dipole * np.array(each)).T for each in steps])
    abmn = abmn[abmn.max(axis=1) < count]
    within = np.ptp(electrodes.x_m[abmn], axis=1) <= electrodes.spans_m.max()
    abmn = abmn[within & (_signals(electrodes, abmn) >= _signals(electrodes, electrodes.abmn).min())]
    return np.asarray(abmn[:: len(abmn) // _MOST_CANDIDATES + 1])


def advice(electrodes: Electrodes, mesh: Mesh, found: Descent, relative_error: float) -> str:
    if not (found.spread and len(abmn := _candidates(electrodes))):
        return ""
    response = Response(replace(electrodes, abmn=abmn), mesh)
    slopes = np.zeros((len(found.model), len(abmn)), np.float32)
    for rows, first, values in response.slopes(1 / (relative_error * response.rho_a_ohm_m(found.model))):
        slopes[first : first + values.shape[1], rows] = values.T
    covariance, chosen = slopes.T @ found.spread(slopes.astype(float)), list[int]()
    doubt = float(np.sqrt(covariance.diagonal().max()))
    while len(chosen) < _NAMED and covariance.diagonal().max() > _WORTH**2:
        chosen.append(best := int(covariance.diagonal().argmax()))
        covariance -= np.outer(covariance[best], covariance[best]) / (
            1 + covariance[best, best]
        )  # as if read
    spreads = ["ABMN " + " ".join(f"{x:.6g}" for x in electrodes.x_m[abmn[at]]) for at in chosen]
    why = f"the section leaves the first of these uncertain by {100 * doubt * relative_error:.0f} %"
    return f"Read {'; '.join(spreads)}: {why}." if chosen else ""
