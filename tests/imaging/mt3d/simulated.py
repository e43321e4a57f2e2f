"""Simulated AMT areas, on a grid that is not the inversion's own."""

from dataclasses import replace

import numpy as np

from fieldkit.data.mt.reading import MtReading, rows
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Sounding
from fieldkit.data.station import Station
from fieldkit.export.job import Job
from fieldkit.export.mt import edi
from fieldkit.methods.interpret import check
from fieldkit.physics.mt.staggered.fields import Fields, Ground
from fieldkit.physics.mt.staggered.receivers import Receivers


def tensors(grid, conductivity_s_m, xy_m, hz):
    """Sites by frequencies by 2 by 2."""
    ground, receivers = Ground(grid, conductivity_s_m, conductivity_s_m[:, 0, 0]), Receivers(grid, xy_m)
    return np.stack([Fields(ground, receivers, each).impedance_ohm for each in hz], axis=1)


def turning(degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cos, sin], [-sin, cos]])


def area(xy_m, hz, z, *, noise=0.03, shifts=0.0, seed=0, azimuth_deg=0.0, axes_deg=0.0):
    """The earth's x points to `azimuth_deg`, and the sensors' to `axes_deg`. `shifts` is in ln gain."""
    random, curves, turn = np.random.default_rng(seed), [], turning(axes_deg - azimuth_deg)
    for number, ((north_m, east_m), own) in enumerate(zip(xy_m @ turning(azimuth_deg), z, strict=True), 1):
        twists = random.normal(0, shifts / 2, (2, 2)) * (1 - np.eye(2))
        own = np.exp(random.normal(0, shifts, (2, 1))) * (np.eye(2) + twists) @ turn @ own @ turn.T
        error = noise * np.abs(own).max(axis=2, keepdims=True) * np.ones(2)
        own = own + error * (random.normal(size=(*own.shape, 2)) @ [1, 1j])
        station = Station(f"S{number}", easting_m=500_000 + east_m, northing_m=4_000_000 + north_m)
        reading = MtReading(
            station=station,
            frequency_hz=tuple(hz),
            z_re_ohm=rows(own.real),
            z_im_ohm=rows(own.imag),
            z_error_ohm=rows(error),
            azimuth_deg=(axes_deg,) * len(hz),
        )
        curves.append(check(Sounding(station, "mt", (reading,)), Profile()))
    return curves


def moved(curve, **place):
    return replace(curve, sounding=replace(curve.sounding, station=replace(curve.sounding.station, **place)))


def write_edi(folder, curves):
    folder.mkdir(exist_ok=True)
    for name, content in edi.write(Job(curves, {"mt": Profile()}, epsg=32611)).items():
        (folder / name).write_bytes(content)
    return folder


def in_box(volume, depths_m, norths_m, easts_m, azimuth_deg=0.0, origin_m=4_000_000 + 500_000j):
    """The geometric mean, sampled evenly through a box in the earth's own axes."""
    z_m, x_m, y_m = np.meshgrid(*(np.linspace(*each, 21)[1::2] for each in (depths_m, norths_m, easts_m)))
    xy_m = volume.sites.frame.on_grid_m(origin_m + (x_m + 1j * y_m) * np.exp(1j * np.radians(azimuth_deg)))
    grid = volume.grid
    pairs = (grid.z_edges_m, z_m), (grid.x_edges_m, xy_m[..., 0]), (grid.y_edges_m, xy_m[..., 1])
    return np.exp(np.log(volume.resistivity_ohm_m[*(np.searchsorted(*each) - 1 for each in pairs)]).mean())
