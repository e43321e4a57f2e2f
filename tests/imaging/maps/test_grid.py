"""Gridding, its blanks, and the advice on them."""

import numpy as np
import pytest

from fieldkit.data.errors import FieldkitError
from fieldkit.data.station import Station
from fieldkit.imaging.maps.advice import advise
from fieldkit.imaging.maps.grid import grid_values
from fieldkit.imaging.maps.projection import Projection, project
from fieldkit.imaging.maps.quantities import conductivity
from fieldkit.imaging.maps.spacing import spacing_of

LINES = np.array([(x, y) for x in np.arange(0, 101, 5.0) for y in np.arange(0, 80.1, 0.5)])
X, Y = LINES.T


def advice(points_m, values=None):
    values = np.full(len(points_m), 30.0) if values is None else values
    return advise(grid_values(points_m, values, cell_m=1), points_m, conductivity("HCP"), Projection())


def hill(east_m, north_m, height=40):
    return 30 + height * np.exp(-((X - east_m) ** 2 + (Y - north_m) ** 2) / 150)


def test_a_slope_is_kept_between_the_lines_and_the_map_ends_near_them():
    grid = grid_values(LINES, 2 * X + Y)
    probes_m = np.random.default_rng(0).uniform(10, 70, (300, 2))
    assert grid.at(probes_m) == pytest.approx(probes_m @ [2, 1], abs=1.5)
    assert np.isfinite(grid.at(LINES)).all()
    assert np.isnan(grid.at(np.array([[-3.0, 40], [50, 83], [1e6, 0]]))).all()


def test_the_map_passes_through_stations_and_adds_no_high_or_low():
    random = np.random.default_rng(1)
    points_m, values = random.uniform(0, 500, (30, 2)), random.lognormal(3, 1, 30)
    grid = grid_values(points_m, values)
    assert grid.at(points_m) == pytest.approx(values)
    assert (np.nanmin(grid.values), np.nanmax(grid.values)) == pytest.approx((values.min(), values.max()))


def test_spacing_is_that_of_the_lines_despite_a_pause_and_a_second_field():
    pause_m = np.random.default_rng(2).normal(40, 0.3, (5000, 2))
    found = spacing_of(np.vstack([LINES, pause_m, LINES + np.array([600, 0])]))
    assert found.metres == pytest.approx(5, rel=0.15) and not found.is_line


def test_one_winding_line_is_a_strip():
    along_m = np.arange(0, 1000.0)
    track_m = np.column_stack([along_m, 60 * np.sin(along_m / 90)])
    assert [each.code for each in advice(track_m)] == ["one_line"]
    assert np.isnan(grid_values(track_m, along_m).at(np.array([424.0, 0])))  # in a bend


def test_a_few_stations_nearly_in_a_row_are_a_strip_too():
    assert spacing_of(np.array([[0.0, 5], [100, -12], [200, 9], [300, -8], [400, 3]])).is_line
    assert not spacing_of(np.array([[0.0, 0], [100, 0], [40, 50]])).is_line


def test_a_missing_line_is_blank_and_named_unless_a_wider_gap_is_allowed():
    left = LINES[X != 60]
    (gap,) = advice(left)
    assert (gap.code, gap.east_m, gap.north_m) == ("gap", pytest.approx(60, abs=1), pytest.approx(40, abs=3))
    assert gap.details["width_m"] == pytest.approx(10, abs=1)
    assert np.isnan(grid_values(left, left[:, 0]).at(np.array([60.0, 40])))
    assert grid_values(left, left[:, 0], max_gap_m=12).at(np.array([60.0, 40])) == pytest.approx(60, abs=1)


def test_a_pond_is_a_gap_and_the_corner_of_an_l_is_not():
    (gap,) = advice(LINES[(np.hypot(X - 25, Y - 30) > 10) & ((X < 60) | (Y < 40))])
    assert (gap.east_m, gap.north_m) == pytest.approx((25, 30), abs=2)


@pytest.mark.parametrize(
    ("place", "height", "words"),
    [
        ((100, 40), 40, "high of 70 mS/m runs off the east"),
        ((30, 0), -20, "low of 10 mS/m runs off the south"),
    ],
)
def test_an_anomaly_on_the_edge_is_named(place, height, words):
    (found,) = advice(LINES, hill(*place, height))
    assert f"{words} edge" in found.text and (found.east_m, found.north_m) == pytest.approx(place, abs=3)


def test_a_closed_anomaly_noise_and_a_spike_on_the_edge_are_not():
    values = hill(50, 40) + np.random.default_rng(3).normal(0, 1, len(X))
    values[20] = 300
    assert advice(LINES, values) == []


def test_an_anomaly_on_a_missing_line_is_not_said_to_leave_the_survey():
    assert [each.code for each in advice(LINES[X != 60], hill(60, 40)[X != 60])] == ["gap"]


def test_too_many_cells_are_refused():
    with pytest.raises(FieldkitError, match="at most 4,000,000"):
        grid_values(LINES, X, cell_m=0.01)


def test_a_survey_across_the_date_line_stays_whole_and_a_wild_fix_is_left_out():
    longitudes = (np.linspace(179.999, 180.001, 200) + 180) % 360 - 180
    stations = [Station("", latitude=-16.8, longitude=each) for each in longitudes]
    notes = []
    _, points_m = project([*stations, Station("", latitude=-16.9, longitude=180), Station("")], None, notes)
    assert np.ptp(points_m[:200, 0]) == pytest.approx(213, abs=1) and np.isnan(points_m[200:]).all()
    assert "1 of 202" in notes[0] and "11.1 km" in notes[1]


def test_true_north_is_turned_by_the_grids_convergence():
    projection = Projection(32631)
    point_m = projection.from_globe(np.array(60.0), np.array(6.0))
    assert projection.north_deg(point_m) == pytest.approx(-3 * np.sin(np.radians(60)), abs=0.01)
    assert Projection(local=True).north_deg(point_m) is None


def test_lines_with_only_a_chainage_are_not_laid_on_each_other():
    with pytest.raises(FieldkitError, match="beside each other"):
        project([Station("1", line, x_m) for line in "AB" for x_m in (0, 10)], None, [])
