"""Simulated lines, from their sites to the section."""

import numpy as np
import pytest

from fieldkit.data.earth import Earth
from fieldkit.data.mt.reading import MtReading, apparent_resistivity_ohm_m, rows
from fieldkit.data.profile import Imaging, Profile
from fieldkit.data.reading import Sounding
from fieldkit.data.station import Station
from fieldkit.imaging.emap.image import image, length_needed_m
from fieldkit.imaging.emap.sites import assemble
from fieldkit.physics.mt.layered import impedance_ohm
from fieldkit.qc.mt import check

FREQUENCY_HZ = np.geomspace(8192, 2, 25)
EARTH = Earth(np.array([100.0, 10, 300]), np.array([100.0, 150]))


def site(x_m=None, gain=1.0, frequency_hz=FREQUENCY_HZ, tensor=((0, 1), (-1, 0)), azimuth_deg=None, **place):
    z = gain * impedance_ohm(EARTH, frequency_hz)[:, None, None] * np.array(tensor)
    station = Station(f"s{x_m}", x_m=x_m, **place)
    reading = MtReading(
        station=station,
        frequency_hz=tuple(frequency_hz),
        z_re_ohm=rows(z.real),
        z_im_ohm=rows(z.imag),
        azimuth_deg=None if azimuth_deg is None else (azimuth_deg,) * len(z),
    )
    return check(Sounding(station, "mt", (reading,)), Profile())


def emap(sites, **settings):
    profile = Profile(imaging=Imaging(**settings))
    return image(assemble(sites, profile), profile)


def over_truth(found, rho_ohm_m):
    truth = apparent_resistivity_ohm_m(impedance_ohm(EARTH, found.frequency_hz), found.frequency_hz)
    ratio = rho_ohm_m / truth[:, None]
    assert np.isfinite(ratio).any()
    return ratio[np.isfinite(ratio)]


@pytest.fixture(scope="module")
def layered():
    return [site(50.0 * n, gain=(-1) ** n, elevation_m=500.0 + n) for n in range(60)]


@pytest.mark.parametrize("settings", [{}, {"emap_median": True}, {"component": "yx"}, {"component": "det"}])
def test_over_layers_the_filter_changes_nothing_whatever_the_polarities(layered, settings):
    found = emap(layered, **settings)
    assert over_truth(found, found.rho_a_ohm_m) == pytest.approx(1, rel=1e-9)
    assert found.phase_deg[:12, 30] == pytest.approx(np.angle(impedance_ohm(EARTH, FREQUENCY_HZ[:12]), True))


def test_c_may_differ_by_frequency(layered):
    narrow, wide, both = (emap(layered, emap_c=c).filtered.window_m[:, 30] for c in ((2,), (4,), (4, 2)))
    assert both[0] == pytest.approx(wide[0])
    assert both[12] == pytest.approx(1.5 * narrow[12])


def test_cells_hang_from_the_ground(layered):
    for cell in emap(layered).section.cells()[::50]:
        assert cell["elevation_m"] == pytest.approx(500 + cell["x_m"] / 50 - cell["z_m"])


def test_the_section_grows_from_one_site(layered):
    grown = [emap(layered[:count]) for count in (1, 2, 6, 20, 60)]
    assert grown[0].section.cells() == [] and "Add sites" in grown[0].section.notes[0]
    assert grown[0].seen_m == 0 < grown[2].seen_m < grown[3].seen_m < grown[4].seen_m


def test_the_length_that_a_depth_needs_reaches_it(layered):
    count = round(length_needed_m(emap(layered[:12]), 400) / 50)
    assert emap(layered[:count]).seen_m == pytest.approx(400, rel=0.25)


def test_it_says_when_frequencies_and_not_length_are_the_limit():
    found = emap([site(100.0 * n, frequency_hz=FREQUENCY_HZ[:9]) for n in range(12)])
    assert not found.too_short and "lower frequencies" in found.notes[0]


def test_it_says_when_sites_are_too_far_apart_to_filter(layered):
    assert "one site alone" in emap(layered[::6]).notes[1]
    assert len(emap(layered).notes) == 1


def test_tensors_are_rotated_to_the_line():
    turn = np.array([[0.8, -0.6], [0.6, 0.8]])  # from the line's axes to north and east
    tensor = turn @ np.array([[0, 1], [-2, 0]]) @ turn.T
    sites = [site(tensor=tensor, azimuth_deg=0, easting_m=30 * n, northing_m=40 * n) for n in range(5)]
    for component, ratio in (("xy", 1), ("yx", 4), ("det", 2)):
        found = emap(sites, component=component)
        assert over_truth(found, found.raw_rho_ohm_m) == pytest.approx(ratio)


def test_sites_abreast_are_left_out_and_never_merged():
    found = emap([site(50.0 * n, y_m=y_m) for n in range(8) for y_m in (0, 100)])
    assert any("abreast" in note for note in found.notes)
    assert not any("Merged" in note for note in found.notes)


def test_close_infill_makes_no_gaps_of_the_usual_steps():
    found = emap(
        [site(x_m) for x_m in (*range(0, 1000, 200), *range(1000, 1300, 20), *range(1400, 2400, 200))]
    )
    assert found.line.gaps_m == []


def test_a_wild_repeat_is_outvoted(layered):
    found = emap([*layered[:9], site(200.0), site(201.0, gain=5)])
    assert len(found.x_m) == 9 and len(found.sites) == 11
    assert over_truth(found, found.raw_rho_ohm_m) == pytest.approx(1)


def test_two_repeats_that_disagree_get_a_larger_error(layered):
    errors = emap([*layered[:9], site(200.0, gain=2)]).line.samples.error_ohm[0]
    assert errors[4] > 10 * errors[3]


def test_differing_frequencies_come_onto_one_list():
    found = emap([site(50.0 * n, frequency_hz=FREQUENCY_HZ * 1.03**n) for n in range(10)])
    assert len(found.frequency_hz) < 28
    assert over_truth(found, found.raw_rho_ohm_m) == pytest.approx(1, rel=0.02)


def test_short_gaps_are_bridged_and_wide_ones_stay_blank(layered):
    found = emap(layered[:10] + layered[12:30] + layered[40:])
    assert np.flatnonzero(np.isnan(found.raw_rho_ohm_m[0])).tolist() == list(range(30, 40))
    assert not [cell for cell in found.section.cells() if 1450 < cell["x_m"] < 2000]
    assert over_truth(found, found.rho_a_ohm_m) == pytest.approx(1)
    assert "The gap from 1450 to 2000 m is too wide to bridge." in found.notes


def write_table(path, count, step_m=100):
    z = impedance_ohm(EARTH, FREQUENCY_HZ)
    lines = [
        f"{step_m * (n + 1)},{hz},{each.real},{each.imag},{each.real},{each.imag}"
        for n in range(count)
        for hz, each in zip(FREQUENCY_HZ, z, strict=True)
    ]
    path.write_text("\n".join(["x_m,frequency_hz,z_tm_re,z_tm_im,z_te_re,z_te_im", *lines]))
    return path


def test_the_command(cli, tmp_path):
    table = write_table(tmp_path / "line.csv", 9)
    found = cli.json("emap", table, "--invert", "--median", "--c", "3,2", "--separation", "0.5")
    assert found["rho_a_ohm_m"][-1] == [None] * 9 and found["cells"]
    middle = next(model for model in found["models"] if model["x_m"] == 500)
    assert middle["resistivity_ohm_m"][0] == pytest.approx(100, rel=0.2)
    assert "This line of 800 m sees to about" in cli.run("emap", table).out
    assert "emap_c" in cli.refusal("emap", table, "--c", "0")


def test_the_command_images_each_line_or_the_chosen_one(cli, tmp_path, path):
    for name, count in (("A", 4), ("B", 6)):
        cli.run("import", path, write_table(tmp_path / f"{name}.csv", count, 7 * count), "--into-line", name)
    assert [(each["line"], len(each["x_m"])) for each in cli.json("emap", path)["lines"]] == [
        ("A", 4),
        ("B", 6),
    ]
    assert len(cli.json("emap", path, "--line", "B")["x_m"]) == 6
