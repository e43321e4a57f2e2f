"""Other people's resistivity lines, against values that were worked out independently."""

import json
from dataclasses import replace
from statistics import median

import pytest

from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Files, Profile
from fieldkit.formats import load, parse, swapped


def document(shared, name, **files):
    return load(shared / "data/dc" / name, Profile(files=Files(**files)))


def lines(shared):
    entries = json.loads((shared / "data/dc/expected.json").read_text())
    found = [entry for entry in entries if not entry["file"].startswith("ves_")]
    assert len(found) >= 22
    return [(e, document(shared, e["file"], spacing_m=1.0 if "ohmpi" in e["file"] else None)) for e in found]


def dipoles(reading):
    return frozenset((reading.a, reading.b)), frozenset((reading.m, reading.n))


def test_every_line(shared):
    for entry, source in lines(shared):
        readings = parse(source).readings
        assert [r.id for r in readings] == list(range(1, entry["readings"] + 1)), entry["file"]
        assert {(r.station.name, r.station.line) for r in readings} == {(source.path.stem,) * 2}
        first = readings[0].as_json() | {"ip_window_1_mv_v": (*readings[0].ip_windows_mv_v, None)[0]}
        if entry["format"] == "ohmpi-csv":
            first |= {pole: first[pole] + 1 for pole in "abmn"}
        for key, value in entry["first"].items():
            assert first[key] == (None if value == 9999999 else pytest.approx(value, rel=1e-5)), entry["file"]
        rho_a = [r.rho_a_ohm_m for r in readings if r.rho_a_ohm_m is not None]
        layouts = set(map(dipoles, readings))
        found = {
            "median_rho_a_ohm_m": median(rho_a),
            "negative_rho_a": sum(value < 0 for value in rho_a),
            "reciprocal_pairs": sum(layout[::-1] in layouts for layout in layouts) / 2,
            "rows_without_i_or_u": sum(None in (r.current_ma, r.voltage_mv) for r in readings),
            "electrodes": len({number for r in readings for number in r.electrodes or ()}),
            "topography_points": len(
                {z for r in readings for z in zip(r.positions_m, r.z_abmn or (), strict=False)}
            ),
        }
        for key in found.keys() & entry.keys():
            assert found[key] == pytest.approx(entry[key], rel=1e-5), (entry["file"], key)


def test_k_times_r_is_rho_a_unless_a_note_says_otherwise(shared):
    noted = set()
    for entry, source in lines(shared):
        dataset = parse(source)
        level = [replace(r, z_abmn=None) if r.marks else r for r in dataset.readings]
        ratio = median(r.k_m * r.resistance_ohm / r.rho_a_ohm_m for r in level if r.k_m and r.rho_a_ohm_m)
        assert ratio == pytest.approx(-1 if "pole_dipole.csv" in entry["file"] else 1, rel=0.01), entry[
            "file"
        ]
        noted |= {entry["file"] for note in dataset.notes if "throughout" in note}
    assert noted == {"syscal_pole_dipole.csv", "res2dinv_general_ip.dat"}


def test_a_cut_file_gives_its_whole_readings_or_an_error(shared):
    for entry, source in lines(shared):
        content = source.content[:24_000]
        binary = entry["format"] == "syscal-bin"
        ends = range(1, 2600, 37) if binary else [i + 1 for i, byte in enumerate(content) if byte == 10]
        whole = parse(source).readings
        for end in [*ends[:12], *ends[12 :: len(ends) // 8 + 1]]:
            try:
                dataset = parse(replace(source, content=content[:end]))
            except FieldkitError:
                continue
            if entry["file"] == "res2dinv_dd_topo.dat":  # its topography comes last
                whole = [replace(r, z_abmn=None, marks=()) for r in whole]
                assert any("unfinished" in note for note in dataset.notes)
            assert dataset.readings == whole[: len(dataset.readings)], (entry["file"], end)


def test_binary_and_text_agree(shared):
    binary, text = (parse(document(shared, f"syscal_normal.{end}")) for end in ("bin", "txt"))
    for ours, theirs in zip(binary.readings[:990], text.readings, strict=True):
        assert (ours.positions_m, ours.time) == (theirs.positions_m, theirs.time)
        assert ours.ip_windows_mv_v == pytest.approx(theirs.ip_windows_mv_v, abs=0.0051)
    assert "then 259" in binary.notes[0]


def test_swapped_cables_and_a_wrong_spacing(shared):
    normal, other = (
        parse(document(shared, f"syscal_{n}.txt", spacing_m=0.25)) for n in ("normal", "reciprocal")
    )
    assert normal.readings[0].positions_m == (0, 0.25, 0.75, 1)
    assert normal.readings[0].rho_a_ohm_m == pytest.approx(294.56 / 4)
    by_layout = {dipoles(r): r.resistance_ohm for r in normal.readings}
    mirrored = swapped(normal, other).readings
    assert median(abs(r.resistance_ohm / by_layout[dipoles(r)[::-1]] - 1) for r in mirrored) < 0.02
    assert {r.station for r in mirrored} == {normal.readings[0].station}
