"""3D AMT. Run with OPENBLAS_NUM_THREADS=1.

python -m tests.benchmarks.volume command SOURCE...    time and memory of the whole command
python -m tests.benchmarks.volume hundred              the same for 100 simulated sites, and what it finds
python -m tests.benchmarks.volume earths               random boxes under 25 sites with static shifts
python -m tests.benchmarks.volume fading               whether a tenfold body shows where cells do not fade
python -m tests.benchmarks.volume peers                one frequency beside emg3d and SimPEG, which it needs
"""

import json
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

from fieldkit.data.profile import Profile
from fieldkit.imaging.mt3d.invert import Inversion
from fieldkit.physics.mt.staggered.grid import Grid
from tests.imaging.mt3d.simulated import area, in_box, tensors, write_edi
from tests.physics.mt.blocks import SITES_M, blocks, inside, padded_m


def command(*sources):
    with tempfile.TemporaryFile("w+") as output:
        started_s, most = time.perf_counter(), 0
        child = psutil.Popen([sys.executable, "-m", "fieldkit", "volume", *sources, "--json"], stdout=output)
        while child.status() != psutil.STATUS_ZOMBIE:
            most = max(most, child.memory_info().rss)
            time.sleep(0.02)
        print(
            f"{time.perf_counter() - started_s:.1f} s, {sum(child.cpu_times()[:2]):.1f} s of work, ",
            end="",
        )
        child.wait()
        output.seek(0)
        found = json.load(output)
    print(f"{most / 1e6:.0f} MB, {found['steps']} steps. {found['verdict']}")
    return found


def simulated(side, seed, hz):
    """Sites 100 m apart, over a cover on a host with a conductor and a resistor. Gives the boxes too."""
    random, half_m = np.random.default_rng(seed), 50 * (side - 1)
    edges_m = padded_m(25 if side < 8 else 40, 28 if side < 8 else 30, 11, 1.5)
    grid = Grid(edges_m, edges_m, np.append(0, np.cumsum(2 * 1.2 ** np.arange(38))))
    host_ohm_m = np.exp(random.uniform(np.log(30), np.log(500)))
    ohm_m = np.full(grid.shape, host_ohm_m)
    ohm_m[:3] *= np.exp(random.uniform(-1, 1))
    boxes = []
    for factor, sign in zip(random.permutation([0.1, 10]), (-1, 1), strict=True):
        top_m, north_m = random.uniform(15, 50), random.uniform(-0.3, 0.3) * half_m
        box = (
            (top_m, top_m + 110),
            north_m + half_m * np.array([-0.6, 0.6]),
            np.sort(sign * half_m * np.array([0.15, 1])),
        )
        ohm_m[inside(grid, *box)] = factor * host_ohm_m
        boxes.append((box, factor, host_ohm_m))
    xy_m = np.reshape(np.mgrid[:side, :side].T * 100.0 - half_m, (-1, 2)) + random.normal(0, 8, (side**2, 2))
    return area(xy_m, hz, tensors(grid, 1 / ohm_m, xy_m, hz), shifts=0.2, seed=seed), boxes


def hundred():
    curves, boxes = simulated(10, 1, np.geomspace(10_000, 3, 22))
    with tempfile.TemporaryDirectory() as folder:
        cells = command(write_edi(Path(folder), curves))["cells"]
    places_m = np.array([(each["z_m"], each["north_m"], each["east_m"]) for each in cells])
    for box, factor, host_ohm_m in boxes:
        within = ((places_m > np.transpose(box)[0]) & (places_m < np.transpose(box)[1])).all(axis=1)
        found = np.exp(np.log([each["resistivity_ohm_m"] for each in cells])[within].mean())
        print(f"  {factor:g} times the host reads {found / host_ohm_m:.2f} times")


def earths(first="101"):
    for seed in range(int(first), int(first) + 6):
        curves, boxes = simulated(5, seed, np.geomspace(8192, 8, 11))
        found = Inversion(curves, Profile()).run()
        shares = {factor: in_box(found, *box) / host_ohm_m for box, factor, host_ohm_m in boxes}
        host = in_box(found, (15, 120), (-240, -190), (-200, 200)) / boxes[0][2]
        print(
            f"seed {seed}: chi2 {found.chi2:.2f} in {found.steps} steps. As shares of the host: "
            f"conductor {shares[0.1]:.2f}, resistor {shares[10]:.2f}, host {host:.2f}",
            flush=True,
        )


def fading(first="101"):
    """A tenfold body at random under 25 sites: how much of it shows, beside the coverage without it."""
    edges_m = padded_m(30, 22, 9, 1.6)
    grid = Grid(edges_m, edges_m, np.append(0, np.cumsum(3 * 1.22 ** np.arange(30))))
    xy_m = np.reshape(np.mgrid[:5, :5].T * 120.0 - 240, (-1, 2))
    for seed in range(int(first), int(first) + 24):
        random, factor = np.random.default_rng(seed), (0.1, 10)[seed % 2]
        depth_m, host_ohm_m, low_hz = np.exp(random.uniform(np.log([25, 20, 8]), np.log([400, 300, 300])))
        hz, sides_m = np.geomspace(8192, low_hz, 12), np.array([-1, 1]) * max(depth_m, 120) / 2
        box = depth_m * np.array([0.5, 1.5]), *(sides_m + random.uniform(-120, 120, (2, 1)))
        plain, found = (
            Inversion(
                area(xy_m, hz, tensors(grid, 1 / ohm_m, xy_m, hz), shifts=0.15, seed=seed), Profile()
            ).run()
            for ohm_m in (
                np.full(grid.shape, host_ohm_m),
                np.where(inside(grid, *box), factor, 1) * host_ohm_m,
            )
        )
        seen = in_box(replace(plain, resistivity_ohm_m=plain.coverage), *box)
        shows = (in_box(found, *box) / in_box(plain, *box)) ** np.sign(factor - 1)
        print(
            f"{factor:4g} times at {depth_m:3.0f} m: coverage {seen:.3f}, shows {shows:.2f} times", flush=True
        )


def peers(hz=200.0):
    """Each solves both polarisations. emg3d gets the same scattering source, and the same tolerance."""
    import emg3d

    from tests.referees.tables.make_mt_blocks_simpeg import simpeg_mesh, simpeg_tensors

    def timed(function, *arguments, **options):
        started_s = time.process_time()
        function(*arguments, **options)
        return time.process_time() - started_s

    grid, conductivity_s_m = blocks()
    ours_s, theirs_s = (
        timed(tensors, grid, conductivity_s_m, SITES_M, [hz]),
        timed(simpeg_tensors, grid, conductivity_s_m, hz),
    )
    print(
        f"{grid.shape}: {ours_s:.3f} s, SimPEG with SuperLU {theirs_s:.1f} s: {theirs_s / ours_s:.0f} times"
    )

    edges_m = padded_m(25, 24, 8, 1.6)
    grid = Grid(edges_m, edges_m, np.append(0, np.cumsum(2 * 1.25 ** np.arange(30))))
    conductivity_s_m = np.where(inside(grid, (20, 100), (-150, 50), (-200, -50)), 0.1, 0.01)
    conductivity_s_m[inside(grid, (12, 140), (-50, 150), (0, 200))] = 0.001
    ours_s, (mesh, sigma) = (
        timed(tensors, grid, conductivity_s_m, SITES_M, [hz]),
        simpeg_mesh(grid, conductivity_s_m),
    )
    mesh = emg3d.TensorMesh(mesh.h, mesh.origin)
    model, theirs_s = emg3d.Model(mesh, sigma.T, mapping="Conductivity"), []
    excess = mesh.average_edge_to_cell_vector.T @ np.tile(
        (sigma - sigma[:, :1, :1]).ravel() * mesh.cell_volumes, 3
    )
    for direction in (0, 0, 1):  # the first compiles
        source = emg3d.Field(mesh, frequency=hz)
        wave = np.exp((1 + 1j) * np.minimum(mesh.edges[:, 2], 0) / (503 * np.sqrt(100 / hz)))
        source.field = -source.smu0 * excess * wave * mesh.edge_tangents[:, direction]
        theirs_s.append(timed(emg3d.solve, model, source, tol=1e-4, verb=0))
    both_s = sum(theirs_s[1:])
    print(f"{grid.shape}: {ours_s:.2f} s, emg3d {both_s:.1f} s: {both_s / ours_s:.0f} times")


if __name__ == "__main__":
    {each.__name__: each for each in (command, hundred, earths, fading, peers)}[sys.argv[1]](*sys.argv[2:])
