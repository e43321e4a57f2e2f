import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit.data.errors import FieldkitError
from fieldkit.data.mt.reading import MtReading
from fieldkit.data.profile import Files, Imaging, Profile
from fieldkit.data.reading import Sounding
from fieldkit.data.station import Station
from fieldkit.methods.chainage import along_line, soundings_along_line


@given(st.permutations(range(7)), st.floats(-44, 134))
def test_coordinates_give_order_and_direction(steps, azimuth_deg):
    east, north = math.sin(math.radians(azimuth_deg)), math.cos(math.radians(azimuth_deg))
    stations = [Station("s", easting_m=5e5 + 40 * n * east, northing_m=3e6 + 40 * n * north) for n in steps]
    order = along_line(stations, Profile())
    assert [steps[at] for at in order.index] == list(range(7))
    assert order.x_m == pytest.approx(range(0, 280, 40), abs=1e-6)
    assert math.cos(math.radians(order.azimuth_deg - azimuth_deg)) == pytest.approx(1)


def test_chainage_is_kept_and_coordinates_give_its_direction():
    stations = [Station("s", x_m=x, easting_m=-x, northing_m=0) for x in (250, 150, 200)]
    order = along_line(stations, Profile())
    assert (order.x_m.tolist(), order.azimuth_deg) == ([150, 200, 250], 270)
    assert along_line(stations, Profile(imaging=Imaging(line_azimuth_deg=0))).azimuth_deg == 0


def test_a_line_may_run_along_y():
    order = along_line([Station("s", x_m=0, y_m=y) for y in (40, 0, 20)], Profile())
    assert order.index.tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    "place", [{}, {"x_m": 0}, {"latitude": 0, "longitude": 0}, {"latitude": 5, "longitude": 9}]
)
def test_placeholders_need_a_table_or_a_spacing(place):
    stations = [Station(name, **place) for name in ("s10", "S9", "s1")]
    with pytest.raises(FieldkitError, match=r"--stations TABLE.*--set spacing_m="):
        along_line(stations, Profile())
    order = along_line(stations, Profile(files=Files(spacing_m=25)))
    assert (order.index.tolist(), order.x_m.tolist()) == ([2, 1, 0], [0, 25, 50])


@pytest.mark.parametrize("place", [(None, None), (0, 0), (-32, 119)])
def test_a_site_with_no_position_or_a_wild_one_is_named_and_left_out(place):
    stations = [Station(str(n), latitude=32 + n / 1000, longitude=119) for n in range(6)]
    order = along_line([Station("odd", latitude=place[0], longitude=place[1]), *stations], Profile())
    assert order.index.tolist() == [1, 2, 3, 4, 5, 6] and "odd" in order.notes[0]


def test_sites_far_closer_than_the_rest_are_repeats():
    order = along_line([Station("s", x_m=x) for x in (0, 1, 20, 40, 40, 50)], Profile())
    assert [len(run) for run in order.places()] == [2, 1, 2, 1]


def test_close_infill_does_not_chain_into_one_site():
    x_m = [*range(0, 1000, 200), *range(1000, 1100, 10), *range(1200, 2400, 200)]
    assert max(map(len, along_line([Station("s", x_m=x) for x in x_m], Profile()).places())) == 2


def test_a_line_across_a_local_grid_has_its_true_length():
    order = along_line([Station("s", x_m=40 * n, y_m=30 * n) for n in range(3)], Profile())
    assert order.x_m == pytest.approx([0, 50, 100])


@pytest.mark.parametrize(("dipole_m", "places"), [(10, [1, 1, 1]), (25, [1, 2, 1]), (None, [1, 2, 1])])
def test_a_site_to_the_side_is_a_repeat_only_within_its_dipole(dipole_m, places):
    order = soundings_along_line(mt_sites([(0, 0), (100, 18), (100, 0), (200, 0)], dipole_m), Profile())
    assert [len(run) for run in order.places()] == places
    assert (1 in order.index) == (2 in places) != any("abreast" in note for note in order.notes)


def test_sites_with_short_dipoles_stay_apart_along_the_line():
    points = [(0, 0), (200, 0), (212, 0), (400, 0), (600, 0)]
    assert [len(soundings_along_line(mt_sites(points, m), Profile()).places()) for m in (5, 20)] == [5, 4]


def test_sites_abreast_are_never_one_place():
    stations = [Station("s", x_m=x_m, y_m=y_m) for x_m in (0, 90, 180) for y_m in (0, 90)]
    assert len(along_line(stations, Profile()).places()) == 6


def mt_sites(points, dipole_m):
    reading = MtReading(frequency_hz=(), z_re_ohm=(), z_im_ohm=(), dipole_m=dipole_m)
    return [Sounding(Station(str(at), "", *point), "mt", (reading,)) for at, point in enumerate(points)]
