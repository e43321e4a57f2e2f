"""The 2D MT inversion: python -m tests.benchmarks.mt2d [FOLDER OF REFERENCE LINES] [COUNT OF SITES ...]"""

import resource
import sys
import time
from pathlib import Path

import numpy as np

import fieldkit
from fieldkit.data.profile import Profile
from fieldkit.imaging.mt2d import invert_mt
from fieldkit.imaging.mt2d.grid import Grid
from fieldkit.imaging.mt2d.invert import fit
from fieldkit.imaging.mt2d.sites import Sites
from fieldkit.physics.mt.finite_element import Field, Mesh
from fieldkit.qc.mt import check
from tests.imaging.mt2d.simulated import tensor_site


def published_size():
    """Simulated: 54 sites, 29 frequencies, both modes, 3% noise, and all of 64 by 43 cells free."""
    side = np.cumsum(50 * 3.0 ** np.arange(1, 6))
    x_m = np.concatenate([-side[::-1], 50.0 * np.arange(55), 2700 + side])
    mesh = Mesh(x_m, np.append(0, np.cumsum(5 * 1.18 ** np.arange(43))))
    x, z = np.meshgrid(x_m[:-1] + 25, mesh.z_m[:-1], indexing="ij")
    rho = np.where((abs(x - 1350) < 400) & (abs(z - 450) < 150), 10.0, np.where(z < 150, 100, 1000))
    columns, hz, modes = np.arange(5, 59), np.geomspace(8192, 0.5, 29), ("tm", "te")
    ohm = np.array([[Field(mesh, rho, each, mode).impedance_ohm[columns] for each in hz] for mode in modes])
    ohm *= np.exp(np.random.default_rng(1).normal(0, 0.015, (*ohm.shape, 2)) @ [1, 1j])
    sites = Sites(x[columns, 0], hz, modes, ohm, np.full(ohm.shape, 0.015), np.zeros(54), [])
    grid = Grid(mesh, columns, np.arange(rho.size).reshape(rho.shape), 1500)
    return sites, grid, np.full(rho.size, np.median(np.log(sites.rho_a_ohm_m)))


def long_line(count):
    """Simulated: the ground of mt_static.csv over and over, under hills, with shifts in TM and 3% noise."""
    side, random = np.cumsum(25 * 1.6 ** np.arange(1, 16)), np.random.default_rng(1)
    x_m = np.concatenate([-side[::-1], 25.0 * np.arange(2 * count + 1), 50 * count + side])
    z_m = np.concatenate([[0], np.geomspace(4, 150, 12), np.arange(200, 600, 50), np.geomspace(600, 6e4, 14)])
    mesh = Mesh(x_m, z_m, 500 + 40 * np.cos(np.clip(x_m, 0, 50 * count) * np.pi / 1000))
    x, z = np.meshgrid(x_m[:-1] + 1, z_m[:-1] + 1, indexing="ij")
    block = (abs(x % 4000 - 2000) < 500) & (abs(z - 450) < 150) & (abs(x - 25 * count) < 25 * count)
    rho, hz = np.where(block, 10.0, np.where(z < 150, 100, 1000)), np.geomspace(8192, 0.5, 29)
    ohm = np.array(
        [[Field(mesh, rho, each, mode).impedance_ohm[15:-15] for each in hz] for mode in ("tm", "te")]
    )
    ohm = ohm.reshape(2, 29, count, 2).mean(axis=3) * np.exp(
        random.normal(0, 0.015, (2, 29, count, 2)) @ [1, 1j]
    )
    ohm[0] *= np.exp(random.normal(0, 0.35, count))
    for at in range(count):
        yield tensor_site(50 * at + 25, hz, *ohm[..., at], elevation_m=mesh.ground_m[16 + 2 * at])


def mean_ohm_m(section, x_m, z_m):
    """Geometric, over a rectangle."""
    cells = [section.nearest(x, z) for x in np.linspace(*x_m, 41)[1::2] for z in np.linspace(*z_m, 41)[1::2]]
    return np.exp(np.log(section.resistivity_ohm_m[cells]).mean())


def timed(name, invert, *arguments):
    times = [time.process_time()]
    found = invert(*arguments, lambda share: times.append(time.process_time()) is None)
    took = f"{times[-1] - times[0]:.1f} s of CPU, at most {np.diff(times).max():.2f} s between reports"
    peak = f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB at most so far"  # on Linux
    print(f"{name}   {took}; {len(found.l_curve)} steps to chi2 {found.chi2:.2f}; {peak}")
    return found.section


def main():
    section = timed("54 x 29, 64 x 43 cells", fit, *published_size())
    print(f"  block {mean_ohm_m(section, (950, 1750), (300, 600)):.0f} ohm m")
    for asked in sys.argv[1:]:
        if asked.isdigit():
            name, curves = f"{asked} sites", list(long_line(int(asked)))
        else:
            name = "mt_static.csv"
            curves = [check(each, Profile()) for each in fieldkit.read(Path(asked) / name)]
        section = timed(name, invert_mt, curves, Profile())
        block, host = (mean_ohm_m(section, x_m, (300, 600)) for x_m in ((1500, 2500), (500, 1400)))
        print(f"  block {block:.0f} ohm m, host {host:.0f} ohm m")


if __name__ == "__main__":
    main()
