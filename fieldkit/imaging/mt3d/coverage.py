"""Where a tenfold conductor would show, by the test that gives soundings their depths.

The body at a cell is a cube as large as the cell is deep, and at least a site spacing wide. Its effect on the
data, |J body|, is found without J: for data r of unit size and random phase, the mean square of (J' r) . body
is |J body|^2 (Hutchinson 1990). What a distortion at each site could mimic does not count.
"""

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.imaging.mt3d.descent import State, sizes
from fieldkit.imaging.mt3d.response import Response
from fieldkit.imaging.mt3d.sites import Sites
from fieldkit.inversion import depths, robust
from fieldkit.physics.mt.staggered.grid import Grid, middles_m

_PROBES = 8  # each an adjoint solution. They leave about a fifth of chance in the effect.
# The smoothing holds a body back in proportion to its cells. With this many, the limit of sections holds:
# at a coverage of a half, a tenfold conductor halves the model. From `tests.benchmarks.volume fading 1`.
_USUAL_CELLS = 36
_MEDIAN_RATIO = 1.23  # of the size of a complex residual to that of a real one


def coverage(sites: Sites, grid: Grid, response: Response, state: State | None = None) -> Floats:
    """At the model that `response` had last. Data that the state misses count for less."""
    scatter = robust.spread(sizes(sites, state.predicted_ohm)[sites.used] / _MEDIAN_RATIO) if state else 1.0
    random, size_m = np.random.default_rng(0), grid.z_edges_m[1:]
    down = _shares(grid.z_edges_m, size_m)
    wide_m = np.maximum(size_m, sites.spacing_m)[:, None]
    along_x, along_y = (_shares(each, wide_m) for each in (grid.x_edges_m, grid.y_edges_m))
    squares = np.zeros(grid.shape)
    for _ in range(_PROBES):
        probe = np.sqrt(sites.weight) * np.exp(2j * np.pi * random.random(sites.weight.shape))
        probe = _beyond_distortion(sites, probe, state) if state else probe
        squares += np.abs(along_x @ np.tensordot(down, response.gradient(probe), 1) @ along_y.mT) ** 2
    cells = down.sum(axis=1)[:, None, None] * along_x.sum(axis=2)[..., None] * along_y.sum(axis=2)[:, None]
    return depths.coverage(np.sqrt(squares / _PROBES * _USUAL_CELLS / cells) / scatter)


def _beyond_distortion(sites: Sites, probe: Complexes, state: State) -> Complexes:
    """Less its part along the responses of each row's two unknowns, as far as their spread lets them go."""
    z = state.predicted_ohm
    normal = (
        sites.by_site(np.einsum("nrc,nac,nbc->nrab", sites.weight, z, z.conj())) + np.eye(2) / state.spread**2
    )
    shares = np.linalg.solve(normal, sites.by_site(probe @ z.mT)[..., None])[..., 0]
    return np.asarray(
        state.distortion[sites.site].mT @ (probe - sites.weight * (shares[sites.site] @ z.conj()))
    )


def _shares(edges_m: Floats, size_m: Floats) -> Floats:
    """For a body about each cell, the share of every cell that it fills. It is at least its own cell."""
    middle_m, width_m = middles_m(edges_m), np.diff(edges_m)
    half_m = np.maximum(size_m, width_m) / 2
    inside_m = np.diff(np.clip(edges_m, (middle_m - half_m)[..., None], (middle_m + half_m)[..., None]))
    return np.asarray(inside_m / width_m)
