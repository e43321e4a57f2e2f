import re
from html import unescape

import pytest

from fieldkit import __version__
from fieldkit.data.fdem import FdemReading
from fieldkit.data.profile import Profile
from fieldkit.data.reading import group
from fieldkit.methods import interpret
from fieldkit.methods.fitting import Fitting, edited
from fieldkit.report import figure_store as plates
from fieldkit.report import groups
from fieldkit.report.document import compose
from fieldkit.sources import Request
from tests.report.surveys import GROUND, fill, ves

AWKWARD = ["=1+1", "<script>", "[bold]", "../x", "$x_$", 'Cañón "3"']


def words(html):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


def test_names_stay_text_and_the_page_stands_alone(cli, ledger, tmp_path):
    stored = fill(ledger, {name: ves() for name in AWKWARD}, line="<script>")
    with ledger.transaction():
        ledger.note("<script>fence</script>", stored[0][0].station)
    out, folder = tmp_path / "r.html", tmp_path / "figures"
    assert not cli.run("report", ledger.path, "--out", out, "--figures", folder).err
    html = out.read_text("utf-8")
    assert "<script" not in html and "<script>fence</script>" in words(html)
    assert all(name in words(html) for name in AWKWARD)
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)', html))
    assert len(list(folder.glob("*.png"))) == len(list(tmp_path.rglob("*.png"))) == html.count("<img") == 8
    assert "These data are simulated" in html


def test_models_cuts_advice_and_settings(ledger):
    [stored] = fill(ledger, {"S1": ves()}, title="Meter")
    with ledger.transaction():
        ledger.judge([stored[0].id], "reject", ledger.act("rejection"))
    text = words(compose(ledger.path, Request(settings=["error_floor=0.05", "target_depth_m=2000"])).html)
    value, low, high = map(float, re.search(r"half-space (\S+) \((\S+) to (\S+)\)", text).groups())
    assert low < 10 < high and value == pytest.approx(10, rel=0.05)
    assert "rejected by the operator 1 AB/2 1.5" in text and "17 of 18" in text
    assert "error floor 5%" in text and "target_depth_m 2000" in text and __version__ in text
    assert re.search(r"Open advice station action advice S1 .*2000 m", text) and "simulated" not in text


def test_the_operators_model_is_shown_with_chargeability(ledger):
    [stored] = fill(ledger, {"S1": ves(model=GROUND | {"chargeability_mv_v": [5, 40]})})
    curve = interpret.check(group(stored)[0], Profile())
    model = interpret.assess(curve, Profile(), fitting=Fitting("layers", 2, ip=True)).model
    for chosen in (model, edited(model, "resistivity", 0, 777 / model.resistivity_ohm_m[0])):
        with ledger.transaction():
            ledger.store_assessment(stored[0].station, "dc", [], chosen.as_json(), "chosen")
        made = compose(ledger.path, Request())
        assert not made.failures and "chargeability, mV/V" in made.html
        assert f"Operator's choice: χ² {chosen.chi2:.2g}," in words(made.html)
    assert " 777 " in words(made.html)


def test_failures_cost_only_their_own_part(ledger, monkeypatch):
    def failing(real, fails):
        return lambda *arguments: 1 / 0 if fails(arguments[0]) else real(*arguments)

    fill(ledger, {name: ves() for name in "abc"})
    monkeypatch.setattr(plates, "render", failing(plates.render, lambda charts: charts[0].same_scale))
    monkeypatch.setattr(
        interpret, "_assess", failing(interpret._assess, lambda curve: curve.sounding.station.name == "b")
    )
    made = compose(ledger.path, Request())
    assert len(made.failures) == 2 and all(each in words(made.html) for each in made.failures)
    assert made.html.count("Smooth: ") == 2 and made.html.count("<article>") == 3


def test_samples_and_the_time_limit_are_admitted(ledger, monkeypatch):
    monkeypatch.setattr(groups, "MOST_MODELS", 10)
    coils = [
        FdemReading(sigma_a_ms_m=20.0, separation_m=m, frequency_hz=9800.0, mode="HCP", height_m=0.0)
        for m in (1.0, 2.0, 4.0)
    ]
    fill(ledger, {str(number): coils for number in range(30)})
    text = words(compose(ledger.path, Request(), layers_budget_s=0).html)
    assert "sample: 10 of 30" in text and "shown, 6 of 30" in text and "covers 10 of 30" in text
    assert text.count("the time for them had run out") == 6 and "Few layers:" not in text


def test_refusals(cli, ledger, tmp_path):
    out = tmp_path / "r.html"
    assert "no readings" in cli.refusal("report", ledger.path, "--out", out)
    fill(ledger, {"S1": ves()})
    out.write_text("mine")
    assert "--force" in cli.refusal("report", ledger.path, "--out", out) and out.read_text() == "mine"
    assert "source itself" in cli.refusal("report", ledger.path, "--out", ledger.path, "--force")
    assert "--figures" in cli.refusal("report", ledger.path, "--out", out, "--figure-format", "pdf")
    cli.run("report", ledger.path, "--out", out, "--force", "--figures", tmp_path, "--figure-format", "pdf")
    assert out.read_bytes().startswith(b"<!DOCTYPE") and len(list(tmp_path.glob("*.pdf"))) == 1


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
    made = compose(shared / "data" / file, Request(), layers_budget_s=0)
    assert not made.failures and shown in " ".join(re.findall(r'alt="([^"]*)', made.html))
