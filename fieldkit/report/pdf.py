"""The report as an A4 PDF."""

from collections.abc import Iterator
from functools import cache
from html import escape
from io import BytesIO
from pathlib import Path
from threading import Lock
from typing import Any

from matplotlib import get_data_path
from reportlab import platypus, rl_config
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import CondPageBreak, Flowable, KeepTogether, PageBreak, Paragraph, Spacer

from fieldkit.report.blocks import SIGNED, Block, Document, Figure, Heading, Table, Text
from fieldkit.report.pdf_figure import BOLD, FONT, SvgFigure

_MARGIN_PT = 15 * mm
_WIDTH_PT, _HEIGHT_PT = (side - 2 * _MARGIN_PT for side in A4)
_GAP_PT = 7.0  # between columns
_ROOM_PT = 70.0  # under a heading or a caption, or it moves to the next page
_CONTENTS_PT = 115 * mm
_MOST_STRETCH = 1.35  # of a table that is narrower than the page
_FEW_DENSE_ROWS = 20  # which leave room for the usual type
_BLUE = "#0072b2"
_WRITING = Lock()  # ReportLab's fonts are shared between threads


def _style(size_pt: float, font: str = FONT, **more: Any) -> ParagraphStyle:
    return ParagraphStyle("", fontName=font, fontSize=size_pt, leading=1.35 * size_pt, **more)


_STYLES = {
    "title": _style(22, BOLD, spaceBefore=50, spaceAfter=24),
    "part": _style(14, BOLD, spaceBefore=14, spaceAfter=6, textColor=_BLUE),
    "heading": _style(11, BOLD, spaceBefore=8, spaceAfter=3),
    "caption": _style(8.5, BOLD, spaceBefore=6, spaceAfter=1),
    "plain": _style(9, spaceBefore=3, spaceAfter=3),
    "small": _style(7.5, spaceBefore=3, spaceAfter=5),
    "warning": _style(9, BOLD, spaceBefore=12, spaceAfter=12, textColor="#b34700"),
}


class _Bookmark(Flowable):
    def __init__(self, title: str, level: int) -> None:
        super().__init__()
        self._title, self._level = title, level

    def draw(self) -> None:
        self.canv.bookmarkPage(key := f"{self.canv.getPageNumber()} {self._title!a}")
        self.canv.addOutlineEntry(self._title, key, self._level, closed=True)
        if not self._level:  # the contents have kept a place for it
            page = str(self.canv.getPageNumber())
            self.canv.beginForm(_form_name(self._title))
            self.canv.setFont(FONT, 9)
            self.canv.drawRightString(_CONTENTS_PT, 4, page)
            self.canv.endForm()


class _ContentsLine(Flowable):
    """The page's number is a form that is filled in later, which spares a second pass."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self._title, self.width, self.height = title, _CONTENTS_PT, 16

    def draw(self) -> None:
        self.canv.setFont(FONT, 9)
        self.canv.drawString(0, 4, self._title)
        self.canv.doForm(_form_name(self._title))
        self.canv.setStrokeColor("#dddddd")
        self.canv.line(0, 0, _CONTENTS_PT, 0)


def _form_name(title: str) -> str:
    return "".join(filter(str.isalnum, title))


@cache
def _prepare() -> None:
    rl_config.useA85 = 0  # it would make every stream a quarter longer
    for name in (FONT, BOLD):  # matplotlib brings them, and they have the accents
        registerFont(TTFont(name, str(Path(get_data_path(), "fonts", "ttf", f"{name}.ttf"))))


def as_pdf(document: Document) -> bytes:
    def footer(canvas: Canvas, _: object) -> None:
        canvas.setFont(FONT, 7)
        canvas.drawString(_MARGIN_PT, 9 * mm, _wrapped(document.title, FONT, 7, 0.85 * _WIDTH_PT)[0])
        canvas.drawRightString(_MARGIN_PT + _WIDTH_PT, 9 * mm, str(canvas.getPageNumber()))

    with _WRITING:
        _prepare()
        story = list(_title_page(document))
        for part in document.parts:
            story.append(PageBreak() if part.new_page else CondPageBreak(_room_pt(part.printed[0])))
            story += [_paragraph(part.title, "part"), _Bookmark(part.title, 0)]
            story += [flowable for block in part.printed for flowable in _flowables(block)]
        frame = platypus.Frame(_MARGIN_PT, _MARGIN_PT, _WIDTH_PT, _HEIGHT_PT, 0, 0, 0, 0)
        pages = (
            platypus.BaseDocTemplate(  # invariant: with no time of writing, so the same data give one file
                out := BytesIO(),
                pagesize=A4,
                title=document.title,
                author="",
                invariant=1,
                initialFontName=FONT,
            )
        )
        pages.addPageTemplates(platypus.PageTemplate(frames=[frame], onPage=footer))
        pages.build(story)
        return out.getvalue()


def _room_pt(first: Block) -> float:
    """What a part's title needs, to stay with the block after it."""
    return 1.5 * _ROOM_PT + (_figure(first).height if isinstance(first, Figure) else 0)


def _figure(figure: Figure) -> SvgFigure:
    return SvgFigure(figure.svg, _WIDTH_PT, _HEIGHT_PT - 2 * _ROOM_PT)


def _paragraph(text: str, style: str) -> Paragraph:
    return Paragraph(escape(text, quote=False), _STYLES[style])


def _title_page(document: Document) -> Iterator[Flowable]:
    if document.logo_png:
        yield platypus.Image(BytesIO(document.logo_png), 60 * mm, 30 * mm, "proportional", hAlign="LEFT")
    yield from (Spacer(0, 20), _paragraph(document.title, "title"))
    label_pt, fonts = 35 * mm, [("FONT", (0, 0), (-1, -1), FONT, 10), ("FONT", (0, 0), (0, -1), BOLD, 10)]
    look: Any = [*fonts, ("VALIGN", (0, 0), (-1, -1), "TOP"), ("LEFTPADDING", (0, 0), (-1, -1), 0)]
    rows = [
        [key, "\n".join(_wrapped(text, FONT, 10, _WIDTH_PT - label_pt))] for key, text in document.details
    ]
    yield platypus.Table(rows, [label_pt, _WIDTH_PT - label_pt], style=look, splitInRow=1)
    yield from (_paragraph(document.warning, "warning"), Spacer(0, 20), _paragraph("Contents", "heading"))
    yield from (_ContentsLine(part.title) for part in document.parts)
    look = [*look, ("VALIGN", (0, 0), (-1, -1), "BOTTOM"), ("LINEBELOW", (1, 0), (1, -1), 0.5, "#555555")]
    yield Spacer(0, 30)
    yield platypus.Table([[each, ""] for each in SIGNED], [label_pt, 80 * mm], 32, look, hAlign="LEFT")


def _flowables(block: Block) -> list[Flowable]:
    match block:
        case Heading():
            before = PageBreak() if block.new_page else CondPageBreak(_ROOM_PT)
            return [before, _paragraph(block.text, "heading"), _Bookmark(block.text, 1)]
        case Text():
            return [_paragraph(block.text, block.style)]
        case Figure():
            return [KeepTogether([_figure(block), _paragraph(block.caption, "small")])]
        case Table(dense=True):  # its blocks are read downwards, which a page break would spoil
            return [KeepTogether([_paragraph(block.caption, "caption"), _table(block)])]
        case Table():
            return [CondPageBreak(_ROOM_PT), _paragraph(block.caption, "caption"), _table(block)]


def _table(table: Table) -> Flowable:
    """Its cells are plain strings, in which ReportLab reads no markup."""
    (headings, *rows), count = table.on_page()
    headings = [each.replace(", m", ",\u00a0m") for each in headings]  # so that no unit stands alone
    size_pt = 7.2 if not table.dense else 6.8 if len(rows) <= _FEW_DENSE_ROWS else 6.2
    wanted_pt = [
        max(
            *(stringWidth(word, BOLD, size_pt) for word in heading.split(" ")),
            stringWidth(heading, BOLD, size_pt)
            * (0.4 if table.dense else 1.0 if len(headings) < 7 else 0.65),
            *(stringWidth(text, FONT, size_pt) for text in column),
        )
        + _GAP_PT
        for heading, *column in zip(headings, *rows, strict=True)
    ]
    widths_pt = _shared(wanted_pt)
    cells = [
        [
            "\n".join(_wrapped(text, FONT if at else BOLD, size_pt, width_pt - _GAP_PT))
            if not at or width_pt < want_pt or "\n" in text
            else text
            for text, width_pt, want_pt in zip(row, widths_pt, wanted_pt, strict=True)
        ]
        for at, row in enumerate([headings, *rows])
    ]
    whole, pad_pt = ((0, 0), (-1, -1)), 0.4 if table.dense else 1.5
    look: Any = [
        ("FONT", *whole, FONT, size_pt, 1.15 * size_pt),
        ("FONT", (0, 0), (-1, 0), BOLD, size_pt),
        ("VALIGN", *whole, "TOP"),
        *((f"{side}PADDING", *whole, pad_pt) for side in ("TOP", "BOTTOM")),
        ("LEFTPADDING", *whole, 3),
        ("ROWBACKGROUNDS", (0, 1), (-1, -1), [None, "#f1f4f6"]),
        ("LINEBELOW", (0, 0), (-1, 0), 0.6, "#555555"),
        *(("LINEBEFORE", (at, 0), (at, -1), 0.4, "#555555") for at in range(count, len(headings), count)),
    ]
    tall = any(text.count("\n") > _HEIGHT_PT / size_pt / 2 for row in cells for text in row)
    return platypus.LongTable(cells, widths_pt, style=look, repeatRows=1, hAlign="LEFT", splitInRow=int(tall))


def _shared(wanted_pt: list[float]) -> list[float]:
    """Narrow columns get what they want, and the wide ones share the rest. If all fit, they get more."""
    left_pt = _WIDTH_PT
    for done, want_pt in enumerate(sorted(wanted_pt)):
        if want_pt > (most_pt := left_pt / (len(wanted_pt) - done)):
            return [min(each, most_pt) for each in wanted_pt]
        left_pt -= want_pt
    return [each * min(_MOST_STRETCH, _WIDTH_PT / sum(wanted_pt)) for each in wanted_pt]


def _wrapped(text: str, font: str, size_pt: float, width_pt: float) -> list[str]:
    """Broken at spaces, and within a word that is too long for a line."""
    lines, width_pt = list[str](), width_pt + 0.01  # for rounding
    for word in filter(None, text.replace("\n", " ").split(" ")):
        if lines and stringWidth(f"{lines[-1]} {word}", font, size_pt) <= width_pt:
            lines[-1] += f" {word}"
            continue
        lines.append("")
        for letter in word:
            if lines[-1] and stringWidth(lines[-1] + letter, font, size_pt) > width_pt:
                lines.append("")
            lines[-1] += letter
    return lines or [""]
