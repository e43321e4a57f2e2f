import re
from contextlib import closing
from dataclasses import replace
from html import unescape
from io import BytesIO

import numpy as np
import pytest
from openpyxl import load_workbook
from PIL import Image
from pypdf import PdfReader

from fieldkit import __version__
from fieldkit.data.earth import Earth, layers
from fieldkit.data.fdem import FdemReading
from fieldkit.data.profile import Profile
from fieldkit.data.reading import group
from fieldkit.data.rounding import rough
from fieldkit.data.station import Station
from fieldkit.figures.chart import Axis, Chart, Series
from fieldkit.inversion.unknowns import Bound
from fieldkit.methods import interpret
from fieldkit.methods.chosen import how_chosen
from fieldkit.methods.fitting import Fitting, edited
from fieldkit.processes import Pool, Worker
from fieldkit.report import figure_store, groups, lines
from fieldkit.report.blocks import Document, Part, Table
from fieldkit.report.document import compose
from fieldkit.report.particulars import kept
from fieldkit.report.pdf import as_pdf
from fieldkit.report.station_map import map_part
from fieldkit.sources import Request
from tests.report.surveys import GROUND, fill, ves
from tests.sweeps import clean, noisy

AWKWARD = ["=1+1", "<b>../[x]$y_$", 'Cañón "3"']
OPTION = re.compile(r"(?<![\w-])--[a-z]|`fieldkit")
ORDER = re.compile(r"\b(Repeat|Check|Record|Stack|Add|Read|Move|Extend|Widen|Try|Press|Give|Suspect)\b")


def words(html):
    return " ".join(unescape(re.sub(r"<style>.*</style>|<[^>]*>", " ", html, flags=re.DOTALL)).split())


def halves(html):
    """The client's part and the appendix."""
    client, _, appendix = words(html).rpartition("Appendix A.")
    return client, appendix


def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(BytesIO(pdf)).pages]


def test_names_stay_text_in_every_format_and_the_survey_keeps_the_title_page(cli, ledger, tmp_path):
    stored = fill(ledger, {name: ves() for name in AWKWARD}, line="<script>")
    with ledger.transaction():
        ledger.note(note := "<script>fence</script> &amp;", stored[0][0].station)
    (classes := tmp_path / "c.csv").write_text("name,from,to\n=Limón,0,30\n<i>dry,30,\n", "utf-8")
    Image.new("RGB", (2000, 500), "red").save(logo := tmp_path / "logo.jpg")
    html, pdf, xlsx = (tmp_path / f"r.{ending}" for ending in ("html", "pdf", "xlsx"))
    ledger.close()  # a survey has one writer
    details = ["--title", "<u>Añil", "--client", "=A1", "--logo", logo, "--classes", classes]
    cli.run("report", ledger.path, "--out", html, "--out", pdf, "--out", xlsx, *details)

    page, printed, book = html.read_text("utf-8"), pages(pdf.read_bytes()), load_workbook(xlsx)
    cells = [cell for sheet in book for row in sheet for cell in row]
    for text in (words(page), " ".join(printed), " ".join(str(cell.value) for cell in cells)):
        assert all(each in text for each in (*AWKWARD, note, "=Limón", "<i>dry", "<u>Añil", "=A1"))
        assert "These data are simulated" in text
    assert not re.search("<(script|b|i|u)>", page) and {cell.data_type for cell in cells} == {"s", "n"}
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)', page))
    assert all(each in printed[1] for each in (*AWKWARD, "Summary", "top of =Limón"))
    assert len(PdfReader(pdf).pages[0].images) == 1 and 'alt="logo"' in page
    headings, *units = book["Units"].values
    clay = dict(zip(headings, units[1], strict=True))
    assert clay["unit"] == "=Limón" and clay["top, m: 5 %"] < 8 < clay["top, m: 95 %"]
    assert book["Readings, resistivity"].max_row == 1 + 3 * 18
    assert kept(ledger.path).keys() == {"title", "client", "logo"}


def test_the_client_gets_the_model_and_the_appendix_the_advice(ledger):
    [stored] = fill(ledger, {"S1": ves()}, title="Meter")
    with ledger.transaction():
        ledger.judge([stored[0].id], "reject", ledger.act("rejection"))
        ledger.remember("title page", {"client": "Comisión"})
    request = Request(settings=["error_floor=0.05", "target_depth_m=2000"])
    made, again = compose(ledger.path, request), compose(ledger.path, request)
    assert made.html == again.html and as_pdf(made.document) == as_pdf(again.document)
    client, appendix = halves(made.html)
    top, *rest = re.search(r" 2 (\S+) \((\S+)–(\S+)\) (\S+) \((\S+)–(\S+)\)", client).groups()
    shallowest, deepest, ohm_m, low, high = map(float, rest)
    assert shallowest < 8 < deepest and low < 10 < high
    assert (float(top), ohm_m) == pytest.approx((8, 10), rel=0.05)
    assert "Client Comisión" in client and "1 18 17" in client and "simulated" not in client + appendix
    assert not OPTION.search(client) and not ORDER.search(client) and "2000" not in client
    assert re.search(r"where action advice S1 .*2000 m", appendix)
    assert "rejected by the operator 1 AB/2 1.5" in appendix
    assert "error floor 5%" in appendix and "target_depth_m 2000" in appendix and __version__ in appendix


def test_the_operators_model_is_the_model_with_fixed_values_marked(ledger):
    [stored] = fill(ledger, {"S1": ves(model=GROUND | {"chargeability_mv_v": [5, 40]})})
    fitting = Fitting("layers", 2, ip=True, bounds=[Bound.parse("depth1=8.25")])
    model = interpret.assess(interpret.check(group(stored)[0], Profile()), Profile(), fitting).model
    wrong = edited(edited(model, "resistivity", 0, 777 / model.resistivity_ohm_m[0]), "depth", 0, 2)
    texts = []
    for chosen in (model, wrong):
        with ledger.transaction():
            kept_model = chosen.as_json() | how_chosen(fitting, joint=False)
            ledger.store_assessment(stored[0].station, "dc", [], kept_model, "chosen")
        made = compose(ledger.path, Request())
        texts.append(text := halves(made.html)[0])
        assert not made.failures and "chargeability, mV/V" in text and text.count("layer top, m") == 1
        assert "chosen by the operator" in text and f"χ² {rough(chosen.chi2)}," in text
    assert texts[0].count("8.25 (fixed)") == 2  # in the summary and on the sheet
    assert " 777 " in texts[1] and "(fixed)" not in texts[1] and "no fit" in texts[1]


def coils(sigma_ms_m=20.0):
    return [
        FdemReading(sigma_a_ms_m=sigma_ms_m, separation_m=m, frequency_hz=9800.0, mode="HCP", height_m=0.0)
        for m in (1.0, 2.0, 4.0)
    ]


def test_failures_cost_only_their_own_part(ledger, monkeypatch):
    def failing(real, fails):
        return lambda *arguments: 1 / 0 if fails(arguments[0]) else real(*arguments)

    fill(ledger, {name: ves() for name in "ab"})
    monkeypatch.setattr(figure_store, "render", failing(figure_store.render, lambda charts: len(charts) == 1))
    monkeypatch.setattr(
        interpret, "_assess", failing(interpret._assess, lambda curve: curve.sounding.station.name == "b")
    )
    made = compose(ledger.path, Request())
    client, appendix = halves(made.html)
    assert len(made.failures) == 2 and all(each.split(". ")[0] in appendix for each in made.failures)
    assert (
        client.count("The model has") == 1
        and "Readings at station a" in client
        and "Readings at station b" in client
    )
    assert "Some parts could not be made" in client and "ZeroDivisionError" not in client


def test_samples_are_admitted_and_sections_name_their_stations(ledger, monkeypatch):
    monkeypatch.setattr(groups, "MOST_MODELS", 3)
    monkeypatch.setattr(lines, "suited", lambda curves, kind: [])  # the 2D image has its own tests
    fill(ledger, {f"P{number}": coils() for number in range(8)})
    made = compose(ledger.path, Request())
    client, appendix = halves(made.html)
    assert client.count("sample: 3 of 8") == 3 and "covers 3 of 8" in appendix
    [sections] = [part for part in made.document.for_client if part.title == "Sections"]
    assert all(f">P{number}<".encode() in sections.blocks[0].svg for number in range(8))


def test_the_map_has_scale_north_and_coordinates_also_in_the_pdf():
    stations = [Station(f"Ñ{at}", latitude=31.87 + at / 1000, longitude=-116.66) for at in range(3)]
    blocks = map_part(stations, (), None, figure_store.FigureStore())
    text = pages(as_pdf(Document("", [("a", "b")], b"", "", [Part("Map", blocks)], [])))[1]
    assert all(each in text.split() for each in ("N", "Ñ0", "Ñ2", "3526100", "EPSG:32611."))
    assert re.search(r"\b\d+0 m\b", text)
    on_a_line = [replace(each, latitude=None, x_m=10.0 * at) for at, each in enumerate(stations)]
    assert map_part(on_a_line, (), None, figure_store.FigureStore()) == []


def test_long_and_odd_texts_do_not_break_the_pdf():
    chart = Chart("a\x01b & <c>", Axis(), Axis(), [Series([1, 2], [1, 2])])
    note = "x" * 500 + " word" * 3000 + " end"
    blocks = [figure_store.FigureStore().figure([chart], ""), Table(["a", "b"], [["\x01", note]])]
    text = " ".join(pages(as_pdf(Document("T " * 200, [("a", "b " * 99)], b"", "", [Part("P", blocks)], []))))
    assert "ab & <c>" in text and text.count("word") == 3000 and " end" in text


def test_refusals(cli, ledger, tmp_path):
    out = tmp_path / "r.html"
    assert "no readings" in cli.refusal("report", ledger.path, "--out", out)
    fill(ledger, {"S1": coils()})
    out.write_text("mine")
    assert "--force" in cli.refusal("report", ledger.path, "--out", tmp_path / "r.pdf", "--out", out)
    assert out.read_text() == "mine" and not (tmp_path / "r.pdf").exists()
    assert "source itself" in cli.refusal("report", ledger.path, "--out", ledger.path, "--force")
    assert "--figures" in cli.refusal("report", ledger.path, "--out", out, "--figure-format", "pdf")
    assert "PNG or JPEG" in cli.refusal("report", ledger.path, "--out", out, "--force", "--logo", out)
    fill(ledger, {"../S2": coils()})
    cli.run("report", ledger.path, "--out", out, "--force", "--figures", tmp_path / "f")
    assert out.read_bytes().startswith(b"<!DOCTYPE")
    assert len(list(tmp_path.glob("f/*.png"))) == len(list(tmp_path.rglob("*.png"))) == 2


@pytest.mark.parametrize(
    ("file", "shown"),
    [
        ("dc/syscal_dd_ip_recip.csv", "2D image"),
        ("fdem/boxford_eca.csv", "profiles"),
        ("tem/walktem_10_sweeps.usf", "Station1"),
        ("mt/amt-l18", "EMAP section"),
    ],
)
def test_real_files(shared, monkeypatch, file, shown):
    monkeypatch.setattr(groups, "MOST_MODELS", 3)
    monkeypatch.setattr(lines, "_MOST_IMAGED", 3)
    made = compose(shared / "data" / file, Request())
    client, appendix = halves(made.html)
    assert not made.failures and shown in client
    assert not OPTION.search(client) and not ORDER.search(client)
    assert OPTION.search(appendix) or ORDER.search(appendix) or file.startswith("tem")
    sentences = [each for each in re.split(r"(?<=\.) ", appendix) if len(each) > 25]
    assert len(sentences) == len(set(sentences))


def test_the_report_is_the_same_when_another_process_does_the_work(ledger, monkeypatch):
    """With MN steps, whose set-up must travel with the model."""

    def stepped(seed):
        readings = [replace(each, m=-0.5, n=0.5) for each in ves(seed)[8:]]
        return ves(seed)[:10] + [replace(each, rho_a_ohm_m=1.4 * each.rho_a_ohm_m) for each in readings]

    def elsewhere(pool, function, jobs, progress):
        return [worker.call(function, *job) for job in reversed(jobs)][::-1]

    fill(ledger, {"a": stepped(0), "b": ves(1), "c": stepped(2)})
    fill(ledger, {"t": noisy(clean(layers([60, 8], [20]), 30.0), 10)}, line="B")
    here, worker = compose(ledger.path, Request(), "pdf"), Worker()
    monkeypatch.setattr(Pool, "map", elsewhere)
    with closing(worker):
        there = compose(ledger.path, Request(), "pdf")
    assert here.html == there.html and here.figures.keys() == there.figures.keys() and not there.failures
    assert halves(here.html)[0].count("It allows for a step in the curve") == 2


def test_the_client_hears_of_the_doubts_and_sees_no_model_that_does_not_fit(ledger):
    steep = [replace(each, rho_a_ohm_m=each.ab2_m**2) for each in ves()]
    fill(ledger, {"S1": ves(), "S2": steep})
    made = compose(ledger.path, Request())
    client = halves(made.html)[0]
    assert "At 1 of the 2 stations, the curve climbs faster than layers allow." in client
    assert "S1 0.0 usable fits" in client and "S2 10.0 usable no fit" in client
    assert client.count("its depths are only a rough guide") == 1  # its neighbour contradicts it
    [sheets] = [part for part in made.document.for_client if part.title == "Soundings"]
    assert [b"depth, m" in block.svg for block in sheets.blocks if hasattr(block, "svg")] == [True, False]


def test_the_contents_give_the_pages():
    parts = [Part(name, [Table(["a"], [[1]] * rows)]) for name, rows in (("Long", 100), ("Short", 1))]
    first, *rest = pages(as_pdf(Document("T", [("a", "b")], b"", "", parts, [])))
    assert "1. Long 2 2. Short 4" in first and "2. Short" in rest[2]


def test_a_decay_that_changes_sign_gets_polarisable_layers(ledger):
    earth = Earth(*map(np.array, ([5.0, 30], [20.0], [0.7, 0], [2e-4, 1e-4], [0.7, 0.5])))
    sweeps = noisy(clean(earth, 30.0), 10)
    assert min(sweeps[0].v_per_a_m2) < 0
    fill(ledger, {"S1": sweeps})
    client = halves(compose(ledger.path, Request()).html)[0]
    top_mv_v = re.search(r"τ, s c 1 0 (?:\S+ \S+ ){2}(\S+)", client)[1]
    assert "the ground polarises" in client and float(top_mv_v) == pytest.approx(700, rel=0.1)
