"""Resistivity sections beside pyGIMLi. Needs the `referees` extra, and OPENBLAS_NUM_THREADS=1.

python -m tests.benchmarks.section LINE...    both programs on the same readings and errors
python -m tests.benchmarks.section steep      boxes under rough ground, simulated by pyGIMLi
python -m tests.benchmarks.section size       time and memory of whole commands on long lines
"""

import logging
import math
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from random import Random
from unittest.mock import patch

import numpy as np
import psutil

from fieldkit import sources
from fieldkit.imaging.fast.invert import fast_image
from fieldkit.imaging.fast.mesh import DataExtent
from fieldkit.imaging.full import invert
from fieldkit.imaging.full.invert import full_image
from fieldkit.imaging.full.layout import Electrodes, electrodes_of, mesh_under
from fieldkit.imaging.full.response import Response
from fieldkit.imaging.line_image import line_data
from fieldkit.methods.interpret import check


def write_line(path, electrodes, levels, most=None):
    """Simulated dipole-dipole readings 10 m apart, with 3 % noise, over ground that swells and fades."""
    random, rows = Random(1), []
    for a in range(1, electrodes):
        for n in range(1, min(levels, electrodes - a - 2) + 1):
            ln_rho = 0.4 * math.sin((a + n / 2) * 9 / electrodes) * (1 - math.exp(-n / 2)) + random.gauss(
                0, 0.03
            )
            rows.append(f"{a} {a + 1} {a + n + 1} {a + n + 2} {100 * math.exp(ln_rho):.5g} 0.03")
    places, rows = [f"{10 * at} 0" for at in range(electrodes)], rows[:most]
    path.write_text(
        "\n".join([str(electrodes), "# x z", *places, str(len(rows)), "# a b m n rhoa err", *rows, ""])
    )


def curves_of(*paths, settings=()):
    loaded = sources.load(list(paths), sources.Request(settings=settings))
    return [check(each, loaded.profiles[each.method]) for each in loaded.soundings], loaded.profiles


def timed(function, *arguments):
    started_s = time.process_time()
    return function(*arguments), time.process_time() - started_s


def container(places_m, abmn):
    import pygimli as pg

    data = pg.DataContainerERT()
    for x_m, z_m in places_m:
        data.createSensor([x_m, z_m])
    data.resize(len(abmn))
    for key, column in zip("abmn", np.transpose(abmn), strict=True):
        data[key] = column
    data["valid"] = np.ones(len(abmn))
    return data


def pygimli(curves, profiles, ip=False):
    """Its default inversion, of the positive readings that pass fieldkit's QC."""
    from pygimli.physics import ert

    line = line_data(curves, profiles)
    dc, along_ground = line.dc, "along ground" in line.dc.points[0].readings[0].marks
    found = electrodes_of(dc.abmn_m, dc.extent(), line.ground_m(np.nan_to_num(dc.abmn_m)), along_ground)
    data = container(zip(found.across_m, found.elevation_m, strict=True), found.abmn)
    data["k"] = ert.createGeometricFactors(data, numerical=not found.is_flat, skipCache=True)
    readings = [point.readings[0] for point in dc.points]
    own_m = [abs(each.rho_a_ohm_m / each.resistance_ohm) for each in readings]
    data["rhoa"] = dc.rho_a_ohm_m * (1 if found.is_flat else np.abs(data["k"]) / own_m)
    data["err"] = dc.errors_ohm_m / dc.rho_a_ohm_m
    if ip:
        data["ip"] = dc.ip_mv_v
    manager = (ert.ERTIPManager if ip else ert.ERTManager)(data)
    manager.fop._core.setThreadCount(1)  # otherwise its Jacobian can be all zeros
    manager.invertDC(verbose=False) if ip else manager.invert(verbose=False)
    return manager


def without_ip(curves):
    return [replace(each, ip=[]) for each in curves]


def time_to_reach(chi2, curves, profiles):
    """NaN if it stops short of that."""
    reached = (at for at, (_, own) in enumerate(full_image(curves, profiles).l_curve, 1) if own <= chi2)
    if (steps := next(reached, None)) is None:
        return math.nan
    with patch.object(invert, "_SCHEDULE", replace(invert._SCHEDULE, most_steps=steps)):
        return min(timed(full_image, curves, profiles)[1] for _ in range(2))


def beside_pygimli(path):
    curves, profiles = curves_of(path)
    curves = without_ip(curves)
    fast, fast_s = timed(fast_image, curves, profiles)
    full, full_s = min((timed(full_image, curves, profiles) for _ in range(2)), key=lambda run: run[1])
    peer, peer_s = timed(pygimli, curves, profiles)
    with patch.object(invert, "_SCHEDULE", replace(invert._SCHEDULE, enough=0.1)):  # as far as need be
        same_s = time_to_reach(peer.inv.chi2(), curves, profiles)
    misfits = (
        np.abs(full.fit[0].misfit),
        np.abs(np.log(peer.inv.response / peer.inv.dataVals) / peer.inv.errorVals),
    )
    print(
        f"{path.name:28}{full.used:5} readings   chi2 fast {fast.chi2:.3g}, full {full.chi2:.3g}, pyGIMLi "
        f"{peer.inv.chi2():.3g}   median misfit {np.median(misfits[0]):.2f}, {np.median(misfits[1]):.2f}   "
        f"{fast_s:.2f} s, {full_s:.2f} s, {peer_s:.1f} s: {peer_s / full_s:.0f} times, and "
        f"{peer_s / same_s:.0f} at its misfit",
        flush=True,
    )


def simulate_steep(path, seed):
    """Random hills of up to 30 to 40 degrees, over a chargeable conductor and a resistor. Gives the boxes."""
    import pygimli as pg
    from pygimli import meshtools
    from pygimli.physics import ert

    random = np.random.default_rng(seed)
    slopes = np.convolve(random.normal(size=45), np.hanning(11), "valid")
    slopes *= np.radians(random.uniform(30, 40)) / np.abs(slopes).max()
    places_m = np.cumsum(np.vstack([[0, 100], 5 * np.column_stack([np.cos(slopes), np.sin(slopes)])]), axis=0)
    abmn = [
        (a, a + s, a + s * (n + 1), a + s * (n + 2)) for s in (1, 2) for n in range(1, 7) for a in range(36)
    ]
    scheme = container(places_m, abmn := [each for each in abmn if max(each) < 36])
    boxes = []
    for (ohm_m, mv_v), at in zip(random.permutation([(15, 100), (1500, 8)]), (9, 23), strict=True):
        left_m, right_m = places_m[[at, at + 4], 0]
        top_m = places_m[at : at + 5, 1].min() - 3
        boxes.append((left_m, right_m, top_m - 8, top_m, ohm_m, mv_v))
    world = meshtools.createParaMeshPLC(scheme, paraDX=0.15, paraDepth=45, paraMaxCellSize=3, boundary=6)
    for left_m, right_m, bottom_m, top_m, *_ in boxes:
        world += meshtools.createRectangle(start=[left_m, top_m], end=[right_m, bottom_m], area=1.5)
    mesh = meshtools.createMesh(world, quality=33.5).createP2()
    (x_m, z_m, _), ground = np.array(mesh.cellCenters()).T, np.tile([150.0, 8.0], (mesh.cellCount(), 1))
    for left_m, right_m, bottom_m, top_m, *values in boxes:
        ground[(left_m < x_m) & (x_m < right_m) & (bottom_m < z_m) & (z_m < top_m)] = values
    scheme["k"], solver = np.ones(len(abmn)), ert.ERTModelling(sr=False)
    solver.data = scheme
    solver.setMesh(mesh, ignoreRegionManager=True)

    def resistances_ohm(ohm_m):
        solver.mapERTModel(pg.Vector(ohm_m), 0)
        solver.calculate(potentials := pg.core.DataMap())
        return np.array(potentials.data(scheme))

    plain, charged = resistances_ohm(ground[:, 0]), resistances_ohm(ground[:, 0] / (1 - ground[:, 1] / 1000))
    measured = plain * random.normal(1, 0.03, len(abmn)), random.normal(1000 * (1 - plain / charged), 1)
    rows = [
        " ".join(map(str, [*np.add(each, 1), *values])) for each, *values in zip(abmn, *measured, strict=True)
    ]
    places = [f"{x:.4f} {z:.4f}" for x, z in places_m]
    path.write_text("\n".join(["36", "# x z", *places, str(len(rows)), "# a b m n r ip", *rows, ""]))
    return boxes


def box_places(left_m, right_m, bottom_m, top_m):
    return [
        (x, z) for x in np.linspace(left_m, right_m, 21)[1::2] for z in np.linspace(bottom_m, top_m, 21)[1::2]
    ]


def in_box(section, *box):
    """The geometric mean of resistivity and the mean of chargeability, in a box given by x and elevation."""
    cells = [section.nearest(x, section.ground_m[section.nearest(x, 0)] - z) for x, z in box_places(*box)]
    return np.exp(np.log(section.resistivity_ohm_m[cells]).mean()), section.chargeability_mv_v[cells].mean()


def steep(folder):
    for seed in (1, 2, 3):
        boxes = simulate_steep(path := Path(folder, "steep.ohm"), seed)
        found, peer = full_image(*curves_of(path)), pygimli(*curves_of(path), ip=True)
        peer.invertTDIP(verbose=False)
        print(f"seed {seed}: chi2 {found.chi2:.2f}, pyGIMLi {peer.inv.chi2():.2f}")
        for *box, ohm_m, mv_v in boxes:
            cells = [peer.paraDomain.findCell(each).id() for each in box_places(*box)]
            theirs = (
                np.exp(np.log(np.array(peer.model)[cells]).mean()),
                1000 * np.array(peer.modelIP)[cells].mean(),
            )
            ours = in_box(found.section, *box)
            print(f"  {ohm_m} ohm m: {ours[0]:.0f}, pyGIMLi {theirs[0]:.0f}", end="   ")
            print(f"{mv_v} mV/V: {ours[1]:.1f}, pyGIMLi {theirs[1]:.1f}", flush=True)


def write_layout(path, electrodes, longest, count):
    """Dipole-dipole readings with 3 % noise over blocks of 30 to 330 ohm m, by fieldkit's own solver."""
    spreads = [(s, n) for s in (1, 2, 3, 4, 6, 8) for n in range(1, 17) if s * (n + 2) <= longest]
    abmn = [
        (a, a + s, a + s * (n + 1), a + s * (n + 2))
        for s, n in spreads
        for a in range(electrodes - s * (n + 2))
    ]
    abmn = np.array(abmn)[np.linspace(0, len(abmn) - 1, min(count, len(abmn))).astype(int)]
    line = Electrodes(*[5.0 * np.arange(electrodes)] * 2, np.zeros(electrodes), abmn)
    mesh, random = mesh_under(line, [DataExtent(0, line.x_m[-1], 5, 1.25, 5)]), np.random.default_rng(3)
    blocks = np.log(100) + random.uniform(-1.2, 1.2, (electrodes, 4))
    ground = blocks[np.ix_(np.arange(mesh.shape[1]) // 16, np.digitize(mesh.z_edges_m[:-1], [6, 18, 50]))]
    rho = Response(line, mesh).rho_a_ohm_m(ground.ravel()) * random.normal(1, 0.03, len(abmn))
    rows = [" ".join(map(str, [*each + 1, value])) for each, value in zip(abmn, rho, strict=True)]
    places = [f"{5 * at} 0" for at in range(electrodes)]
    path.write_text(
        "\n".join([str(electrodes), "# x z", *places, str(len(rows)), "# a b m n rhoa", *rows, ""])
    )


def size(folder):
    lines = [(96, 95, 4000), *((count, 30, 12 * count) for count in (120, 240, 480))]
    for electrodes, longest, count in [*lines, (1200, 0, 0)]:
        path = Path(folder, "long.ohm")
        write_layout(path, electrodes, longest, count) if count else write_line(path, electrodes, 10)
        command = [sys.executable, "-m", "fieldkit", "section", path, "--physics", "full"]
        with (output := Path(folder, "said.txt")).open("w") as file:
            child, most = psutil.Popen(command, stdout=file, stderr=file), 0
            while child.status() != psutil.STATUS_ZOMBIE:
                most = max(most, child.memory_info().rss)
                time.sleep(0.01)
            took_s = sum(child.cpu_times()[:2])
            child.wait()
        said = output.read_text().splitlines()[0]
        print(f"{electrodes:5} electrodes  {took_s:5.1f} s  {most / 1e6:4.0f} MB  {said}", flush=True)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        for argument in sys.argv[1:]:
            {"steep": steep, "size": size}[argument](scratch) if argument in (
                "steep",
                "size",
            ) else beside_pygimli(Path(argument))
