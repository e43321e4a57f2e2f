import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit.acquire import profiles
from fieldkit.acquire.routines.dc.spreads import planned
from fieldkit.data.errors import FieldkitError
from fieldkit.planning.target import read_earth

CLAY = "100:10, 15:20, 500"


def layout(cli, profile, earth, *more):
    return cli.json("plan", "--earth", earth, "--profile", profile, *more)["layouts"][0]


def test_a_thick_conductor_is_seen(cli):
    found = {each["method"]: each for each in cli.json("plan", "--earth", CLAY)["layouts"]}
    assert list(found) == ["dc", "fdem", "tem", "mt"]
    for method in ("dc", "tem", "mt"):
        assert found[method]["seen"] and found[method]["doi_m"] >= 45
        low, high = found[method]["ranges"]["thickness_m"]
        assert low < 20 < high
    assert found["mt"]["emap_line_m"] == pytest.approx(2 * 2.5 * 45, rel=0.05)


def test_tem_misses_a_thin_deep_resistor(cli):
    assert layout(cli, "protem-tem47", "30:80, 1000:3, 30")["verdict"] == "unseen"


def test_an_em34_does_not_reach_100_m(cli):
    found = layout(cli, "em34", "50", "--target-depth", 100)
    assert not found["sufficient"] and 20 < found["doi_m"] <= 60


def test_a_layer_that_its_neighbours_can_imitate_is_not_seen(cli):
    assert layout(cli, "schlumberger", "300:10, 100:4, 30")["verdict"] == "unseen"


@pytest.mark.parametrize(
    ("earth", "layer", "seen"),
    [
        (f"{CLAY}:5000, 10", 2, True),
        ("100:5, 101:5, 15:20, 500", 3, True),
        ("100:10, 15:10, 16:10, 500", 2, False),
        ("100:10, 15:20, 15.5", 3, False),
    ],
)
def test_other_hidden_layers_do_not_change_the_verdict(cli, earth, layer, seen):
    assert layout(cli, "schlumberger", earth, "--target-layer", layer)["seen"] is seen


@pytest.mark.parametrize(
    ("earth", "product"),
    [("100:10, 2:2, 100", "conductance"), ("20:10, 1000:2, 20", "transverse resistance")],
)
def test_equivalence_is_named(cli, earth, product):
    assert f"only its {product}" in layout(cli, "schlumberger", earth)["notes"][0]


def test_a_sounding_stops_when_it_is_deep_enough(cli):
    found = layout(cli, "schlumberger", "100", "--target-depth", 30)
    longest_m = found["plan"][-1]["AB/2"]
    assert 30 <= found["doi_m"] <= longest_m / 2 <= 75 and found["longest_doi_m"] <= 250


def test_noise_costs_depth_and_current_buys_it(cli):
    def reach_m(*more):
        return layout(cli, "walktem", "50", "--set", "loop_m=40", *more)["doi_m"]

    usual_m = reach_m()
    assert reach_m("--noise", 4e-9 * 32) == pytest.approx(usual_m / 2, rel=0.25)  # the fifth root
    assert reach_m("--current", 96) == pytest.approx(usual_m * 2, rel=0.25)


@pytest.mark.parametrize("profile", ["schlumberger", "wenner", "pole-dipole"])
def test_acquire_reads_the_plan_back(cli, tmp_path, profile):
    out = tmp_path / "plan.csv"
    rows = layout(cli, profile, CLAY, "--out", out)["plan"]
    spreads = planned(profiles.load(profile, [f"plan={out}"]))
    read = [(each.ab2_m, each.mn2_m) if each.is_centred else each.positions_m for each in spreads]
    assert read == [tuple(row.values()) for row in rows]


def test_a_file_is_replaced_only_when_asked(cli, tmp_path):
    out = tmp_path / "plan.csv"
    out.write_text("mine")
    command = "plan", "--earth", CLAY, "--profile", "em34", "--set", "separation_m=20,40", "--out", out
    assert "--force" in cli.refusal(*command) and out.read_text() == "mine"
    assert "coils 20 and 40 m apart" in cli.run(*command, "--force").out
    assert "40.0,400.0,HCP" in out.read_text()


@pytest.mark.parametrize("method", ["smooth", "layers"])
def test_an_inverted_model_serves_as_the_earth(cli, tmp_path, method):
    book, saved = tmp_path / "ves.csv", tmp_path / "model.json"
    book.write_text("AB/2,MN/2,rho_a\n2,0.4,99\n4,0.4,95\n8,0.4,75\n16,2,38\n32,2,16\n64,2,11\n128,2,10\n")
    models = cli.json("invert", book, "--method", method)
    saved.write_text(json.dumps(models))
    found = cli.json("plan", "--earth", saved, "--profile", "schlumberger", "--target-depth", 40)
    assert found["earth"]["thickness_m"] == models[0]["thickness_m"] and found["layouts"][0]["sufficient"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["100:10, 15:20"], "half-space"),
        (["100, 15"], "layer 1"),
        (["100:1o, 15"], "neither"),
        (["100:-1, 15"], "positive"),
        (["1e9"], "between"),
        (["absent.json"], "absent.json"),
        ([CLAY, "--target-layer", 4], "no layer 4"),
        ([CLAY, "--noise", "nan"], "--noise"),
        ([CLAY, "--profile", "em34", "--set", "separation_m=15"], "frequency"),
    ],
)
def test_bad_input(cli, arguments, words):
    assert words in cli.refusal("plan", "--earth", *arguments)


@given(st.text("0123456789.:,; -einf", max_size=20))
def test_typed_text_is_an_earth_or_is_refused(text):
    try:
        earth = read_earth(text)
    except FieldkitError:
        return
    assert len(earth.thickness_m) == text.count(":") and earth.resistivity_ohm_m.min() > 0
