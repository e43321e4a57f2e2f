"""Each command and its function agree."""

import inspect
import json
import pkgutil
import re
import shutil
from pathlib import Path

import click
import pytest

import fieldkit
from fieldkit import FieldkitError, api
from fieldkit.cli import cli as commands
from tests.api.job import EXAMPLES
from tests.imaging.mt3d.simulated import area, write_edi
from tests.physics.mt.blocks import SITES_M
from tests.test_docs import ROOT, missing

FUNCTIONS = {
    name: name for name in ("read", "advise", "section", "emap", "focused", "volume", "forward", "plan")
} | {
    "qc": "check_quality",
    "invert": "invert_all",
    "map": "area_map",
    "classes": "propose_classes",
    "import": "import_files",
    "export": "export_files",
    "report": "write_report",
}
CALLS = {
    "read book.csv --station 50": {"station": "50"},
    "qc book.csv --error 0.001": {"error": 0.001},
    "advise ves.csv --target-depth 90 --target conductor": {"target_depth": 90, "target": "conductor"},
    "invert book.csv --lateral --set height_m=0.2": {"lateral": True, "settings": {"height_m": 0.2}},
    "section book.csv --blocky --sites 40,50,60": {"blocky": True, "sites": ["40", "50", "60"]},
    "emap amt.csv --c 2 --median": {"c": 2, "median": True},
    "focused line.csv --smooth levels": {"smooth": "levels"},
    "map book.csv --stations places.csv --depth 5 --cell 10": {
        "stations": "places.csv",
        "depth": 5,
        "cell": 10,
    },
    "classes ves.csv --logs logs.csv": {"logs": "logs.csv"},
    "forward cases.json": {},
}


def printed(result):
    return json.loads(json.dumps(result.as_json()), parse_constant=lambda _: None)


def is_a_table(result):
    rows = result.rows()
    return rows and all(isinstance(row, dict) for row in rows) and len(repr(result)) < 250


@pytest.mark.parametrize("call", CALLS)
def test_a_command_prints_and_draws_what_its_function_returns(call, job, cli):
    name, source, *_ = call.split()
    function = getattr(fieldkit, FUNCTIONS[name])
    result, found = function(source, **CALLS[call]), cli.json(*call.split(), "--plot", "a.svg")
    assert found == (printed(result) | {"files": ["a.svg"]} if name == "map" else printed(result))
    assert is_a_table(result) and repr(result).startswith(f"<{type(result).__name__}: ")
    assert (job / "a.svg").read_text("utf-8").count("<text") > 8
    if name not in ("read", "forward"):
        assert printed(function(fieldkit.read(source), **CALLS[call])) == printed(result)


def test_plan(job, cli):
    found = fieldkit.plan(fieldkit.Earth([100, 10], [8]), profile="em34", target_depth=10)
    arguments = "plan", "--earth", "100:8, 10", "--profile", "em34", "--target-depth", 10, "--plot", "a.svg"
    assert cli.json(*arguments) == printed(found) and is_a_table(found)
    assert "without the target" in (job / "a.svg").read_text("utf-8")


def test_import_and_export(job, cli):
    stored = fieldkit.import_files("a.fieldkit", ["ves.csv", "book.csv"], into_line="L")
    assert cli.json("import", "b.fieldkit", "ves.csv", "book.csv", "--into-line", "L") == printed(stored)
    assert stored.added == 33 and is_a_table(stored)
    written = fieldkit.export_files(fieldkit.read("a.fieldkit"), format="csv", out="out.csv", all=True)
    ours = [path.read_bytes() for path in written.files]
    assert cli.json(
        "export", "a.fieldkit", "--format", "csv", "--out", "out.csv", "--all", "--force"
    ) == printed(written)
    assert [path.read_bytes() for path in written.files] == ours and is_a_table(written)


def test_volume(job, cli):
    hz = [100.0, 1000.0]
    z = [[[[0, size], [-size, 0]] for size in (0.2 + 0.2j, 0.63 + 0.63j)]] * len(SITES_M)
    write_edi(job / "sites", area(SITES_M, hz, z))
    stopped = fieldkit.volume("sites", progress=lambda share: False)
    stopped.save("v.npz")
    opened = fieldkit.volume("sites", open="v.npz")
    assert cli.json("volume", "sites", "--open", "v.npz") == printed(opened)
    assert opened.rows() == stopped.rows() and is_a_table(opened)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_option_is_a_keyword(name):
    spelt = {"--set": "settings", "--from": "method"}
    flags = {each.opts[0] for each in commands.commands[name].params if isinstance(each, click.Option)}
    wanted = {spelt.get(flag, flag[2:].replace("-", "_")) for flag in flags} - {"json", "plot", "force"}
    assert wanted <= set(inspect.signature(getattr(fieldkit, FUNCTIONS[name])).parameters)


def test_no_module_can_hide_a_public_name():
    modules = {each.name for package in (fieldkit, api) for each in pkgutil.iter_modules(package.__path__)}
    assert {"qc", "export", "report", "models"} <= modules and not modules & set(fieldkit.__all__)
    assert [getattr(fieldkit, name).__name__ for name in fieldkit.__all__] == fieldkit.__all__
    assert missing("python.md", fieldkit.__all__) == []


def test_classes_and_logs_reach_the_model_and_its_sheet(job, cli):
    geology = "--classes", "classes.csv", "--logs", "logs.csv"
    text = cli.run(
        "invert", "ves.csv", "--layers", 3, "--fix", "depth2=BH1:clay", *geology, "--plot", "a.svg"
    ).out
    assert re.search(r"^clay +9 ", text, re.MULTILINE)
    assert all(word in (job / "a.svg").read_text("utf-8") for word in ("BH1, 0 m away", "from 9 m", "sand"))
    cli.run("classes", "ves.csv", "--logs", "logs.csv", "--out", "proposed.csv")
    assert "gravel" in [unit.name for unit in fieldkit.invert("ves.csv", classes="proposed.csv").units]
    top = cli.json("map", "book.csv", "--stations", "places.csv", "--classes", "classes.csv", "--top", "clay")
    assert "clay" in top["title"]


def test_many_soundings_get_an_overview_and_in_a_pdf_a_page_each(job, cli):
    assert "overview" in cli.run("invert", "book.csv", "--plot", "a.svg").err
    models = fieldkit.invert_all("book.csv")
    models[:2].plot("a.pdf")
    assert len(re.findall(rb"/Type /Page\b", (job / "a.pdf").read_bytes())) == 3
    first, second = models[0].plot(), models[1].plot()
    assert first.texts[0].get_text().startswith("40") and second.texts[0].get_text().startswith("50")
    assert "90% band" in [text.get_text() for text in first.axes[1].texts]
    assert first._repr_png_().startswith(b"\x89PNG") and models[0].band_ohm_m is None


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if name not in ("import", "export", "report")])
def test_a_figure_is_refused_before_the_work(name, job, cli):
    source = ["--earth", "nonsense"] if name == "plan" else ["absent.csv"]
    Path("old.png").write_text("mine")
    assert "exists" in cli.refusal(name, *source, "--plot", "old.png")
    assert "which format" in cli.refusal(name, *source, "--plot", "new.jpg")
    assert "exists" not in cli.refusal(name, *source, "--plot", "old.png", "--force")


def test_sources_that_make_no_sense(job):
    (sounding,) = fieldkit.read("ves.csv")
    for source, words in (
        ([], "a source is"),
        ([sounding, "ves.csv"], "a source is"),
        ([sounding] * 2, "two soundings"),
    ):
        with pytest.raises(FieldkitError, match=f"(?i){words}"):
            fieldkit.check_quality(source)
    with pytest.raises(FieldkitError, match="invert_all"):
        fieldkit.invert("book.csv")


def test_help_lists_every_command_once_and_whole():
    text = commands.get_help(click.Context(commands, terminal_width=78))
    listed = [line for line in text[text.index("Before the survey:") :].splitlines() if line.startswith(" ")]
    assert sorted(line.split()[0] for line in listed) == sorted(commands.commands)
    assert all(line.endswith(".") and "..." not in line for line in listed)


def test_the_worked_example(job):
    """A block's last line gives what its comment says."""
    shutil.copy(EXAMPLES / "simulated-amt.csv", job)
    page, names, answers = (ROOT / "docs/reference/python.md").read_text("utf-8"), {}, 0
    for block in re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        *lines, last = block.splitlines()
        exec("\n".join(lines), names)
        value, (_, _, shown) = eval(last, names), last.partition("  # ")
        assert not shown or repr(value) == shown
        answers += bool(shown)
    assert answers == 3 and (job / "emap.svg").exists()
