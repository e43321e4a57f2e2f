"""Depth slices and interfaces, from simulated soundings."""

from dataclasses import replace

import numpy as np
import pytest

from fieldkit.data.earth import layers
from fieldkit.data.errors import FieldkitError
from fieldkit.data.station import Station
from fieldkit.imaging.maps import make
from fieldkit.imaging.maps.quantities import ModelQuantity, Quantity, Value
from tests.imaging.maps.simulated import mapped, station_lines, walk
from tests.methods.simulated import EM34, SCHLUMBERGER, assessed, measure

PLACES = [(100.0 * column, 100.0 * row) for row in range(2) for column in range(3)]
EAST = np.array(PLACES[2])


def soundings(layout=SCHLUMBERGER, eastern=None):
    """The cover thickens from 6 to 12 m eastwards. `eastern` stands in for the readings at `EAST`."""
    readings = []
    for number, (x_m, y_m) in enumerate(PLACES, 1):
        own = eastern if eastern and number == 3 else measure(layers([200, 20], [6 + 0.03 * x_m]), layout)
        readings += [replace(each, station=Station(f"S{number}", "", x_m, y_m, id=number)) for each in own]
    return [replace(each, id=number) for number, each in enumerate(readings, 1)]


def test_a_depth_slice_has_the_resistivity_there_and_unasked_it_says_its_depth():
    assert mapped(soundings(), depth_m=2, cell_m=5).grid.at(np.array(PLACES)) == pytest.approx(200, rel=0.15)
    found = mapped(soundings(), cell_m=5)
    assert found.samples.depth_m > 25 and f"{found.samples.depth_m:g} m is about" in found.notes[0]
    assert [row["resistivity_ohm_m"] for row in found.rows()] == pytest.approx(
        [20] * len(found.rows()), rel=0.2
    )


def test_an_interface_follows_the_true_one_but_not_where_it_steps_the_other_way():
    found = mapped(soundings(eastern=measure(layers([20, 200], [12]), SCHLUMBERGER)), interface=1, cell_m=5)
    assert found.samples.layers == 2 and np.isnan(found.grid.at(EAST))
    assert found.grid.at(np.array([[0.0, 0], [50, 50], [200, 100]])) == pytest.approx([6, 7.5, 12], rel=0.08)


@pytest.mark.parametrize(
    ("eastern", "words"),
    [
        (measure(layers([200, 20], [12]), SCHLUMBERGER[:8]), "does not see to 40 m"),
        (measure(layers([200, 20], [12]), SCHLUMBERGER, 1 + 0.5 * (-1) ** np.arange(25)), "does not fit"),
    ],
)
def test_the_ground_of_a_model_that_does_not_see_is_blank(eastern, words):
    found = mapped(soundings(eastern=eastern), depth_m=40, cell_m=5)
    assert np.isnan(found.grid.at(EAST + np.array([[0, 0], [-25, 25]]))).all()
    assert np.isfinite(found.grid.at(np.array([120.0, 20]))) and found.advice == []
    assert f"At 1 of 6 stations, the model {words}." in found.notes


def test_below_every_model_there_is_no_map():
    with pytest.raises(FieldkitError, match=r"blank.*6 of 6.*does not see"):
        mapped(soundings(EM34), depth_m=500)


def test_two_coil_settings_fix_no_interface():
    with pytest.raises(FieldkitError, match="too few for 2 layers"):
        mapped(soundings(EM34[:2]), interface=1)


def test_the_operators_model_counts():
    earth = layers([200, 200, 20], [4, 8])  # it fits as well as two layers do, and has no first interface
    stored = assessed(measure(earth, SCHLUMBERGER)).model.as_json() | earth.as_json() | {"kind": "edited"}
    found = mapped(soundings(), {(3, "dc"): stored}, depth_m=11.9, cell_m=5)
    assert found.grid.at(EAST) == pytest.approx(200) and found.grid.at(np.array(PLACES[5])) < 120
    assert "The operator's model counts at 1 of 6 stations." in found.notes
    found = mapped(soundings(), {(3, "dc"): stored}, interface=1, layers=2, cell_m=5)
    assert np.isnan(found.grid.at(EAST))


def test_of_two_methods_the_one_that_sees_is_mapped():
    both = soundings(EM34) + soundings()
    assert mapped(both, cell_m=5).samples.coil == "HCP 40 m"
    found = mapped(both, depth_m=100, cell_m=5)
    assert found.samples.method == "dc" and "The fdem stations are not in it" in " ".join(found.notes)


def test_any_quantity_of_the_models_can_be_mapped():
    seen = ModelQuantity(Quantity("doi_m", "depth seen", "m"), lambda all: [Value(m.doi_m, 1) for m in all])
    rows = mapped(soundings(EM34), quantity=seen, cell_m=5).station_rows()
    assert rows[0]["doi_m"] == pytest.approx(
        assessed(measure(layers([200, 20], [6]), EM34)).model.doi_m, 0.02
    )


def test_models_are_of_the_levelled_readings():
    survey = station_lines(2011, 3, ground=lambda points_m: np.full(len(points_m), 40.0))
    raw, level = (survey.mapped(depth_m=1, level=each, cell_m=5).samples.values for each in (False, True))
    assert np.std(level) < np.std(raw) / 3


def test_a_long_walk_is_thinned_for_models_and_too_much_else_is_refused(monkeypatch):
    monkeypatch.setattr(make, "MOST_SMOOTH", 100)
    found = walk(2012, lines=4, ties=0).mapped(depth_m=1, cell_m=2)
    assert 80 < len(found.samples.values) <= 100 and "One in 6" in found.notes[0]
    with pytest.raises(FieldkitError, match="at most 100 stations"):
        station_lines(2012).mapped(depth_m=1)
    monkeypatch.setattr(make, "MOST_READINGS", 100)
    with pytest.raises(FieldkitError, match="at most 100 readings"):
        station_lines(2012).mapped()
