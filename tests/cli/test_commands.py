import json

import pytest

import fieldkit
from fieldkit.data.earth import layers

SOUNDING = "AB/2,MN/2,S1,S2\n" + "".join(
    f"{ab2},0.5,100,{40 + ab2}\n" for ab2 in (2, 3, 5, 8, 12, 20, 30, 50)
)


@pytest.fixture
def ves(tmp_path):
    (tmp_path / "ves.csv").write_text(SOUNDING)
    return tmp_path / "ves.csv"


def test_a_file_and_its_survey_give_the_same_models(cli, ves, path):
    cli.run("import", path, ves)
    assert cli.json("invert", path) == cli.json("invert", ves)
    (model,) = cli.json("invert", path, "--station", "S1")
    assert model["resistivity_ohm_m"] == pytest.approx([100] * (len(model["thickness_m"]) + 1), rel=0.01)


def test_python_gives_what_the_command_gives(cli, ves):
    model = fieldkit.invert(fieldkit.read(ves)[1], error=0.01)
    assert model.as_json() == cli.json("invert", ves, "--error", 0.01)[1]


@pytest.mark.parametrize(
    ("command", "text"), [("read", "rho_a_ohm_m"), ("qc", "Flags: 0"), ("invert", "Station S2")]
)
def test_plain_output(cli, ves, command, text):
    assert text in cli.run(command, ves).out


def test_missing_geometry_is_asked_for(cli, tmp_path):
    (tmp_path / "line.csv").write_text("x,HCP1,VCP1\n0,20,18\n")
    assert "--set frequency_hz" in cli.refusal("invert", tmp_path / "line.csv")
    assert cli.json("invert", tmp_path / "line.csv", "--set", "frequency_hz=9000")[0]["used"] == 2


def test_bad_input_names_its_cause(cli, ves, tmp_path):
    assert "Choose from: S1, S2" in cli.refusal("read", ves, "--station", "C")
    assert "0.03 for 3 %" in cli.refusal("invert", ves, "--error", 3)
    assert "nowhere.csv" in cli.refusal("read", tmp_path / "nowhere.csv")
    assert "not valid JSON" in cli.refusal("forward", ves)
    assert "not a fieldkit survey" in cli.refusal("import", ves, ves)
    assert ves.read_text() == SOUNDING


def test_forward(cli, tmp_path):
    case = {
        "method": "dc",
        "model": {"resistivity_ohm_m": [7]},
        "layout": {"a": [0], "b": [None], "m": [1], "n": [2]},
    }
    (tmp_path / "cases.json").write_text(json.dumps([case]))
    assert cli.json("forward", tmp_path / "cases.json") == [{"rho_a_ohm_m": [pytest.approx(7)]}]


def test_profiles_state_their_evidence(cli):
    assert {each["name"]: each["evidence"] for each in cli.json("profiles")}["em34"] == "provisional"


def test_boxford_inverts_to_a_section(cli, shared):
    models = cli.json("invert", shared / "data/fdem/boxford_eca.csv")
    assert len({model["x_m"] for model in models}) == 43


def test_a_reciprocal_file_with_its_cables_swapped(cli, shared):
    folder = shared / "data/dc"
    options = "--swapped", folder / "syscal_reciprocal.txt", "--set", "spacing_m=0.25"
    flags = cli.json("qc", folder / "syscal_normal.txt", *options)["flags"]
    alone = cli.json("qc", folder / "syscal_normal.txt")["flags"]
    assert "not_checked" in {flag["code"] for flag in alone} - {flag["code"] for flag in flags}


def test_kinds_of_model(cli, ves):
    (model,) = cli.json("invert", ves, "--station", "S2", "--layers", 2, "--fix", "rho1=40:41")
    assert model["kind"] == "layers" and 40 <= round(model["resistivity_ohm_m"][0], 6) <= 41
    assert (
        model["ranges"]["thickness_m"][0][0] < model["thickness_m"][0] < model["ranges"]["thickness_m"][0][1]
    )
    assert cli.json("invert", ves, "--order", 2)[1]["chi2"] < 1.1
    assert "is not a bound" in cli.refusal("invert", ves, "--fix", "rho=3")
    assert "needs more layers" in cli.refusal("invert", ves, "--layers", 2, "--fix", "h2=3")


def test_the_centres_of_a_line(cli, shared):
    models = cli.json("invert", shared / "reference/lines/dc_shallow_ws.ohm", "--centres")
    earths = {model["x_m"]: layers(model["resistivity_ohm_m"], model["thickness_m"]) for model in models}
    at_15_m = {x_m: earth.resistivity_at(15) for x_m, earth in earths.items()}  # where the two prisms lie
    assert 160 <= min(at_15_m, key=at_15_m.get) <= 200 and at_15_m[85] > 110


def test_advice(cli, ves):
    step = cli.json("advise", ves, "--station", "S1", "--target-depth", 100)[0]
    assert (step["action"], step["station"]) == ("extend", "S1") and step["ab2_m"] > 50
    assert "DONE" in cli.run("advise", ves, "--station", "S1", "--target-depth", 5).out


def test_sections(cli, shared, ves):
    lines = shared / "reference/lines"
    joint = cli.json("section", lines / "dc_shallow_dd.ohm", lines / "em34_shallow.csv")
    assert set(joint["chi2_by_method"]) == {"dc", "fdem"}
    body = cli.json("section", lines / "ip_cube_dd.ohm", "--strike-length", 20, "--resolution", 80, 15)
    assert max(body["cells"], key=lambda cell: cell["resolution"])["x_m"] == pytest.approx(80, abs=10)
    assert "by depth and x" in cli.run("section", lines / "dc_shallow_dd.ohm").out
    assert "use `fieldkit invert`" in cli.refusal("section", ves)


def test_two_files_of_one_name_are_not_stacked(cli, ves):
    (other := ves.with_suffix(".txt")).write_text(SOUNDING.replace(",100,", ",200,"))
    assert [model["line"] for model in cli.json("invert", ves, other)] == ["ves", "ves", "ves (2)", "ves (2)"]


def test_a_later_instrument_lends_no_geometry_to_earlier_readings(cli, path, tmp_path):
    (tmp_path / "a.csv").write_text("x,HCP1,VCP1\n0,20,18\n")
    (tmp_path / "b.csv").write_text("x,HCP2,VCP2\n0,30,28\n")
    cli.run("import", path, tmp_path / "a.csv")
    cli.run("import", path, tmp_path / "b.csv", "--profile", "em31-sh")
    assert [each["frequency_hz"] for each in cli.json("read", path)["readings"]] == [None, None, 9800, 9800]


def test_an_em34_station_is_not_done_after_one_reading(cli, tmp_path):
    (tmp_path / "book.csv").write_text("station,HD10\n0,20\n")
    (step,) = cli.json("advise", tmp_path / "book.csv", "--profile", "em34")
    assert (step["action"], step["mode"], step["separation_m"]) == ("extend", "HCP", 10)


def test_a_setting_that_the_file_overrules_is_named(cli, tmp_path):
    (tmp_path / "eca.csv").write_text("x,HCP1.48f10000h1\n0,20\n")

    def notes(setting):
        return " ".join(cli.json("read", tmp_path / "eca.csv", "--set", setting)["notes"])

    assert "--set height_m is not used where the source gives its own (1)" in notes("height_m=0")
    assert "--set" not in notes("height_m=1")
