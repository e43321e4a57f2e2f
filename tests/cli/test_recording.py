import json
import random
import re
import statistics
import time

import pytest

from fieldkit.acquire import profiles
from fieldkit.simulate import meters
from fieldkit.simulate.ground import coastal_plain
from fieldkit.simulate.server import Server
from tests.rig import Cable, query, stored


@pytest.mark.parametrize(("name", "profile"), [("em38_demo.N38", "em38-mk2"), ("em31_seaice.R31", "em31-sh")])
def test_real_records_replayed_through_a_port(shared, spawn, path, name, profile):
    folder = shared / "data" / "fdem"
    expected = next(
        entry for entry in json.loads((folder / "expected.json").read_text()) if entry["file"] == name
    )
    url = re.search(
        r"socket://\S+",
        spawn("simulate", profile, "--listen", 0, "--replay", folder / name).stdout.readline(),
    )
    options = "--profile", profile, "--port", url[0], "--count", expected["readings"], "--duration", 60
    printed = spawn("acquire", path, *options, "--headless", "--json").communicate()[0].splitlines()
    readings = [reading.as_json() for reading in stored(path)]
    assert len(readings) == len(printed) == expected["readings"]
    assert {key: readings[0][key] for key in expected["first"]} == pytest.approx(expected["first"], abs=1e-4)
    median = statistics.median(reading["sigma_a_ms_m"] for reading in readings)
    assert median == pytest.approx(expected["median_sigma_a_ms_m"], abs=1e-4)


def test_killed_at_50_random_moments_it_loses_nothing_that_it_showed(spawn, path):
    chance, shown = random.Random(50), {}
    for _ in range(50):  # a server for each, since Wine can hold a killed client's socket open
        with Server(meters.simulator(profiles.load("em38-mk2")), speed=20) as server:
            process = spawn(
                "acquire", path, "--profile", "em38-mk2", "--port", server.url, "--headless", "--json"
            )
            first = process.stdout.readline()
            assert first, process.stderr.read()
            time.sleep(chance.uniform(0, 0.12))
            process.kill()
            whole_lines = (first + process.stdout.read()).split("\n")[:-1]
            process.wait()
            shown |= {row["id"]: row["sigma_a_ms_m"] for row in map(json.loads, whole_lines)}
            assert dict(query(path, "SELECT id, sigma_a_ms_m FROM conductivity")).items() >= shown.items()
    assert len(shown) > 100
    assert query(path, "PRAGMA integrity_check") == [("ok",)]
    assert query(path, "PRAGMA foreign_key_check") == []


def test_typed_lines_survive_a_typo_between_them(spawn, path):
    process = spawn("acquire", path, "--profile", "wenner", "--headless", "--json")
    out, err = process.communicate(
        "station=S1 a_m=2 rho_a_ohm_m=50\na_m=4 rho_a_ohm_m=6o\na_m=8 rho_a_ohm_m=70,5\n"
    )
    assert process.returncode == 2 and "line 2" in err and "'6o' is not a number" in err
    assert [json.loads(line)["rho_a_ohm_m"] for line in out.splitlines()] == [50, 70.5]
    assert {reading.station.name for reading in stored(path)} == {"S1"}


def test_the_em34_demo_finds_its_ground(cli, path):
    models = cli.json("demo", "--headless", "--survey", path)
    assert len(models) == 16 and max(model["chi2"] for model in models) < 1.5
    deep = models[-1]["resistivity_ohm_m"][9]
    assert deep == pytest.approx(coastal_plain(150).resistivity_ohm_m[-1], rel=0.3)
    assert query(path, "SELECT count(DISTINCT station) FROM models") == [(16,)]
    assert "must not mix" in cli.refusal("demo", "--headless", "--survey", path)


@pytest.mark.parametrize("method", ["ves", "tem"])
def test_a_sounding_demo_ends_with_its_model(cli, method):
    (model,) = cli.json("demo", method, "--headless")
    assert model["used"] > 15 and model["chi2"] < 1.5


def test_capture_keeps_every_byte(spawn, tmp_path):
    with Cable() as cable:
        process = spawn("capture", tmp_path / "meter.bin", "--port", cable.url, "--duration", 1)
        cable.send(bytes(range(256)))
        assert process.wait() == 0
    assert (tmp_path / "meter.bin").read_bytes() == bytes(range(256))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--profile", "em34", "--port", "COM99"], "cannot be opened"),
        (["--profile", "em34", "--port", "sock://x"], "cannot be opened"),
        (["--profile", "wenner", "--port", "COM1"], "no driver"),
        (["--profile", "em43"], "Did you mean"),
        ([], "--profile"),
    ],
)
def test_a_wrong_set_up_is_refused_before_any_file_is_made(cli, path, options, message):
    assert message in cli.refusal("acquire", path, "--headless", *options)
    assert not path.exists()


def test_the_ert_demo_catches_its_bad_electrode(cli, path):
    cli.run("demo", "ert", "--headless", "--survey", path)
    (named,) = query(path, "SELECT text FROM flags WHERE code = 'electrode'")
    assert "55 m" in named[0]
