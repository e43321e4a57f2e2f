from threading import Event

from openpyxl import load_workbook

from fieldkit.acquire import actions
from fieldkit.report import writing
from fieldkit.report.particulars import kept
from tests.rig import recording


def test_the_operator_gives_the_title_page_and_the_formats(path, operate, monkeypatch):
    seen, real = Event(), writing.write_report

    def held(*arguments, **options):
        """Or a short report could be done before its progress is looked for."""
        seen.wait(60)
        return real(*arguments, **options)

    monkeypatch.setattr(writing, "write_report", held)

    async def script(operator):
        await operator.press("escape")
        await operator.menu("report")
        await operator.sees("edit title page")
        operator.rattle("tab", *"xlsx", "tab", "y", "enter")
        await operator.sees("logo file")
        operator.rattle("tab", *"Ana", "enter")
        await operator.sees("Reporting")
        seen.set()
        await operator.sees("Wrote 2 files", seconds=120)

    with recording(path, "em34") as recorder:
        recorder.do(actions.enter, {"separation_m": 10, "mode": "VCP", "sigma_a_ms_m": 12}).result()
        operate(recorder, script, typed=True)
    assert kept(path) == {"client": "Ana"}
    [page], [book] = path.parent.glob("*-report.html"), path.parent.glob("*-report.xlsx")
    assert "Ana" in page.read_text("utf-8") and ("Client", "Ana") in load_workbook(book)["Report"].values
