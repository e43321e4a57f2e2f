"""The 2D MT inversion: python -m tests.benchmarks.mt2d [FOLDER OF REFERENCE LINES]"""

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
from fieldkit.physics.mt.finite_volume import Field, Mesh
from fieldkit.qc.mt import check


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


def mean_ohm_m(section, x_m, z_m):
    """Geometric, over a rectangle."""
    cells = [section.nearest(x, z) for x in np.linspace(*x_m, 41)[1::2] for z in np.linspace(*z_m, 41)[1::2]]
    return np.exp(np.log(section.resistivity_ohm_m[cells]).mean())


def timed(name, invert, *arguments):
    times = [time.process_time()]
    found = invert(*arguments, lambda share: times.append(time.process_time()) is None)
    took = f"{times[-1] - times[0]:.1f} s of CPU, at most {np.diff(times).max():.2f} s between reports"
    print(f"{name}   {took}; {len(found.l_curve)} steps to chi2 {found.chi2:.2f}")
    return found.section


def main():
    section = timed("54 x 29, 64 x 43 cells", fit, *published_size())
    print(f"  block {mean_ohm_m(section, (950, 1750), (300, 600)):.0f} ohm m")
    for folder in sys.argv[1:]:
        curves = [check(each, Profile()) for each in fieldkit.read(Path(folder) / "mt_static.csv")]
        section = timed("mt_static.csv", invert_mt, curves, Profile())
        block, host = (mean_ohm_m(section, x_m, (300, 600)) for x_m in ((1500, 2500), (500, 1400)))
        print(f"  block {block:.0f} ohm m, host {host:.0f} ohm m")


if __name__ == "__main__":
    main()
