"""Sounding tables with columns of their own for each MN, as the GeoVES template has.

AB/2 | MN = 1        | MN = 5            AB/2 | K     | V/I   | rho
     | K | V/I | rho | K | V/I | rho     MN   | 1 | 5 | 1 | 5 | 1 | 5
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from fieldkit.data.dc import centred
from fieldkit.formats.dc.sounding.columns import MEASURED, VOCABULARY
from fieldkit.formats.dc.sounding.spacings import K_TOLERANCE, TO_HALF
from fieldkit.formats.dc.sounding.wide import LENGTH, check_width, column_of, error, plain_sheet, size_of
from fieldkit.formats.document import Document
from fieldkit.formats.tables.cells import Cell, Row, Sheet, as_text, is_empty, is_number, is_unworked
from fieldkit.formats.tables.headings import Column, fold

_MAY_BE_SPREAD = re.compile(r"ab|c1|l ?/ ?2|\b(oa|ao)\b", re.IGNORECASE)  # quicker than recognising it
_SIZE = re.compile(rf"(?:(?P<label>\D.{{0,40}}?)(?: ?[=:] ?| |(?<=MN)))?{LENGTH}", re.IGNORECASE)
_HEADING_ROWS = 3  # at most, above AB/2 and below it: a caption, the sizes, the quantities or their units
_OWN = ("k", *MEASURED, "chargeability", "frequency_effect")  # what each MN has a column of

Groups = list[tuple[float, list[Column]]]  # each MN's size and columns


@dataclass
class _Head:
    first: int  # the places in the sheet of its first row, and of the first row of values
    body: int
    row: Row  # that of the quantities
    spread: Column
    mn: str  # the heading that the sizes are given
    groups: Groups


def reshape(document: Document, sheet: Sheet, notes: list[str]) -> Sheet | None:
    """The sheet with a row for each reading, or None if it is not of this layout."""
    heads: list[_Head] = []
    for at, row in enumerate(sheet.rows):
        if not heads and at > sheet.last_worded:
            return None
        floor = heads[-1].body if heads else 0
        if (
            at >= floor
            and (spread := _spread(document, row))
            and (head := _head(document, sheet, at, spread))
        ):
            heads.append(head)
    if not heads:
        return None
    rows = sheet.rows[: heads[0].first]
    for head, end in zip(heads, [*(head.first for head in heads[1:]), len(sheet.rows)], strict=True):
        sizes = ", ".join(f"{size:g}" for size, _ in head.groups)
        notes.append(f"Line {head.row.number}: the columns are of one sounding, with {head.mn} of {sizes}.")
        rows += _plain(document, sheet, head, end)
    return plain_sheet(sheet, rows)


def _spread(document: Document, row: Row) -> Column | None:
    renames = bool(document.profile.files.columns)
    for index, cell in enumerate(row.cells):
        if isinstance(cell, str) and (_MAY_BE_SPREAD.search(cell) or (renames and not is_number(cell))):
            column = column_of(document, index, cell)
            if column.name in ("ab2", "ab"):
                return column
    return None


def _head(document: Document, sheet: Sheet, at: int, spread: Column) -> _Head | None:
    below = range(at + 1, min(at + _HEADING_ROWS + 2, len(sheet.rows)))
    if (body := next((n for n in below if is_number(sheet.rows[n].cell(spread.index))), None)) is None:
        return None
    above = [n for n in range(max(0, at - _HEADING_ROWS), at) if not _is_values(sheet.rows[n], spread)]
    named = {
        n: [column_of(document, *pair) for pair in enumerate(sheet.rows[n].cells)]
        for n in (*above, *range(at, body))
    }
    main = max(named, key=lambda n: (sum(column.name in _OWN for column in named[n]), n))
    labels = {n: [c for c in named[n] if c.name in ("mn", "mn2")] for n in named}
    if any(c.index != spread.index and is_number(sheet.rows[body].cell(c.index)) for c in labels[main]):
        return None  # MN has a column
    units = [sheet.rows[n] for n in range(min(at, main) + 1, body)]
    columns = [_with_unit(document, c, units) for c in named[main][spread.index + 1 :]]
    for n in sorted(named.keys() - {main}, key=lambda n: abs(n - main)):
        sizes, label = _sizes(document, sheet.rows[n], spread)
        if len(set(sizes.values())) < 2:
            continue
        groups = _by_runs(columns, sizes, sheet.delimiter == " ") or _by_place(columns, sizes)
        head = _Head(
            min(at, main, n), body, sheet.rows[main], _with_unit(document, spread, units), "", groups
        )
        over = [c.heading for c in labels.get(n - 1, []) if not any(map(is_number, sheet.rows[n - 1].cells))]
        if groups and (mn := label or next(iter(over), "") or _as_k_has_it(sheet, head)):
            _check(document, sheet, head)
            return replace(head, mn=mn)
        if label and sum(column.name in MEASURED for column in columns) > 1:
            remedy = "Put each MN's size over its own columns, or give the table a column of MN."
            raise error(document, sheet, sheet.rows[n], "it is not clear which columns each MN has", remedy)
    return None


def _is_values(row: Row, spread: Column) -> bool:
    return is_number(row.cell(spread.index))


def _with_unit(document: Document, column: Column, rows: list[Row]) -> Column:
    units = VOCABULARY[column.name].units if column.name and not column.unit else {}
    for text in (as_text(row.cell(column.index)) for row in rows if units):
        if fold(text) in units or text.startswith(("(", "[")):
            return column_of(document, column.index, f"{column.heading} ({text.strip('()[]')})")
    return column


def _sizes(document: Document, row: Row, spread: Column) -> tuple[dict[int, float], str]:
    """The lengths in a row by their columns, and the heading that the row gives them, if it does."""
    sizes, labels, units = {}, [], set()
    name = ""  # of the cell before
    for index, text in (
        (index, as_text(cell)) for index, cell in enumerate(row.cells) if cell not in ("", "=", ":")
    ):
        keyed = name not in ("", "mn", "mn2", spread.name) and is_number(text)  # as in Elevation | 71
        name = column_of(document, index, text).name or ("" if _SIZE.fullmatch(text) else "other")
        if name in ("mn", "mn2"):
            labels.append(text.rstrip("=: "))
        elif not keyed and (match := _SIZE.fullmatch(text)) and (size := size_of(match["size"])):
            if match["label"] and column_of(document, index, match["label"]).name not in ("mn", "mn2"):
                continue
            if match["label"] or index > spread.index:
                sizes[index] = size
                labels += [match["label"]] if match["label"] else []
                units |= {match["unit"].lower()} if match["unit"] else set()
    kinds = {column_of(document, 0, label).name for label in labels}
    if len(kinds) > 1 or len(units) > 1:
        return sizes, ""
    label = labels[0] if labels else ""
    return sizes, f"{label} ({units.pop()})" if label and units and "(" not in label else label


def _by_runs(columns: list[Column], sizes: dict[int, float], spaced: bool) -> Groups:
    """K, V/I and rho, then K, V/I and rho again, with one size somewhere over each set."""
    runs: list[list[Column]] = [[]]
    for column in (column for column in columns if column.name in _OWN):
        if any(column.name == other.name for other in runs[-1]):
            runs.append([])
        runs[-1].append(column)
    if len(runs) < 2 or len(runs) < len(sizes) or len({tuple(c.name for c in run) for run in runs}) > 1:
        return []
    if spaced:  # where a cell stands means nothing
        return list(zip(sizes.values(), runs, strict=True)) if len(runs) == len(sizes) else []
    ends = [-1, *(run[-1].index for run in runs)]
    over = [[size for at, size in sizes.items() if start < at <= end] for start, end in pairwise(ends)]
    if any(len(found) > 1 for found in over) or sum(map(len, over)) < len(sizes):
        return []
    return [(found[0] if found else 0.0, run) for found, run in zip(over, runs, strict=True)]


def _by_place(columns: list[Column], sizes: dict[int, float]) -> Groups:
    """A size for each column, under a heading that may be merged over several."""
    groups: dict[float, list[Column]] = {}
    for index, size in sizes.items():
        heading = next((c for c in reversed(columns) if c.index <= index and c.heading), None)
        if heading is None or heading.name not in _OWN:
            return []
        groups.setdefault(size, []).append(replace(heading, index=index))
    names = {tuple(column.name for column in group) for group in groups.values()}
    first = next(iter(names))
    alike = len(names) == 1 and len(set(first)) == len(first) and set(first).intersection(MEASURED)
    return list(groups.items()) if alike else []


def _as_k_has_it(sheet: Sheet, head: _Head) -> str:
    """Bare numbers over the columns may only number soundings. They are MN, or MN/2, if that gives K."""
    rows, to_half = sheet.rows[head.body : head.body + 50], TO_HALF[head.spread.name]
    for heading, half in (("MN", 0.5), ("MN/2", 1.0)):
        fits = []
        for size, group in head.groups:
            for row, k in ((row, column) for column in group if column.name == "k" for row in rows):
                ab, given = size_of(row.cell(head.spread.index)), size_of(row.cell(k.index))
                if size and ab and given and ab * to_half > size * half:
                    fits.append(abs((centred(ab * to_half, size * half).k_m or 0) / given - 1) < K_TOLERANCE)
        if sum(fits) > 0.75 * len(fits):  # a few may be mistyped
            return heading
    return ""


def _check(document: Document, sheet: Sheet, head: _Head) -> None:
    sizes = [size for size, _ in head.groups if size]
    remedy = "Give the table a column of MN, and a row for each reading."
    if len(set(sizes)) < len(sizes):
        raise error(document, sheet, head.row, "two sets of columns have the same MN", remedy)
    for first, other in (pair for _, g in head.groups for pair in zip(head.groups[0][1], g, strict=True)):
        if other.unit and other.scale != first.scale:
            cause = f"{first.heading!r} and {other.heading!r} have different units"
            raise error(document, sheet, head.row, cause, remedy)


def _is_measured(row: Row, group: list[Column]) -> bool:
    """A template works out K on every row, and gives 0 or an error where nothing was typed."""
    names = {column.name for column in group}.intersection(MEASURED)
    typed = names & {"voltage", "current"} or names - {"rho"} or names
    cells = ((column.name, row.cell(column.index)) for column in group if column.name in MEASURED)
    return any(
        not (is_empty(cell) or size_of(cell) == 0 or (name not in typed and is_unworked(cell)))
        for name, cell in cells
    )


def _plain(document: Document, sheet: Sheet, head: _Head, end: int) -> Iterator[Row]:
    """Each MN's values move to the first MN's columns, and its size to a column that this frees."""
    kept, mn_index = head.groups[0][1], head.groups[1][1][0].index
    owned = {column.index for _, group in head.groups for column in group}
    width = max(max(owned) + 1, *(len(row.cells) for row in sheet.rows[head.first : head.body]))

    def moved(row: Row, values: dict[int, Cell]) -> Row:
        cells = ("" if index in owned else row.cell(index) for index in range(max(width, len(row.cells))))
        return Row(row.number, tuple(values.get(index, cell) for index, cell in enumerate(cells)))

    # Beside the others, a heading such as Remarks may be merged over all the rows.
    sides = (i for i in range(width) if not min(owned) <= i <= max(owned) and head.row.cell(i) == "")
    over = sheet.rows[head.first : head.body]
    texts = {i: next((r.cell(i) for r in over if column_of(document, i, r.cell(i)).name), "") for i in sides}
    headings = {i: text for i, text in texts.items() if not re.search("mn", fold(as_text(text)))}
    yield moved(head.row, headings | {c.index: c.heading for c in (head.spread, *kept)} | {mn_index: head.mn})
    for at, row in enumerate(sheet.rows[head.body : end], head.body):
        if _spread(document, row):  # a plain table follows
            yield from sheet.rows[at:end]
            return
        numbered = _is_values(row, head.spread) or any(is_number(row.cell(index)) for index in owned)
        measured = [(size, group) for size, group in head.groups if numbered and _is_measured(row, group)]
        if not measured and not _is_values(row, head.spread):
            yield row
        for size, group in measured:
            check_width(document, sheet, row, width)
            if not size:
                cause = f"no MN stands over the values of column {group[0].index + 1}"
                raise error(document, sheet, row, cause, "Write its size in the heading.")
            values = {to.index: row.cell(own.index) for to, own in zip(kept, group, strict=True)}
            yield moved(row, values | {mn_index: size})
