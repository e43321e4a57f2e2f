import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fieldkit.data.dc import centred
from fieldkit.data.earth import layers
from fieldkit.data.fdem import MAKER_CALIBRATED
from fieldkit.data.profile import Limits, Profile
from fieldkit.data.reading import CLIPPED, UNCONFIRMED
from fieldkit.physics.fdem import Coils
from tests.methods.simulated import EM34, SCHLUMBERGER, WENNER, assessed, measure

EARTH = layers([200, 60, 150], [4, 20])
VES, STATION = measure(EARTH, SCHLUMBERGER), measure(EARTH, EM34)
BOOM = [Coils(metres, 10_000, mode) for metres in (1.48, 2.82, 4.49) for mode in ("VCP", "HCP")]
WOBBLE = np.random.default_rng(0).standard_normal(20)


def first_changed(readings, **change):
    return [replace(readings[0], **change), *readings[1:]]


def first_repeated(factors):
    value = STATION[0].sigma_a_ms_m
    return [replace(STATION[0], sigma_a_ms_m=value * factor) for factor in factors] + STATION[1:]


def revisited(change_ms_m):
    later = enumerate(STATION, 100)
    return STATION + [replace(each, id=n, sigma_a_ms_m=each.sigma_a_ms_m + change_ms_m) for n, each in later]


def codes(readings, profile=None):
    return {flag.code for flag in assessed(readings, profile).flags}


CASES = {
    "spike": first_repeated([*(1 + 0.005 * WOBBLE), 3]),
    "noisy": first_repeated(1 + 0.3 * WOBBLE),
    "unsteady": first_repeated(np.linspace(0.9, 1.1, 20)),
    "clipped": first_changed(STATION, marks=(CLIPPED,)),
    "unknown_range": first_changed(STATION, marks=("unknown range",)),
    "unconfirmed": first_changed(STATION, marks=(UNCONFIRMED,)),
    "calibration": first_changed(STATION, marks=(MAKER_CALIBRATED,)),
    "negative": first_changed(STATION, sigma_a_ms_m=-3.0),
    "induction": measure(layers([5], []), EM34),
    "drift": revisited(2),
    "few_data": STATION[:2],
    "height": [replace(each, height_m=1.0) for each in measure(layers([100], []), BOOM)],
    "not_positive": first_changed(VES, rho_a_ohm_m=-5.0),
    "no_resistivity": first_changed(VES, rho_a_ohm_m=None),
    "arithmetic": first_changed(VES, voltage_mv=100.0, current_ma=10.0),
    "steep_rise": [replace(each, rho_a_ohm_m=each.ab2_m**1.2) for each in SCHLUMBERGER],
    "mn_step": measure(EARTH, SCHLUMBERGER, np.repeat([1, 1.3], [16, 9])),
    "outlier": measure(EARTH, SCHLUMBERGER, np.repeat([1, 0.7, 1], [11, 1, 13])),
    "poor_fit": measure(EARTH, WENNER, 1 + 0.15 * WOBBLE[:16]),
}


@pytest.mark.parametrize("code", CASES)
def test_each_fault_raises_its_flag_and_is_documented(code):
    assert code in codes(CASES[code])
    assert f"| `{code}` |" in (Path(__file__).parents[2] / "docs/reference/flags.md").read_text("utf-8")


@pytest.mark.parametrize(
    "readings",
    [
        VES,
        STATION,
        measure(EARTH, [coils._replace(height_m=1.0) for coils in BOOM]),
        revisited(0.2),
        first_repeated(1 + 0.01 * WOBBLE),
        first_changed(VES, resistance_ohm=VES[0].rho_a_ohm_m / VES[0].k_m),
        first_changed(VES, rho_a_ohm_m=-5.0, rejected=True),
        measure(layers([1, 1e5], [0.3]), SCHLUMBERGER),  # as steep a rise as layers can make
        measure(layers([5000, 0.5], [6]), SCHLUMBERGER),  # a far steeper fall, with a real step at MN
    ],
)
def test_clean_data_raise_no_flag(readings):
    assert codes(readings) == set()


@pytest.mark.parametrize(
    ("code", "limit"),
    [
        ("spike", {"spike_sigmas": 1000}),
        ("noisy", {"stack_warn": 0.5}),
        ("induction", {"induction_loss": 0.99}),
        ("drift", {"drift_ms_m": 3}),
        ("mn_step", {"mn_step": 0.5}),
        ("outlier", {"outlier_sigmas": 50}),
        ("steep_rise", {"error_floor": 0.2}),
    ],
)
def test_limits_come_from_the_profile(code, limit):
    assert code not in codes(CASES[code], Profile(qc=Limits(**limit)))


def test_a_clipped_reading_is_kept_but_not_fitted():
    result = assessed(CASES["clipped"])
    assert (len(result.curve.points), result.model.used) == (6, 5)


def test_a_negative_reading_is_fitted():
    assert assessed(CASES["negative"]).model.used == 6


@pytest.mark.parametrize(("factor", "expected"), [(1.08, set()), (1.3, {"mn_step"})])
def test_without_mn_a_repeated_spacing_is_a_change_of_mn(factor, expected):
    readings = measure(EARTH, [centred(each.ab2_m, 0) for each in WENNER])
    assert codes([*readings, replace(readings[8], rho_a_ohm_m=readings[8].rho_a_ohm_m * factor)]) == expected


def test_a_step_is_not_blamed_on_an_electrode():
    found = assessed(CASES["mn_step"])
    notes = " ".join([*found.model.notes, *(flag.text for flag in found.flags)])
    assert int(re.search(r"AB/2 60: the curve steps (\S+)%", notes)[1]) == pytest.approx(30, abs=1)
    assert "electrode" not in notes


def test_a_low_outlier_names_its_likely_cause():
    assert "carried past its mark" in " ".join(assessed(CASES["outlier"]).model.notes)


@pytest.mark.parametrize(
    ("readings", "reason"),
    [(VES[:2], "needs 3 usable points"), (first_changed(STATION, frequency_hz=None), "--set frequency_hz")],
)
def test_where_there_is_no_model_the_reason_is_given(readings, reason):
    result = assessed(readings)
    assert result.model is None
    assert reason in result.no_model
