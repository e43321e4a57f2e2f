"""Writing a report's files: what the command, the screen and Python all call."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fieldkit.data.errors import FieldkitError
from fieldkit.export.files import refuse_existing, write_all
from fieldkit.figures.render import Kind
from fieldkit.imaging.result import Progress, carry_on
from fieldkit.report.document import Report, compose
from fieldkit.report.particulars import TitlePage, keep
from fieldkit.sources import Request


@dataclass(frozen=True)
class WrittenReport:
    files: list[Path]
    figures: list[Path]
    notes: list[str]  # what could not be made, and what the survey now remembers


def write_report(
    source: Path,
    request: Request,
    outs: Sequence[Path],
    *,
    title_page: TitlePage | None = None,
    figures: Path | None = None,
    figure_format: Kind = "png",
    lateral: bool = False,
    volume: Path | None = None,
    force: bool = False,
    progress: Progress = carry_on,
) -> WrittenReport:
    """One report, in the format that each name ends in: .html, .pdf or .xlsx.

    `figures` is a folder in which each figure is saved too. A survey remembers the title page.
    """
    outs = list(dict.fromkeys(outs))
    if not outs:
        raise FieldkitError("there is no file to write", "Name an .html, .pdf or .xlsx file.")
    for out in outs:
        if out.is_dir() or out.resolve() == source.resolve():
            cause = "this is a folder or the source itself"
            raise FieldkitError(cause, "Name an .html, .pdf or .xlsx file.", file=str(out))
        refuse_existing(out, force)
    given = title_page.particulars() if title_page else {}
    kind = figure_format if figures else None
    made = compose(source, request, kind, progress, lateral=lateral, volume=volume, particulars=given)
    drawn = {figures / name: content for name, content in made.figures.items()} if figures else {}
    write_all({out: _content(made, out) for out in outs} | drawn, force=force)
    return WrittenReport(outs, list(drawn), [*made.failures, *keep(source, given)])


def _content(report: Report, out: Path) -> bytes:
    """Any other ending gets HTML, as it did in version 0.1.0."""
    if out.suffix.lower() == ".pdf":
        from fieldkit.report.pdf import as_pdf

        return as_pdf(report.document)
    if out.suffix.lower() == ".xlsx":
        from fieldkit.report.workbook import as_xlsx

        return as_xlsx(report.document)
    return report.html.encode(errors="replace")
