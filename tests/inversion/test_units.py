from dataclasses import replace

import numpy as np
import pytest

import fieldkit
from fieldkit.data.earth import layers
from fieldkit.data.geology import Borehole, Geology, GroundClass, Interval
from fieldkit.data.station import Station
from fieldkit.figures.geology import by_class, column_chart, with_logs
from fieldkit.figures.models import model_chart, stitched
from fieldkit.figures.render import render
from fieldkit.inversion.units import with_units
from fieldkit.methods.proposed_classes import propose
from fieldkit.sources import Request, load
from tests.honesty import judge

CLASSES = GroundClass("salt", 0, 10), GroundClass("aquifer", 10, 120), GroundClass("dry", 120)
LOG = Borehole(Station("BH1", x_m=12, y_m=5), (Interval(0, 20, "Sand"), Interval(20, 45, "clay")), water_m=5)


def model_of(earth, method="dc", x_m=0.0, **options):
    readings = judge.MEASURE[method](earth, np.random.default_rng(1))
    return fieldkit.invert(
        judge.sounding(r.filed(station=Station("S1", x_m=x_m)) for r in readings), **options
    )


@pytest.mark.parametrize("kind", ["smooth", "layers"])
def test_an_aquifer_between_dry_ground_and_salt_water(kind):
    readings = judge.MEASURE["dc"](layers([400, 50, 3], [5, 25]), np.random.default_rng(1))
    model = with_units(fieldkit.invert(judge.sounding(readings), method=kind), CLASSES)
    dry, aquifer, salt = model.as_json()["units"]
    assert [each["name"] for each in (dry, aquifer, salt)] == ["dry", "aquifer", "salt"]
    assert (dry["top_m"], dry["bottom_m"], salt["bottom_m"]) == (0, aquifer["top_m"], model.doi_m)
    for unit, true_m in ((aquifer, 5), (salt, 30)):
        assert true_m / 2 < unit["top_range_m"][0] < true_m < unit["top_range_m"][1] < 2 * true_m
        assert unit["probability"] > 0.9


def test_a_logged_depth_is_fixed_and_so_is_the_top_of_its_unit(cli, tmp_path):
    readings = judge.MEASURE["dc"](layers([400, 50, 3], [5, 15]), np.random.default_rng(1))
    rows = "".join(f"S1,{each.ab2_m},{each.mn2_m},{each.rho_a_ohm_m}\n" for each in readings)
    (sheet := tmp_path / "ves.csv").write_text(f"station,AB/2,MN/2,rho\n{rows}")
    (logs := tmp_path / "logs.csv").write_text("well,station,to,lithology\nW1,S1,20,sand\n,,30,clay\n")
    (classes := tmp_path / "classes.csv").write_text("class,from,to\nclay,0,10\nsand,10,\n")
    (model,) = cli.json(
        "invert", sheet, "--layers", 3, "--fix", "depth2=W1:clay", "--logs", logs, "--classes", classes
    )
    assert sum(model["thickness_m"]) == pytest.approx(20) and model["units"][1]["top_range_m"] == [20, 20]


def test_smoothing_makes_no_aquifer_out_of_a_step():
    model = model_of(layers([400, 2], [15]))
    assert ((model.resistivity_ohm_m > 10) & (model.resistivity_ohm_m < 120)).any()
    assert [each.name for each in with_units(model, CLASSES).units] == ["dry", "salt"]


def test_nothing_is_classed_unasked_below_the_depth_seen_or_without_a_fit():
    model = model_of(layers([50, 2], [5000]))
    assert "units" not in with_units(model, ()).as_json()
    assert [(each.name, each.bottom_m) for each in with_units(model, CLASSES).units] == [
        ("aquifer", model.doi_m)
    ]
    classed = by_class(stitched([model], np.zeros(1)), CLASSES).image
    assert classed.far[np.isfinite(classed.values)].max() == model.doi_m < classed.far.max()
    assert by_class(model_chart(model), CLASSES) is None
    wild = [
        replace(r, rho_a_ohm_m=r.rho_a_ohm_m * 3 ** (at % 3))
        for at, r in enumerate(judge.MEASURE["dc"](layers([50], []), np.random.default_rng(1)))
    ]
    assert with_units(fieldkit.invert(judge.sounding(wild)), CLASSES).units == ()


def test_a_log_stands_beside_the_model_and_on_the_section():
    model, geology = with_units(model_of(layers([400, 50, 3], [5, 15])), CLASSES), Geology(CLASSES, (LOG,))
    column = column_chart(model, geology)
    assert column.title == "units | BH1, 13 m away" and column.y == model_chart(model).y
    stations = [Station(str(x_m), x_m=x_m) for x_m in (0.0, 50.0)]
    section = with_logs(stitched([model] * 2, np.array([0.0, 50])), geology, stations)
    drawn = {each.label: (list(each.x), list(each.y)) for each in section.series}
    assert drawn["borehole"] == ([12, 12], [0, 45]) and drawn["water level"] == ([12], [5])
    svg = render([model_chart(model), column, by_class(section, CLASSES)], "", "svg").decode()
    assert all(text in svg for text in ("BH1, 5 m aside", "aquifer", "Sand"))


def test_logs_propose_classes_that_hold_the_true_resistivities():
    rows = propose([model_of(layers([400, 50, 3], [5, 15]))], [LOG]).rows()
    assert [row["class"] for row in rows] == ["clay under water", "sand under water", "sand"]
    for row, true_ohm_m in zip(rows, (3, 50, 400), strict=True):
        assert row["from_ohm_m"] < true_ohm_m < (row["to_ohm_m"] or np.inf)
    with pytest.raises(fieldkit.FieldkitError, match="No model that fits lies near BH1"):
        propose([model_of(layers([50], []), x_m=5000)], [LOG])


def test_a_survey_remembers_its_classes_through_undo_and_merging(path, cli, tmp_path):
    (sheet := tmp_path / "ves.csv").write_text("AB/2,rho\n2,10\n")
    cli.run("import", path, sheet)
    cli.run("backup", path, copy := tmp_path / "copy.fieldkit")

    def names(survey, name=None):
        (table := tmp_path / "classes.csv").write_text(f"class,from,to\n{name},0,10\n", "utf-8")
        return [
            each.name for each in load([survey], Request(classes=table if name else None)).geology.classes
        ]

    assert names(path, "añil") == names(path) == names(path, "añil") == ["añil"]
    assert "classes" in cli.json("undo", path)["undid"] and names(path) == []
    assert names(path, "first") == ["first"] and names(copy, "later") == ["later"]
    for ours, theirs in ((copy, path), (path, copy)):
        cli.run("import", ours, theirs)
        assert names(ours) == ["later"]


@pytest.mark.parametrize("kind", ["smooth", "layers"])
def test_an_aquifer_does_not_run_on_into_bedrock_that_the_data_hardly_see(kind):
    readings = judge.MEASURE["dc"](layers([300, 20, 2000], [6, 90]), np.random.default_rng(1))
    model = with_units(fieldkit.invert(judge.sounding(readings), method=kind), CLASSES)
    assert model.doi_resistor_m < 96 and model.units[-1].name == "aquifer"
    assert 50 < model.units[-1].bottom_m < 1.15 * 96


def test_a_skin_thinner_than_the_data_resolve_is_no_unit():
    model = model_of(layers([12, 3], [20]))
    thin_m = model.problem.depth_range_m[0] / 2
    skinned = replace(model, kind="layers", trial=model.problem.evaluate(layers([9, 12, 3], [thin_m, 20])))
    assert [(each.name, each.top_m) for each in with_units(skinned, CLASSES).units] == [
        ("aquifer", 0),
        ("salt", thin_m + 20),
    ]
