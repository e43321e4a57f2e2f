import json

import pytest

from fieldkit.data.errors import FieldkitError
from fieldkit.methods.forward import respond

MODEL = {"resistivity_ohm_m": [10, 100], "thickness_m": [5]}
DC = {"method": "dc", "model": MODEL, "layout": {"a": [-9], "b": [9], "m": [-1], "n": [1]}}
COILS = {"separation_m": [10], "frequency_hz": [6400], "mode": ["HCP"]}


@pytest.mark.parametrize("method", ["dc", "fdem", "mt"])
def test_reference_cases(shared, method):
    cases = json.loads((shared / "reference" / "soundings.json").read_text())
    cases = [case for case in cases if case["method"] == method]
    assert len(cases) >= (2 if method == "mt" else 4)
    for case in cases:
        response = respond(case)
        assert response.keys() == case["expected"].keys()
        for key, expected in case["expected"].items():
            assert response[key] == pytest.approx(expected, rel=case["rtol"]), case["name"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"method": "fdm"}, "Did you mean 'fdem'"),
        ({"model": {}}, "'resistivity_ohm_m' is missing"),
        ({"model": MODEL | {"thickness_m": []}}, "one thickness fewer"),
        ({"model": MODEL | {"resistivity_ohm_m": [10, -1]}}, "positive"),
        ({"model": MODEL | {"chargeability_mv_v": [5]}}, "each layer"),
        ({"layout": {"a": [0], "b": [9], "m": [0], "n": [1]}}, "no geometric factor"),
        ({"layout": {"a": [0, 1], "b": [9], "m": [3], "n": [4]}}, "wrong type or length"),
        ({"layout": {"a": [], "b": [], "m": [], "n": []}}, "wrong type or length"),
        ({"method": "fdem", "layout": COILS | {"mode": ["V"]}}, "one of VCP"),
        ({"method": "fdem", "layout": COILS | {"height_m": [-1]}}, "0 or more"),
    ],
)
def test_a_bad_case_says_what_is_wrong(change, message):
    with pytest.raises(FieldkitError, match=message):
        respond(DC | change)
