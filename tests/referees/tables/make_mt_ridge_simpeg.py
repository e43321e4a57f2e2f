"""Writes mt_ridge_simpeg.csv: a uniform 100 ohm m under a ridge 150 m high and 1 km wide. Needs SimPEG.

The ground is a staircase of cells 2.5 m wide and 1.25 m high. TM takes the voltage of a dipole that spans
50 m of the line, over its length on the slope. TE takes the horizontal magnetic field, as levelled coils do.
"""

from pathlib import Path

import discretize
import numpy as np
import simpeg
from simpeg.electromagnetics import natural_source as nsem

SITES_M, HZ = np.arange(-600.0, 601, 50), 4.0 ** np.arange(6, -1, -1)
WIDTH_M, HEIGHT_M = 2.5, 1.25


def ground_m(x_m):
    return 75 * (1 + np.cos(np.pi * np.clip(x_m / 500, -1, 1)))


across = [(WIDTH_M, 30, -1.3), (WIDTH_M, 520), (WIDTH_M, 30, 1.3)]
upward = [(HEIGHT_M, 56, -1.15), (HEIGHT_M, 124), (HEIGHT_M, 25, 1.45)]
mesh = discretize.TensorMesh([across, upward], "C0")
mesh.origin = mesh.origin[0], -mesh.h[1][:58].sum()
earth = mesh.cell_centers[:, 1] < ground_m(mesh.cell_centers[:, 0])


def solved(kind, orientation, hz, air_s_m):
    places = np.column_stack([SITES_M, ground_m(SITES_M)])
    receiver = nsem.receivers.Impedance(places, orientation=orientation, component="complex")
    source = nsem.sources.Planewave([receiver], hz)
    return source, kind(mesh, survey=nsem.Survey([source]), sigma=np.where(earth, 0.01, air_s_m)).fields()


def te(hz):
    source, fields = solved(
        nsem.Simulation2DMagneticField, "yx", hz, 1e-5
    )  # with less, rounding shows at 4 Hz
    return source.receiver_list[0].eval(source, mesh, fields).ravel()


def tm(hz):
    source, fields = solved(nsem.Simulation2DElectricField, "xy", hz, 1e-8)
    (columns, layers), e = mesh.shape_cells, fields[source, "e"].ravel()
    treads = e[: mesh.n_edges_x].reshape(layers + 1, columns) * mesh.h[0]
    risen = np.cumsum(e[mesh.n_edges_x :].reshape(layers, columns + 1) * mesh.h[1][:, None], axis=0)
    top, at = earth.reshape(layers, columns).sum(axis=0), np.arange(columns)
    risers = np.append(0, risen[top[1:] - 1, at[1:]] - risen[top[:-1] - 1, at[1:]])
    volts = np.cumsum(risers + treads[top, at]) - treads[top, at] / 2  # along the stairs
    # An electrode is spread over a few treads, so that it does not matter where the steps fall.
    ends_m = (
        SITES_M[:, None, None] + np.array([-25, 25])[:, None] + WIDTH_M * np.array([-1.5, -0.5, 0.5, 1.5])
    )
    dipoles = np.diff(np.interp(ends_m, mesh.cell_centers_x, volts) @ [1, 2, 2, 1] / 6)[:, 0]
    length_m = np.hypot(50, ground_m(SITES_M + 25) - ground_m(SITES_M - 25))
    return dipoles / length_m / fields[source, "h"].reshape(layers, columns)[top.max() + 1, columns // 2]


lines = [
    f"# SimPEG {simpeg.__version__}: x_m, elevation_m, frequency_hz, then TM and TE as ohm m and degrees"
]
for hz in HZ:
    z = np.column_stack([tm(hz), te(hz)])
    rho, phase = np.abs(z) ** 2 / (8e-7 * np.pi**2 * hz), np.angle(z, deg=True) % 180
    for x_m, (rho_tm, rho_te), (phase_tm, phase_te) in zip(SITES_M, rho, phase, strict=True):
        lines.append(
            f"{x_m:g},{ground_m(x_m):.2f},{hz:g},{rho_tm:.2f},{phase_tm:.2f},{rho_te:.2f},{phase_te:.2f}"
        )
Path(__file__).with_name("mt_ridge_simpeg.csv").write_text("\n".join(lines) + "\n")
