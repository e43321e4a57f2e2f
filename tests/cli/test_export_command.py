import csv
import json
from xml.etree import ElementTree

import pytest

from fieldkit.cli.export import FORMATS
from fieldkit.export.writers import WRITERS

NAMES = ["=1+1", "<script>", "[bold]", "../x", 'Cañón "3"', "X"]


def table(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.fixture
def walk(tmp_path):
    head = ["station", "easting", "northing", "elevation", "HCP1f9000h0", "VCP1f9000h0", "HCP2f9000h0"]
    rows = [[name, 500_000, 10 * n, 7, 20, 21, 22] for n, name in enumerate(NAMES)]
    return table(tmp_path / "walk.csv", [head, *rows])


@pytest.fixture
def poles(tmp_path):
    text = "4\n# x z\n0 9\n2 8\n4 8\n6 7\n4\n# a b m n rhoa ip\n"
    (path := tmp_path / "poles.ohm").write_text(
        text + "0 1 2 3 50 4\n1 2 4 0 60 5\n2 0 0 4 70 -6\n1 4 2 3 -80 7\n"
    )
    return path


def test_every_format_has_a_writer():
    assert tuple(WRITERS) == FORMATS


@pytest.mark.parametrize("name", ["csv", "emagpy"])
def test_names_stay_text_in_csv(cli, walk, tmp_path, name):
    cli.run("export", walk, "--format", name, "--out", out := tmp_path / "out.csv")
    assert list(dict.fromkeys(row["station"] for row in rows_of(out))) == ["'=1+1", *NAMES[1:]]


def test_maps(cli, walk, tmp_path):
    for epsg in ([], ["--set", "epsg=4326"], ["--set", "epsg=99999"]):
        assert "--set epsg=" in cli.refusal("export", walk, "--format", "kml", "--out", tmp_path, *epsg)
    for name in ("kml", "geojson"):
        cli.run("export", walk, "--format", name, "--out", tmp_path, "--set", "epsg=32631")
    features = json.loads((tmp_path / "stations.geojson").read_text())["features"]
    assert [each["properties"]["station"] for each in features] == NAMES
    assert features[0]["geometry"]["coordinates"] == pytest.approx([3, 0, 7])
    kml = ElementTree.parse(tmp_path / "stations.kml")
    assert [each.text for each in kml.findall(".//{*}Placemark/{*}name")] == NAMES
    assert kml.find(".//{*}coordinates").text == "3.00000000,0.00000000,7.00000000"


def test_soundings_get_a_safe_file_each(cli, tmp_path):
    rows = [[name, ab2, 0.5, 100] for name in NAMES for ab2 in (2, 4, 8)]
    source = table(tmp_path / "ves.csv", [["station", "AB/2", "MN/2", "rho_a"], *rows])
    cli.run("export", source, "--format", "bert", "--out", out := tmp_path / "out")
    assert {path.stem for path in out.iterdir()} == {"1_1", "script", "bold", "x", "Cañón_3", "X_2"}


@pytest.mark.parametrize("options", [["bert"], ["res2dinv"], ["res2dinv", "--error-columns"]])
def test_remotes_signs_and_cuts(cli, poles, tmp_path, options):
    command = ["export", poles, "--out", out := tmp_path / "out.dat", "--format", *options]
    assert any("1 of 4 data are left out" in note for note in cli.json(*command)["notes"])
    assert "--force" in cli.refusal(*command)
    cli.run(*command, "--all", "--force", "--error", 0.05)
    old, new = (cli.json("read", path)["readings"] for path in (poles, out))
    assert [(r["rho_a_ohm_m"], r["chargeability_mv_v"]) for r in new] == [
        (50, 4),
        (60, 5),
        (70, -6),
        (-80, 7),
    ]
    assert [abs(r["resistance_ohm"]) for r in new] == pytest.approx([abs(r["resistance_ohm"]) for r in old])
    assert new[0]["error"] == (None if options == ["res2dinv"] else pytest.approx(0.05))


def test_refusals(cli, poles, tmp_path):
    command = ["export", poles, "--out", tmp_path / "out", "--format"]
    assert "csv serves every method" in cli.refusal(*command, "emagpy")
    assert "--stations" in cli.refusal(*command, "kml")
    assert "--content is for csv" in cli.refusal(*command, "bert", "--content", "models")
    assert "source" in cli.refusal("export", poles, "--out", poles, "--format", "bert", "--force")


def test_models_are_those_of_invert(cli, walk, tmp_path):
    cli.run("export", walk, "--format", "csv", "--content", "models", "--out", tmp_path)
    written = [float(row["resistivity_ohm_m"]) for row in rows_of(tmp_path / "models.csv")]
    assert written == pytest.approx([v for m in cli.json("invert", walk) for v in m["resistivity_ohm_m"]])


@pytest.mark.parametrize(
    ("source", "options", "column"),
    [
        ("dc/slagdump_wenner.ohm", [], "a_z"),
        ("dc/slagdump_wenner.ohm", ["--content", "section"], "resistivity_ohm_m"),
        ("tem/walktem_10_sweeps.usf", [], "v_per_a_m2"),
        ("tem/walktem_10_sweeps.usf", ["--all"], "v_per_a_m2"),
        ("mt/amt-l18/18-001A.edi", [], "frequency_hz"),
        ("mt/amt-l18/18-001A.edi", ["--all"], "rho_xy_ohm_m"),
        ("mt/zonge-k1", ["--filtered"], "frequency_hz"),
        ("mt/zonge-k1", ["--filtered", "--content", "section"], "z_m"),
    ],
)
def test_csv_of_real_files(cli, shared, tmp_path, source, options, column):
    cli.run(
        "export", shared / "data" / source, "--format", "csv", "--out", out := tmp_path / "o.csv", *options
    )
    assert len({float(row[column]) for row in rows_of(out)}) > 5
