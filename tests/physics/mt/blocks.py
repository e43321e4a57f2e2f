"""A simulated conductor of 10 ohm m and a resistor of 1,000, in 100 ohm m, on a small grid."""

import numpy as np

from fieldkit.physics.mt.staggered.grid import Grid, middles_m

HZ = 2000.0, 200.0, 20.0
SITES_M = np.array([(x, y) for x in (-125.0, -25, 75) for y in (-175.0, -75, 25, 125)])


def padded_m(width_m, count, padding, growth):
    outer_m = width_m * growth ** np.arange(1, padding + 1)
    edges_m = np.cumsum([0, *outer_m[::-1], *[width_m] * count, *outer_m])
    return edges_m - edges_m[-1] / 2


def inside(grid, *ranges_m):
    """Ranges along z, x and y."""
    edges_m = grid.z_edges_m, grid.x_edges_m, grid.y_edges_m
    z, x, y = (
        (low < middles_m(each)) & (middles_m(each) < high)
        for each, (low, high) in zip(edges_m, ranges_m, strict=True)
    )
    return z[:, None, None] & x[:, None] & y


def blocks():
    depths_m = np.array([0, 0.5, 2, 6, 12, 20, 32, 48, 70, 100, 140, 200, 320, 600, 1200, 2400, 5000.0])
    grid = Grid(padded_m(50, 8, 5, 2.2), padded_m(50, 10, 5, 2.2), depths_m)
    conductivity_s_m = np.full(grid.shape, 0.01)
    conductivity_s_m[inside(grid, (20, 100), (-150, 50), (-200, -50))] = 0.1
    conductivity_s_m[inside(grid, (12, 140), (-50, 150), (0, 200))] = 0.001
    return grid, conductivity_s_m
