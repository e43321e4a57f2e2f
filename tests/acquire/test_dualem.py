"""A Dualem, from its port to a section. The published sentences are real; the others are ours."""

import re
from itertools import islice
from pathlib import Path

import pytest

from fieldkit.acquire import profiles
from fieldkit.acquire.drivers import decoder_of, readings_of
from fieldkit.data.errors import FieldkitError
from fieldkit.simulate.meters import simulator
from fieldkit_drivers.dualem import encode
from fieldkit_drivers.events import Fault
from tests.drivers.samples import DUALEM_LINES, events
from tests.rig import Cable, query, recording, stored, until

ONE, TWO, FOUR = b"$PDLM1,001156,+0.0,+1.65,+2.7,+0.15*08\r\n", *DUALEM_LINES
AUXILIARY = b"$PDLMA,+13.20,+5.5,-0.1,+0.2*51\r\n"
SET = ONE + TWO + FOUR + AUXILIARY


def decoded(name, data):
    found = events(decoder_of(profiles.load(name)), data)
    assert found == events(decoder_of(profiles.load(name)), *(bytes([byte]) for byte in data))
    return [
        each.reason if isinstance(each, Fault) else [coil.separation_m for coil in each.coils]
        for each in found
    ]


def test_published_sentences():
    profile = profiles.load("dualem-421s")
    (record,) = events(decoder_of(profile), AUXILIARY + SET)
    readings = readings_of(record, profile)
    assert [(each.channel, each.sigma_a_ms_m, each.inphase_ppt) for each in readings[2:4]] == [
        ("HCP 2 m", 10.4, 1.51),
        ("PRP 2.1 m", 3.8, -3.67),
    ]
    assert {(each.temperature_c, each.frequency_hz) for each in readings} == {(5.5, 9000)}


def test_a_damaged_or_missing_sentence_costs_only_its_own_coils():
    data = FOUR + ONE + TWO.replace(b"10.4", b"90.4") + FOUR + TWO + FOUR + ONE[:20] + SET
    fails = "a Dualem sentence fails its checksum"
    assert [each for each in decoded("dualem-421s", data) if each != fails] == [
        [4, 4.1],
        [1, 1.1, 4, 4.1],
        [2, 2.1, 4, 4.1],
        [1, 1.1, 2, 2.1, 4, 4.1],
    ]


def test_the_wrong_model_is_told_once():
    assert [each for each in decoded("dualem-21s", SET * 3) if isinstance(each, str)] == [
        "the meter sends an array 4, which this profile does not list"
    ]
    assert "the meter sends no array H, which this profile lists" in decoded("dualem-21hs", (ONE + TWO) * 12)


def test_a_stack_goes_on_over_a_lost_sentence(path):
    with (
        Cable() as cable,
        recording(path, "dualem-21s", "style=stations", trigger="switch", port=cable.url) as recorder,
    ):
        cable.send(SET * 4 + ONE + SET * 6)
        until(lambda: recorder.status.saved == 42)
    assert len({each.station.name for each in stored(path)}) == 1
    assert any("array 4" in str(row) for row in query(path, "SELECT * FROM events"))


@pytest.mark.parametrize("name", [name for name in profiles.built_in() if name.startswith("dualem")])
def test_each_profile_lists_the_coils_that_its_driver_reads(name):
    profile = profiles.load(name)
    (record,) = events(decoder_of(profile), next(iter(simulator(profile)()))[1])
    layout = profile.layout
    assert [(coil.separation_m, coil.mode) for coil in record.coils] == list(
        zip(layout.separation_m, layout.coil_modes, strict=True)
    )


def test_a_simulated_walk_is_inverted_with_every_coil(cli, path):
    script = islice(simulator(profiles.load("dualem-421s"))(), 60)
    with Cable() as cable, recording(path, "dualem-421s", trigger="always", port=cable.url) as recorder:
        cable.send(b"".join(data for _, data in script))
        until(lambda: recorder.status.saved == 360)
    assert len({each.station.name for each in stored(path)}) == 6
    assert cli.run("invert", path).out.count("on 6 data") == 6
    assert "VCP" not in cli.run("advise", path, "--target-depth", 30, "--set", "style=stations").out
    assert cli.json("redecode", path) == {"replaced": 0, "added": 0}


def test_the_manuals_text_profile(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "reference" / "profiles.md").read_text("utf-8")
    example, file = (
        re.search(r"that prints lines\n.*?```toml\n(.*?)```", page, re.DOTALL)[1],
        tmp_path / "a.toml",
    )

    def reading(text, line):
        file.write_text(text)
        profile = profiles.load(str(file))
        (found,) = readings_of(*events(decoder_of(profile), line), profile)
        return found.channel, found.sigma_a_ms_m

    assert reading(example, SET) == ("HCP 2 m", 10.4)
    from_the_line = example.replace(', mode = "HCP"', "").replace(",.*'", ",(?P<mode>.*)'")
    assert reading(from_the_line, encode("PDLM2,1,7.5,0,HD")) == ("VCP 2 m", 7.5)
    for wrong, complaint in (('"H"', "unclear"), ("3", "must be text")):
        with pytest.raises(FieldkitError, match=complaint):
            reading(example.replace('"HCP"', wrong), SET)
