"""Soundings from arrays give back the earth that made them."""

import numpy as np
import pytest

import fieldkit
from fieldkit import FieldkitError

EARTH = fieldkit.Earth([60, 12], [15])
WENNER_M = np.geomspace(1, 100, 12)[:, None] * [-1.5, 1.5, -0.5, 0.5]
HZ = np.geomspace(10, 1e5, 13)
LAYOUTS = {
    "dc": {"ab2_m": np.geomspace(2, 200, 12), "mn2_m": 0.4},
    "fdem": {
        "separation_m": [10, 20, 40] * 2,
        "frequency_hz": [6400, 1600, 400] * 2,
        "mode": ["HCP"] * 3 + ["VCP"] * 3,
    },
    "tem": {"time_s": np.geomspace(1e-5, 1e-3, 12), "loop_m": (40, 60), "ramp_off_s": 3e-6, "turns": 2},
    "mt": {"frequency_hz": HZ},
}


def response(method, layout):
    return fieldkit.forward({"method": method, "model": EARTH, "layout": layout})[0]


def fits_exactly(sounding):
    """The problem that it poses, which is quicker to ask than a few-layer fit."""
    model = fieldkit.invert(sounding)
    return (
        model.fits
        and model.used >= 6
        and model.problem.evaluate(fieldkit.Earth(np.array([60.0, 12]), np.array([15.0]))).chi2 < 1e-3
    )


@pytest.mark.parametrize("method", LAYOUTS)
def test_each_method(method):
    sounding = getattr(fieldkit, f"{method}_sounding")(**response(method, LAYOUTS[method]), **LAYOUTS[method])
    assert fits_exactly(sounding) and sounding.rows()[0]["method"] == method


def test_any_electrodes_and_whole_tensors():
    values = response("dc", dict(zip("abmn", WENNER_M.T, strict=True)))
    assert fits_exactly(fieldkit.dc_sounding(**values, abmn_m=WENNER_M))
    rho_ohm_m, phase_deg = response("mt", LAYOUTS["mt"]).values()
    z = np.sqrt(rho_ohm_m * 8e-7 * np.pi**2 * HZ) * np.exp(1j * np.radians(phase_deg))
    tensors = z[:, None, None] * np.array([[0, 1], [-1, 0]])
    assert fits_exactly(fieldkit.mt_sounding(frequency_hz=HZ, impedance_ohm=tensors, error=0.02))


@pytest.mark.parametrize(
    ("method", "values", "layout", "words"),
    [
        ("dc", [1, 2], {"ab2_m": [1, 2, 3]}, "one number or 2"),
        ("dc", [1, np.nan], {"ab2_m": [1, 2]}, "no value"),
        ("dc", [1, 2], {"ab2_m": [1, 2], "mn2_m": 1}, "less than"),
        ("dc", ["x"], {"ab2_m": 1}, "numbers"),
        ("fdem", [1], {"separation_m": 3, "mode": "HCP"}, "frequency_hz"),
        ("fdem", [1], {"separation_m": 10, "mode": "H"}, "HCP"),
        ("tem", [1, 2], {"time_s": [2, 1], "loop_m": 40}, "rise"),
        ("tem", [1, 2], {"time_s": [1, 2], "loop_m": -40}, "loop_m"),
        ("mt", [1], {"frequency_hz": [1]}, "phase_deg"),
    ],
)
def test_bad_arrays_get_a_message(method, values, layout, words):
    with pytest.raises(FieldkitError, match=words):
        getattr(fieldkit, f"{method}_sounding")(values, **layout)
