"""ModEM's files, parsed as its user guide describes them."""

import numpy as np
import pytest

from fieldkit.data.station import Station
from fieldkit.export.mt import modem
from tests.exported import NAMES, job_from, job_of, mt_site


def parsed(job):
    """The data's header and rows, and a function that gives the model's resistivity at x, y and z."""
    data, model = (content.decode().splitlines() for content in modem.write(job).values())
    rows = [line.split() for line in data[8:]]
    assert {len(row) for row in rows} == {11} and all(float(row[10]) > 0 for row in rows)
    assert data[3:5] == [r"> exp(+i\omega t)", "> [mV/km]/[nT]"]
    assert data[7] == f"> {len({row[0] for row in rows})} {len({row[1] for row in rows})}"
    assert model[1].endswith(" 0 LOGE") and not model[5]
    nx, ny, nz = map(int, model[1].split()[:3])
    values = np.loadtxt(model[5:-2]).reshape(nz, ny, nx)
    edges = [
        float(at) + np.cumsum(np.loadtxt([line]))
        for at, line in zip(model[-2].split(), model[2:5], strict=True)
    ]

    def resistivity(*place_m):
        x, y, z = (np.searchsorted(each, float(at)) for each, at in zip(edges, place_m, strict=True))
        return np.exp(values[z, y, nx - 1 - x])

    return data[:8], rows, resistivity


def test_each_corner_has_its_own_site_and_model():
    corners = {"sw": (0, 0, 10), "nw": (0, 400, 100), "se": (600, 0, 30), "ne": (600, 400, 1000)}
    sites = [
        mt_site(Station(name, easting_m=east, northing_m=north), rho, azimuth_deg=0.0)
        for name, (east, north, rho) in corners.items()
    ]
    job = job_of(sites)
    _, rows, resistivity = parsed(job)
    for period, code, _, _, x, y, _, element, real, imaginary, _ in rows:
        east, north, rho = corners[code]
        assert (float(x), float(y)) == (north - 200, east - 300)
        assert resistivity(x, y, 50) == pytest.approx(rho, 0.05)
        sign = {"ZXY": 1, "ZYX": -1}.get(element, 0)
        assert complex(float(real), float(imaginary)) == pytest.approx(
            sign * (5j * rho / float(period)) ** 0.5, 1e-5
        )
    assert any("not run" in note for note in job.notes)


def test_tensors_are_rotated_to_north():
    site = mt_site(Station("a", latitude=50, longitude=8), tensor=((0, 2), (-1, 0)), azimuth_deg=90.0)
    header, rows, _ = parsed(job_of([site]))
    first = {row[7]: float(row[8]) for row in rows[:4]}
    assert first["ZYX"] / first["ZXY"] == pytest.approx(-2, 1e-5)
    assert header[5:7] == ["> 0.00", "> 50.000000 8.000000"]


def test_the_grid_turns_to_a_line_of_lone_components():
    stations = [Station(f"s{at}", x_m=50 * at, easting_m=30 * at, northing_m=40 * at) for at in range(3)]
    header, rows, _ = parsed(job_of([mt_site(s, tensor=((np.nan, 1), (np.nan, np.nan))) for s in stations]))
    assert (header[2], header[5]) == ("> Off_Diagonal_Impedance", "> 0.00")
    assert {(float(row[4]), float(row[5]), row[7]) for row in rows} == {(x, 0, "ZXY") for x in (-50, 0, 50)}


def test_any_names_give_short_distinct_codes_over_the_emap_section():
    names = [*NAMES, "a very long name 1", "a very long name 2"]
    sites = [mt_site(Station(name, x_m=100.0 * at)) for at, name in enumerate(names)]
    _, rows, resistivity = parsed(job_of(sites, filtered=True))
    codes = {row[1] for row in rows}
    assert len(codes) == len(names) and max(map(len, codes)) <= 12
    assert resistivity(0, 0, 100) == pytest.approx(100, 0.01)


@pytest.mark.parametrize(
    ("name", "filtered"), [("broadband-pb", False), ("amt-l18", True), ("zonge-k1", True)]
)
def test_real_lines(shared, name, filtered):
    job = job_from(shared / "data/mt" / name, most=None if filtered else 3, filtered=filtered)
    _, rows, resistivity = parsed(job)
    assert len({row[1] for row in rows}) == len(job.curves)
    assert all(0.01 < resistivity(*row[4:6], 100) < 1e6 for row in rows[::50])
