"""Rows as csv that a spreadsheet opens safely."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from fieldkit.data.station import PLACE_FIELDS, Station

Row = dict[str, Any]
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?\d+(\.\d*)?")


def place(station: Station) -> Row:
    return {"station": station.name, "line": station.line} | {k: getattr(station, k) for k in PLACE_FIELDS}


def cell(value: Any) -> str:
    """Text that would run as a formula gets an apostrophe.

    >>> cell("=1+1"), cell("-20"), cell(-0.5), cell(math.nan), cell((1.0, -2.0))
    ("'=1+1", '-20', '-0.5', '', '1 -2')
    """
    if isinstance(value, float):
        return f"{value:.12g}" if math.isfinite(value) else ""
    if isinstance(value, tuple | list):
        value = " ".join(cell(item) or "nan" for item in value)
    text = "" if value is None else str(value)
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def as_csv(rows: Sequence[Mapping[str, Any]], keep: Sequence[str] = (), last: Sequence[str] = ()) -> bytes:
    """Columns that are empty throughout are left out, but for those to `keep`."""
    cells = [{key: cell(value) for key, value in row.items()} for row in rows]
    filled = {key for row in cells for key, text in row.items() if text}.union(keep)
    keys = [key for key in dict.fromkeys(key for row in cells for key in row) if key in filled]
    keys = [key for key in keys if key not in last] + [key for key in last if key in filled]
    writer = csv.DictWriter(buffer := io.StringIO(), keys, extrasaction="ignore")
    writer.writeheader()
    writer.writerows(cells)
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")  # Excel needs the mark
