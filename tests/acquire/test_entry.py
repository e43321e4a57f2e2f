import math

import pytest

from fieldkit.acquire import profiles
from fieldkit.acquire.entry import EntryError, Field, number
from fieldkit.acquire.routines import ROUTINES
from fieldkit.acquire.routines.dc.spreads import next_spread
from fieldkit.data.dc import DcReading


def reading(name, **values):
    profile = profiles.load(name)
    return ROUTINES[profile.method].reading(values, profile)


@pytest.mark.parametrize(
    "given", [{"voltage_mv": 200, "current_ma": 100}, {"resistance_ohm": 2}, {"rho_a_ohm_m": 99 * math.pi}]
)
def test_any_of_the_three_ways_gives_the_same_reading(given):
    found = reading("schlumberger", ab2_m=10, mn2_m=1, **given)
    assert (found.resistance_ohm, found.rho_a_ohm_m) == pytest.approx((2, 99 * math.pi))


def test_wenner():
    assert reading("wenner", a_m=4, resistance_ohm=1).rho_a_ohm_m == pytest.approx(8 * math.pi)


@pytest.mark.parametrize(
    ("name", "values", "key"),
    [
        ("schlumberger", {"ab2_m": 1, "mn2_m": 2, "rho_a_ohm_m": 5}, "mn2_m"),
        ("schlumberger", {"ab2_m": 9, "resistance_ohm": 5}, "mn2_m"),
        ("schlumberger", {"ab2_m": 9, "mn2_m": 1, "voltage_mv": 5, "current_ma": 0}, "current_ma"),
        ("schlumberger", {"ab2_m": 9, "mn2_m": 1, "resistance_ohm": 1, "rho_a_ohm_m": 5}, "rho_a_ohm_m"),
        ("em34", {"separation_m": 30, "mode": "HD", "sigma_a_ms_m": 5}, "separation_m"),
        ("em34", {"separation_m": 20, "mode": "H", "sigma_a_ms_m": 5}, "mode"),
    ],
)
def test_a_mistake_leads_to_its_field(name, values, key):
    with pytest.raises(EntryError) as refusal:
        reading(name, **values)
    assert refusal.value.key == key


def test_a_horizontal_dipole_is_vertical_coils():
    found = reading("em34", separation_m=20, mode="hd", sigma_a_ms_m=-3)
    assert (found.mode, found.frequency_hz, found.sigma_a_ms_m) == ("VCP", 1600, -3)


@pytest.mark.parametrize("text", ["1,234", "1o", "nan", "1e999", "1_0", "1.2.3"])
def test_doubtful_numbers_are_refused(text):
    with pytest.raises(EntryError):
        number(Field("x", "x"), text)


def test_every_change_of_mn_has_an_overlap():
    taken, profile = [], profiles.load("schlumberger")
    while spread := next_spread(taken, profile):
        assert spread.ab2_m >= 5 * spread.mn2_m
        assert not taken or spread.mn2_m == taken[-1].mn2_m or spread.ab2_m == taken[-1].ab2_m
        taken.append(spread)
    assert taken[-1].ab2_m == 500 and len({spread.mn2_m for spread in taken}) > 2


def test_a_line_from_a_file_asks_for_four_electrodes():
    profile, taken = profiles.load("syscal"), [DcReading(a=0, b=5, m=10, n=15, rho_a_ohm_m=20)]
    fields = ROUTINES["dc"].fields(taken, profile)
    assert [(field.key, field.text) for field in fields[:4]] == [(key, "") for key in "abmn"]
