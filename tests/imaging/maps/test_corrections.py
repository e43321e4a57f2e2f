"""Lag and levelling, on simulated surveys. tests/benchmarks/map_corrections.py judges them on many more."""

from dataclasses import replace

import numpy as np
import pytest

from fieldkit.data.errors import FieldkitError
from tests.imaging.maps.simulated import ORIGIN_M, mapped, station_lines, walk


def misplaced_m(survey, found):
    return np.median(np.hypot(*(found.samples.points_m - ORIGIN_M - survey.true_m).T))


@pytest.mark.parametrize("lag_s", [1.5, -1.0])
def test_a_lag_is_found_and_the_readings_go_back_to_their_places(lag_s):
    survey = walk(2000, lag_s, drift_ms_m=3)
    found = survey.mapped(cell_m=2)
    assert (found.lag.source, found.lag.used) == ("estimated", pytest.approx(lag_s, abs=0.25))
    assert misplaced_m(survey, found) < 0.5 < 1.1 < misplaced_m(survey, survey.mapped(cell_m=2, lag_s=0))
    assert found.lag.text in found.notes


@pytest.mark.parametrize(
    "case",
    [
        {"drift_ms_m": 5, "heading_ms_m": 1},
        {"ground": lambda points_m: 40 + 10 * np.sin(points_m @ [0.2, 0.2]), "ties": 0},  # slanting bands
        {"lag_s": 2, "ground": lambda points_m: np.full(len(points_m), 40.0)},  # even ground cannot show one
    ],
)
def test_no_lag_is_corrected_that_the_data_do_not_show(case):
    survey = walk(2001, **case)
    found = survey.mapped(cell_m=2)
    assert found.lag.source == "not shown"
    assert found.samples.points_m - ORIGIN_M == pytest.approx(survey.logged_m)


def test_a_given_lag_is_used_though_the_clock_has_whole_seconds():
    survey = walk(2002, 2.0, gps_m=0)
    found = mapped([replace(each, time=each.time[:19]) for each in survey.readings()], lag_s=2.0, cell_m=2)
    assert found.lag.source == "given" and misplaced_m(survey, found) < 0.05


def test_with_no_times_a_lag_is_counted_in_readings():
    survey = walk(2003, 1.5)
    lag = survey.mapped(timed=False, cell_m=2).lag.as_json()
    assert lag["lag_s"] is None and lag["lag_readings"] == pytest.approx(3, abs=0.5)
    with pytest.raises(FieldkitError, match="no times"):
        survey.mapped(timed=False, lag_s=1.5)


def test_stations_have_no_lag():
    assert station_lines(2004).mapped(cell_m=5).lag is None
    with pytest.raises(FieldkitError, match="not taken on the move"):
        station_lines(2004).mapped(lag_s=1)


@pytest.mark.parametrize(
    "survey",
    [
        lambda: walk(2005, drift_ms_m=5),
        lambda: walk(2006, drift_ms_m=5, ties=0, base=4),
        lambda: station_lines(2007, 2),
    ],
)
def test_levelling_takes_out_most_of_a_drift_and_only_on_request(survey):
    survey = survey()
    assert survey.mapped(cell_m=5).samples.values == pytest.approx(survey.values)
    found = survey.mapped(level=True, cell_m=5)
    assert survey.left_ms_m(found) < np.std(survey.values - survey.clean) / 3
    assert found.levelling[0].miss_after < found.levelling[0].miss_before / 2


def test_base_ties_level_to_the_first_visit_even_with_no_times():
    survey = walk(2008, drift_ms_m=5, ties=0, base=5)
    drift_at_first = survey.values[0] - survey.clean[0]
    found = survey.mapped(timed=False, level=True, cell_m=5)
    assert found.levelling[0].ties == 4
    assert np.mean(found.samples.values - survey.clean) == pytest.approx(drift_at_first, abs=0.4)


@pytest.mark.parametrize(("ties", "words"), [(2, "show no clear drift"), (0, "no lines cross")])
def test_a_steady_meter_or_untied_lines_are_left_alone(ties, words):
    survey = walk(2009, ties=ties)
    found = survey.mapped(level=True, cell_m=5)
    assert found.samples.values == pytest.approx(survey.values) and words in " ".join(found.notes)


def test_metal_at_one_crossing_does_not_tilt_a_line():
    survey = station_lines(2010)
    survey.values[3] += 40
    assert survey.mapped(level=True, cell_m=5).samples.values == pytest.approx(survey.values)
