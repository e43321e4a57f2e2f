"""HTML in which every text is escaped, unless this module made it."""

from collections.abc import Iterable, Sequence
from html import escape

_STYLE = """
body { font: 10.5pt/1.45 system-ui, "Segoe UI", sans-serif; color: #111; background: #fff;
  max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { margin-bottom: .2rem } h2 { border-bottom: 2px solid #0072b2; margin-top: 2rem }
h3 { margin: 1.4rem 0 .2rem } h2, h3, caption { break-after: avoid }
nav a { margin-right: 1.2rem; color: #0072b2 }
img { width: 100%; display: block } figure { margin: .4rem 0 } figure, article, tr { break-inside: avoid }
table { border-collapse: collapse; margin: .5rem 0; font-size: 9pt; font-variant-numeric: tabular-nums }
caption { text-align: left; font-weight: 600 }
th, td { text-align: left; vertical-align: top; padding: .15rem 1.2rem .15rem 0;
  border-bottom: 1px solid #ddd }
th { border-color: #555; white-space: nowrap } p, ul { margin: .4rem 0 } li, small { font-size: 9pt }
strong { display: block; border: 2px solid #d55e00; padding: .4rem .7rem; margin: .6rem 0 }
@page { margin: 15mm }
@media print { body { margin: 0; max-width: none } nav { display: none } }
"""


class Html(str):
    """Text that is already markup."""


def join(parts: Iterable[str]) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(part) for part in parts))


def tag(name: str, *parts: str, **attributes: str) -> Html:
    """
    >>> tag("p", "<script>", tag("b", "&"), id='"')
    '<p id="&quot;">&lt;script&gt;<b>&amp;</b></p>'
    """
    opening = name + "".join(f' {key}="{escape(value)}"' for key, value in attributes.items())
    return Html(f"<{opening}>" + ("" if name == "img" else f"{join(parts)}</{name}>"))


def bullets(texts: Iterable[str]) -> Html:
    items = [tag("li", text) for text in dict.fromkeys(texts) if text]
    return tag("ul", *items) if items else Html()


def table(headings: Sequence[str], rows: Sequence[Sequence[object]], caption: str = "") -> Html:
    """Columns that are empty throughout are left out."""
    kept = [column for column in range(len(headings)) if any(row[column] != "" for row in rows)]
    head = tag("thead", tag("tr", *(tag("th", headings[column]) for column in kept)))
    body = (tag("tr", *(tag("td", str(row[column])) for column in kept)) for row in rows)
    return tag("table", caption and tag("caption", caption), head, *body) if rows else Html()


def some(names: Iterable[str], most: int = 12) -> str:
    """
    >>> some("abcab", 2)
    'a; b and 1 more'
    """
    distinct = list(dict.fromkeys(names))
    return "; ".join(distinct[:most]) + f" and {len(distinct) - most} more" * (len(distinct) > most)


def page(title: str, *body: str) -> str:
    head = Html('<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">')
    head = tag("head", head, tag("title", title), tag("style", Html(_STYLE)))
    return "<!DOCTYPE html>\n" + tag("html", head, tag("body", *body), lang="en")
