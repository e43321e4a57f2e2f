"""Areas, as the commands take them."""

import shutil

import numpy as np
import pytest

from fieldkit.report.figure_store import FigureStore
from fieldkit.report.groups import gather
from fieldkit.sources import Request, load
from tests.methods.lines.areas import TWO_ROWS, write_amt, write_em34
from tests.rig import query

ROW_A, ROW_B = ([f"{row}{at}" for at in range(5)] for row in "ab")
EM34 = ("--profile", "em34")


@pytest.fixture
def area(tmp_path):
    return write_amt(tmp_path / "area.csv")


def names(result):
    return [site["station"] for site in result["sites"]]


def places_m(result):
    return [site["x_m"] for site in result["sites"]]


def found_lines(source):
    loaded, lines = load([source], Request()), {}
    loaded.find_lines()
    for each in loaded.soundings:
        lines.setdefault(each.station.on_line, []).append(each.station.name)
    return lines


def test_emap_images_each_line_over_its_own_ground(cli, area):
    found = cli.json("emap", area)
    assert [(each["line"], names(each)) for each in found["lines"]] == [("area-1", ROW_A), ("area-2", ROW_B)]
    assert [each["rho_a_ohm_m"][0][2] for each in found["lines"]] == pytest.approx([30, 300])
    assert (found["line"], found["cells"]) == ("area-1", found["lines"][0]["cells"])
    assert "Line area-2 runs 400 m along x, with 5 sites: b0, b1, b2, b3, b4." in found["notes"]
    assert "Line area-2\nResistivity" in cli.run("emap", area).out


def test_a_found_line_can_be_chosen_in_any_command(cli, area):
    found = cli.json("emap", area, "--line", "area-2")
    assert names(found) == ROW_B and "lines" not in found
    rows = cli.json("read", area, "--line", "area-2")["readings"]
    assert {(row["line"], row["station"]) for row in rows} == {("area", name) for name in ROW_B}
    assert "area-" in cli.refusal("emap", area, "--line", "area-3")


def test_a_survey_is_only_viewed_so(cli, area, path):
    cli.run("import", path, area)
    before = query(path, "SELECT * FROM places")
    assert cli.json("emap", path)["lines"] == cli.json("emap", area)["lines"]
    assert query(path, "SELECT * FROM places") == before and {row[1] for row in before} == {"area"}


def test_a_named_line_is_not_split_and_its_far_sites_are_not_merged(cli, area, path, tmp_path):
    cli.run("import", path, area, "--into-line", "L1")
    for source in (path, write_amt(tmp_path / "named.csv", line="L1")):
        found = cli.json("emap", source)
        assert "lines" not in found and names(found) == ROW_A
        assert found["rho_a_ohm_m"][0][2] == pytest.approx(30)
        assert any("abreast" in note and "b4" in note for note in found["notes"])


def test_a_line_without_a_result_costs_only_a_note(cli, tmp_path, path):
    cli.run("import", path, write_em34(tmp_path / "em.csv"), *EM34)
    cli.run("import", path, write_amt(tmp_path / "two.csv", {"p": (0, 0), "q": (50, 0)}))
    found = cli.json("section", path)
    assert [each["line"] for each in found["lines"]] == ["em-1", "em-2"]
    assert any(note.startswith("Line two gives no result") for note in found["notes"])
    for each, ohm_m in zip(found["lines"], (100, 25), strict=True):
        assert np.median([cell["resistivity_ohm_m"] for cell in each["cells"]]) == pytest.approx(
            ohm_m, rel=0.4
        )
        assert sorted({round(row["x_m"]) for row in each["fit"]}) == [*range(0, 180, 20)]


def test_strays_and_scattered_sites_are_said(cli, tmp_path):
    found = cli.json("emap", write_amt(tmp_path / "area.csv", TWO_ROWS | {"far": (230, 900)}))
    assert len(found["lines"]) == 2 and "Sites of area on no line: far." in found["notes"]
    points = np.random.default_rng(2).uniform(0, 900, (12, 2))
    found = cli.json(
        "emap", write_amt(tmp_path / "any.csv", {f"s{at}": each for at, each in enumerate(points)})
    )
    assert "The 12 sites of any are scattered, and form no line." in found["notes"]


def test_advice_and_tied_models_keep_to_a_line(cli, tmp_path):
    source = write_em34(tmp_path / "em.csv", skipped=["b4"])
    added = [each["text"] for each in cli.json("advise", source, *EM34) if "Add a station" in each["text"]]
    assert len(added) == 1 and "80 m on line em-2: the gap from b3 to b5" in added[0]
    tied = cli.json("invert", source, *EM34, "--lateral")
    alone = cli.json("invert", source, *EM34, "--lateral", "--line", "em-2")
    ohm_m = [
        [each["resistivity_ohm_m"] for each in own if each["station"][0] == "b"] for own in (tied, alone)
    ]
    np.testing.assert_allclose(*ohm_m, rtol=1e-6)


def test_the_report_and_the_exports_have_each_line(cli, area, tmp_path):
    groups = gather(load([area], Request()), FigureStore(None, False), lambda _: True)
    assert [(each.line, len(each.checked)) for each in groups] == [("area-1", 5), ("area-2", 5)]
    cli.run("export", area, "--format", "xyz", "--filtered", "--out", tmp_path / "out")
    assert sorted(each.name for each in (tmp_path / "out").iterdir()) == ["area-1.dat", "area-2.dat"]


def test_a_profile_through_named_sites(cli, area):
    found = cli.json("emap", area, "--sites", "b2, a0")
    assert names(found) == ["b2", "a0"] and places_m(found) == pytest.approx([0, 250])


def test_a_profile_between_two_ends(cli, area):
    found = cli.json("emap", area, "--between", "450,140", "b1", "--corridor", 40)
    assert names(found) == ["b4", "b3", "b2", "b1"]
    assert places_m(found) == pytest.approx([50, 150, 250, 350], abs=1)
    assert names(cli.json("emap", area, "--between", "-100,0", "250,0")) == ROW_A[:4]


def test_a_section_between_eastings_and_northings(cli, tmp_path):
    ends = "499988,3999984", "a4"
    found = cli.json("section", write_em34(tmp_path / "em.csv"), *EM34, "--between", *ends)
    assert sorted({round(row["x_m"]) for row in found["fit"]}) == [20, 40, 60, 80, 100]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--sites", "a0,a9"], "no station 'a9'"),
        (["--sites", "a0,a0"], "at least two sites"),
        (["--sites", ""], "at least two sites"),
        (["--sites", "a0,a1", "--between", "a0", "a1"], "Leave out one"),
        (["--corridor", "5"], "Add --between"),
        (["--between", "a0", "0,0"], "are one place"),
        (["--between", "a0", "1,2,3"], "neither a station nor two coordinates"),
        (["--between", "a0", "nan,3"], "neither a station nor two coordinates"),
        (["--between", "a0", "a4", "--corridor", "0"], "width above 0"),
        (["--between", "0,900", "400,900"], "lies 750 m from its middle"),
    ],
)
def test_a_bad_profile_is_refused(cli, area, arguments, cause):
    assert cause in cli.refusal("emap", area, *arguments)


def test_the_reference_areas(cli, shared):
    folder = shared / "reference/areas/two_lines"
    assert [*found_lines(folder).values()] == [["S1", "S4", "S5", "S8"], ["S2", "S3", "S6", "S7"]]
    assert [*map(len, found_lines(shared / "reference/areas/amt3d_a").values())] == [5] * 5
    (first, *_) = cli.json("read", folder, "--station", "S8")["readings"]
    found = cli.json("emap", folder, "--between", f"{first['latitude']},{first['longitude']}", "S1")
    assert names(found) == ["S8", "S5", "S4", "S1"] and found["azimuth_deg"] == pytest.approx(180)


@pytest.mark.parametrize("name", ["mt/amt-l18", "more/amt-l22", "mt/broadband-pb", "mt/zonge-k1"])
def test_a_real_line_is_left_alone(shared, name):
    loaded = load([shared / "data" / name], Request())
    loaded.find_lines()
    assert not any(each.station.found for each in loaded.readings)


def test_two_real_lines_in_one_folder(shared, tmp_path):
    for name in ("mt/amt-l18", "more/amt-l22"):
        for file in (shared / "data" / name).iterdir():
            shutil.copyfile(file, tmp_path / file.name)
    lines = found_lines(tmp_path).values()
    assert sorted((len(own), *{name[:5] for name in own}) for own in lines) == [(25, "23-22"), (28, "23-18")]


def test_sources_given_together_are_joined_only_along_one_line(cli, tmp_path):
    def source(name, sites):
        rows = [f"{name}{x_m},{x_m},{y_m},20,20,20" for x_m, y_m in sites]
        (tmp_path / f"{name}.csv").write_text("\n".join(["station,x,y,HD10,HD20,HD40", *rows]))
        return tmp_path / f"{name}.csv"

    west, east, beside = (
        source(name, [(x_m + 20 * at, y_m) for at in range(5)])
        for name, x_m, y_m in (("west", 0, 0), ("east", 100, 0), ("beside", 0, 60))
    )
    assert cli.json("section", west, east, *EM34)["used"] == 30
    assert [each["used"] for each in cli.json("section", west, beside, *EM34)["lines"]] == [15, 15]


def test_a_merge_keeps_an_area_unless_it_names_the_line(cli, area, path, tmp_path):
    cli.run("import", path, area)
    cli.run("import", plain := tmp_path / "plain.fieldkit", path)
    cli.run("import", named := tmp_path / "named.fieldkit", path, "--into-line", "L1")
    assert [*found_lines(plain)] == ["area-1", "area-2"] and [*found_lines(named)] == ["L1"]
