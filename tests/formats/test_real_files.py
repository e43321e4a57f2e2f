import json
from statistics import median

import pytest

from fieldkit.data.profile import Profile
from fieldkit.formats import UnknownFormat, load, parse, read_source
from fieldkit.formats.fdem.geonics import wire_bytes
from fieldkit_drivers import em31, em38


def entries(folder):
    return json.loads((folder / "expected.json").read_text())


def test_every_fdem_file(shared):
    folder = shared / "data/fdem"
    for entry in entries(folder):
        document = load(folder / entry["file"], Profile())
        if not entry["readings"]:
            with pytest.raises(UnknownFormat):
                parse(document)
            continue
        readings = parse(document).readings
        assert [r.id for r in readings] == list(range(1, entry["readings"] + 1))
        assert median(r.sigma_a_ms_m for r in readings) == pytest.approx(
            entry["median_sigma_a_ms_m"], abs=1e-3
        )
        for key, value in entry["first"].items():
            if getattr(readings[0], key) is not None or key not in entry.get("not_in_file", ()):
                assert getattr(readings[0], key) == pytest.approx(value, abs=1e-3)


def test_every_sounding_in_a_folder_of_other_things(shared):
    found = {d.path.name: dataset.readings for d, dataset in read_source(shared / "data/dc", Profile())}
    for entry in (entry for entry in entries(shared / "data/dc") if entry["file"].startswith("ves_")):
        readings = found[entry["file"]]
        assert len(readings) == entry["readings"]
        assert median(r.rho_a_ohm_m for r in readings) == pytest.approx(entry["median_rho_a_ohm_m"])
        assert {key: getattr(readings[0], key) or None for key in entry["first"]} == entry["first"]
        for name, sounding in entry.get("soundings", {}).items():
            assert sum(r.station.name == name for r in readings) == sounding["readings"]


@pytest.mark.parametrize(
    ("name", "decoder"),
    [("em31_seaice.R31", em31.Em31(em31.Settings())), ("em38_demo.N38", em38.Em38(em38.Settings()))],
)
def test_wire_bytes_decode_to_the_readings_of_the_file(shared, name, decoder):
    document = load(shared / "data/fdem" / name, Profile())
    frames = decoder.feed(wire_bytes(document.content)) + decoder.flush()
    values = [coil.sigma_a_ms_m for frame in frames for coil in frame.event.coils]
    assert values == [reading.sigma_a_ms_m for reading in parse(document).readings]
