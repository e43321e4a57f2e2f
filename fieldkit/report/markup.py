"""The report as one HTML page that needs nothing beside it. Every text is escaped."""

import re
from base64 import b64encode
from html import escape

from fieldkit.report.blocks import SIGNED, Block, Document, Figure, Heading, Table, Text

_SHORT = 24  # letters
_STYLE = """
body { font: 10pt/1.4 system-ui, "Segoe UI", sans-serif; color: #111; background: #fff;
  max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 24pt; margin: 3rem 0 1.5rem } h2 { border-bottom: 2px solid #0072b2; margin: 1.6rem 0 .5rem }
h3 { margin: 1rem 0 .2rem } h2, h3, caption { break-after: avoid }
nav { margin: 2rem 0 } nav a { display: block; color: #0072b2; text-decoration: none }
header img { max-width: 60mm; max-height: 30mm } header table { font-size: 11pt }
header th { border-color: #ddd } .signed th { padding-top: 1.6rem; border: 0 }
.signed td { width: 80mm; border-color: #555 }
figure img { width: 100%; display: block } figure { margin: .4rem 0 .7rem } figure, tr { break-inside: avoid }
table { border-collapse: collapse; margin: .4rem 0; font-size: 7.5pt; line-height: 1.2;
  font-variant-numeric: tabular-nums }
caption { padding: .3rem 0 .1rem; text-align: left; font-weight: 600; font-size: 9pt; white-space: nowrap }
th, td { text-align: left; vertical-align: top; padding: .1rem .8rem .1rem 0; border-bottom: 1px solid #ddd }
th { border-color: #555 } p { margin: .4rem 0 } .small, figcaption { font-size: 8.5pt }
.dense { font-size: 7pt; line-height: 1.1 } .dense td, .dense th { padding: 0 .6rem 0 0 }
.dense { break-inside: avoid } .dense td, .whole { white-space: nowrap }
.dense .block { border-left: 1px solid #555; padding-left: .4rem }
.warning { border: 2px solid #d55e00; padding: .4rem .7rem; font-weight: 600 }
@page { size: A4; margin: 15mm; @bottom-right { content: counter(page); font: 8pt sans-serif } }
@media print { body { margin: 0; padding: 0; max-width: none } .page { break-before: page; margin-top: 0 } }
"""


class Html(str):
    """Text that is already markup."""


def tag(name: str, *parts: str, **attributes: str) -> Html:
    """
    >>> tag("p", "<script>", tag("b", "&"), id='"')
    '<p id="&quot;">&lt;script&gt;<b>&amp;</b></p>'
    """
    opening = name + "".join(f' {key.rstrip("_")}="{escape(to)}"' for key, to in attributes.items() if to)
    inside = "".join(part if isinstance(part, Html) else escape(part) for part in parts)
    return Html(f"<{opening}>" + ("" if name == "img" else f"{inside}</{name}>"))


def as_html(document: Document) -> str:
    head = Html('<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">')
    head = tag("head", head, tag("title", document.title), tag("style", Html(_STYLE)))
    sections = [
        tag(
            "section",
            tag("h2", part.title, id=f"part-{at}", class_="page" * part.new_page),
            *map(_block, part.printed),
        )
        for at, part in enumerate(document.parts)
    ]
    return "<!DOCTYPE html>\n" + tag("html", head, tag("body", _title_page(document), *sections), lang="en")


def _title_page(document: Document) -> Html:
    return tag(
        "header",
        _image(document.logo_png, "png", "logo") if document.logo_png else "",
        tag("h1", document.title),
        tag("table", *(tag("tr", tag("th", label), tag("td", text)) for label, text in document.details)),
        document.warning and _block(Text(document.warning, "warning")),
        tag("nav", *(tag("a", part.title, href=f"#part-{at}") for at, part in enumerate(document.parts))),
        tag("table", *(tag("tr", tag("th", label), tag("td")) for label in SIGNED), class_="signed"),
    )


def _image(content: bytes, kind: str, words: str) -> Html:
    return tag("img", src=f"data:image/{kind};base64,{b64encode(content).decode()}", alt=words)


def _unbroken(text: str) -> list[str]:
    """A browser would break a station's name at its hyphens, and a range at its dash."""
    return [
        tag("span", part, class_="whole") if len(part) <= _SHORT and re.search("[-–]", part) else part
        for part in re.split("(?<=;)( )", text)
    ]


def _block(block: Block) -> Html:
    match block:
        case Heading():
            return tag("h3", block.text, class_="page" * block.new_page)
        case Text():
            return tag("p", block.text, class_=block.style)
        case Figure():
            caption = block.caption and tag("figcaption", block.caption)
            return tag("figure", _image(block.svg, "svg+xml", block.caption or "figure"), caption)
        case Table():
            (headings, *rows), count = block.on_page()

            def row(kind: str, texts: list[str]) -> Html:
                cells = (
                    tag(
                        kind,
                        *([text] if block.dense or kind == "th" else _unbroken(text)),
                        class_="block" * bool(at and not at % count),
                    )
                    for at, text in enumerate(texts)
                )
                return tag("tr", *cells)

            head = block.caption and tag("caption", block.caption), tag("thead", row("th", headings))
            return tag("table", *head, *(row("td", each) for each in rows), class_="dense" * block.dense)
