"""Writes mt_blocks_simpeg.csv: impedance tensors over two blocks, on the grid of `blocks()`. Needs SimPEG."""

import time
from pathlib import Path

import discretize
import numpy as np
import simpeg
from simpeg.electromagnetics import natural_source as nsem

from tests.physics.mt.blocks import HZ, SITES_M, blocks


def simpeg_mesh(grid, conductivity_s_m):
    """Its x is east, y north and z up."""
    air_m = 0.5 * 3.0 ** np.arange(10)
    widths_m = np.diff(grid.y_edges_m), np.diff(grid.x_edges_m), np.append(grid.thickness_m[::-1], air_m)
    mesh = discretize.TensorMesh(widths_m, (grid.y_edges_m[0], grid.x_edges_m[0], -grid.z_edges_m[-1]))
    return mesh, np.pad(conductivity_s_m[::-1], ((0, len(air_m)), (0, 0), (0, 0)), constant_values=1e-8)


def simpeg_tensors(grid, conductivity_s_m, hz):
    mesh, sigma = simpeg_mesh(grid, conductivity_s_m)
    places = np.column_stack([SITES_M[:, ::-1], np.zeros(len(SITES_M))])
    receivers = [
        nsem.receivers.Impedance(places, orientation=name, component=part)
        for name in ("yy", "yx", "xy", "xx")  # swapping x and y, and turning z, leaves the signs
        for part in ("real", "imag")
    ]
    survey = nsem.Survey([nsem.sources.PlanewaveXYPrimary(receivers, hz)])
    host = np.broadcast_to(sigma[:, :1, :1], sigma.shape)
    simulation = nsem.Simulation3DPrimarySecondary(
        mesh, survey=survey, sigma=sigma.ravel(), sigmaPrimary=host.ravel()
    )
    return simulation.dpred().reshape(8, -1).T


if __name__ == "__main__":
    rows = []
    for hz in HZ:
        started_s = time.process_time()
        rows.append(np.column_stack([np.full(len(SITES_M), hz), SITES_M, simpeg_tensors(*blocks(), hz)]))
        print(f"{hz:g} Hz: {time.process_time() - started_s:.0f} s", flush=True)
    heading = f"SimPEG {simpeg.__version__}: hz, x_m, y_m, and both parts of Zxx, Zxy, Zyx and Zyy in ohm"
    np.savetxt(Path(__file__).with_name("mt_blocks_simpeg.csv"), np.vstack(rows), "%.6g", ",", header=heading)
