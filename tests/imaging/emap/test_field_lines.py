"""Other people's lines: simulated by SimPEG, and real."""

import numpy as np
import pytest

import fieldkit


def table(found, key):
    return np.array(found[key], float)


def test_static_shift_is_removed_and_the_conductor_shows(cli, shared):
    clean, found = (
        cli.json("emap", shared / f"reference/lines/mt_{name}.csv") for name in ("clean", "static")
    )
    assert found["x_m"] == list(range(0, 4001, 50))
    assert found["frequency_hz"] == pytest.approx(np.geomspace(8192, 0.5, 29), rel=1e-5)
    low, truth = table(found, "frequency_hz") <= 100, table(clean, "raw_rho_ohm_m")
    before, after = (np.log10(table(found, key) / truth)[low] for key in ("raw_rho_ohm_m", "rho_a_ohm_m"))
    assert before.std() > 0.35 and np.nanstd(after) < 0.1 and np.isfinite(after).sum() > 150

    deep = [cell for cell in found["cells"] if 300 < cell["z_m"] < 450]
    block = [cell["resistivity_ohm_m"] for cell in deep if abs(cell["x_m"] - 2000) <= 500]
    host = [cell["resistivity_ohm_m"] for cell in deep if abs(cell["x_m"] - 2000) > 750]
    assert np.median(block) < 0.65 * np.median(host)
    assert 1500 < min(deep, key=lambda cell: cell["resistivity_ohm_m"])["x_m"] < 2500


@pytest.mark.parametrize(
    ("name", "length_m", "spacing_m", "hilly"),
    [
        ("stratagem-k2", 1640, 20, False),
        ("zonge-k1", 2300, 50, True),
        ("zonge-k2-astatic", 1350, 50, True),
        ("amt-l18", 2400, 100, True),
    ],
)
def test_real_lines_give_sections_as_they_are(cli, shared, name, length_m, spacing_m, hilly):
    found = cli.json("emap", shared / "data/mt" / name)
    assert np.ptp(found["x_m"]) == pytest.approx(length_m, rel=0.01)
    assert np.diff(found["x_m"]) == pytest.approx(spacing_m, rel=0.01)
    assert length_m / 10 < found["seen_m"] < length_m / 2.5 and "sees to about" in found["notes"][0]
    assert len(found["cells"]) > len(found["x_m"])
    assert all(cell["resistivity_ohm_m"] > 0 and ("elevation_m" in cell) == hilly for cell in found["cells"])


def test_sites_are_ordered_by_position_and_not_by_name(cli, shared):
    folder = shared / "data/mt/broadband-pb"
    from_west = sorted((each.station for each in fieldkit.read(folder)), key=lambda each: each.longitude)
    names = [site["station"] for site in cli.json("emap", folder)["sites"]]
    assert names == [station.name for station in from_west] != sorted(names)


def test_placeholder_positions_are_refused_until_they_are_given(cli, shared):
    folder = shared / "data/mt/stratagem-k2-edi"
    assert "--stations TABLE" in cli.refusal("emap", folder)
    assert cli.json("emap", folder, "--set", "spacing_m=20")["x_m"] == list(range(0, 1721, 20))


def test_it_agrees_loosely_with_zonges_own_correction(cli, shared):
    folder = shared / "data/mt/zonge-k2-astatic"
    found, theirs = cli.json("emap", folder), np.full((27, 28), np.nan)
    for row in cli.json("read", folder)["readings"]:
        at = (
            found["frequency_hz"].index(row["frequency_hz"]),
            np.abs(table(found, "x_m") - row["x_m"]).argmin(),
        )
        theirs[at] = row["static_corrected_rho_xy_ohm_m"]
    before, after = (np.log10(table(found, key) / theirs) for key in ("raw_rho_ohm_m", "rho_a_ohm_m"))
    both = np.isfinite(after)
    assert both.sum() > 50 and after[both].std() < before[both].std() and abs(np.median(after[both])) < 0.3
