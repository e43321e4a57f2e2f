"""Lippmann GeoTest .tx0. Its header holds a licence key, so no free text of it is ever quoted."""

import re
from collections.abc import Sequence
from itertools import dropwhile, pairwise, takewhile

from fieldkit.data.reading import Dataset
from fieldkit.formats.dates import iso_time
from fieldkit.formats.dc.electrodes import Point, numbered
from fieldkit.formats.dc.line import Columns, MeasuredColumns, line_of, run_by_run
from fieldkit.formats.document import Document
from fieldkit.formats.tables import instrument_lines, instrument_table
from fieldkit.formats.tables.instrument_table import Numbers
from fieldkit.formats.tables.text import Line

_SIGNATURE = re.compile(r"^\s*\*.*(Data file\s+>|GeoTest|Electrode \[|Electrode separation)", re.IGNORECASE)
_HEADINGS = re.compile(r"^[\s*]*num\s+A\s+B\s+M\s+N\s", re.IGNORECASE)
_PLACE = re.compile(r"\s*\*\s*Electrode\s*\[\s*(\d{1,6})\]\s*x y z \(m\)\s*=\s*(\S+)\s+(\S+)\s+(\S+)\s*")
_COUNT = re.compile(r"\s*\*\s*Count\s*=\s*([-+.,\deE]+)\s*")
_CONTACT = re.compile(r"\s*(\d{1,6})\s+(\d+[.,]?\d*)(\s.*)?")


def read(document: Document) -> Dataset | None:
    lines = document.lines
    if instrument_lines.find(lines, _SIGNATURE) is None:
        return None
    starts = []  # a later run's header begins with the first remark below the rows of the one before
    for before, heading in pairwise(at for at, line in enumerate(lines) if _HEADINGS.match(line.text)):
        marks = "".join(line.text.strip()[:1] or " " for line in lines[before:heading])
        starts.append(before + (rows.end() if (rows := re.match(r"[^\d]*\d[^*]*", marks)) else len(marks)))
    return run_by_run(document, starts, _run)


def _run(document: Document) -> Dataset:
    lines, notes = document.lines, list[str]()
    if (start := instrument_lines.find(lines, _HEADINGS, len(lines))) is None:
        return Dataset([], ["The file is unfinished: it ends before its readings."])
    header, names = lines[:start], lines[start].text.replace("*", " ").split()  # N and n differ
    if not {*"ABMN", "num"} <= set(names):
        remedy = "Letter case matters here, since N and n are two columns. Use the file as GeoTest wrote it."
        raise lines[start].error("the headings do not begin num A B M N", remedy)
    body = [line for line in lines[start + 1 :] if line.text.strip()[:1] not in ("", "*")]
    table = instrument_lines.checked(document, names, body, [line.text.split() for line in body], notes)
    electrodes, voltages, currents = table.electrodes("ABMN"), table.numbers("U"), table.numbers("I")
    columns: Columns = {
        "resistance_ohm": instrument_table.ratios(voltages, currents),
        "rho_a_ohm_m": table.numbers("rho"),
        "phase_mrad": phases if any(phases := table.numbers("phi")) else [None] * len(phases),
        "voltage_mv": voltages,
        "current_ma": currents,
        "deviation": table.sizes("dU", scale=0.01),
        "stacks": table.counts("n"),
        "contact_ohm": _contacts_ohm(header, electrodes),
        "electrodes": electrodes,
        "time": [iso_time(f"{d} {t}") for d, t in zip(table.texts("Date"), table.texts("Time"), strict=True)],
    }
    for line in header:
        if match := _COUNT.fullmatch(line.text):
            notes += instrument_lines.count_notes(
                instrument_lines.count_of(line, match[1], "readings"), table.count
            )
    spreads = numbered(electrodes, _places(header), table)
    return line_of(document, MeasuredColumns(spreads, columns, table, notes))


def _places(header: Sequence[Line]) -> dict[int, Point]:
    places: dict[int, Point] = {}
    for line in header:
        if match := _PLACE.fullmatch(line.text):
            x, y, z = (line.value(word, "the position") for word in match.groups()[1:])
            places.setdefault(int(match[1]), (x, y, z))
    return places


def _contacts_ohm(header: Sequence[Line], electrodes: Sequence[Sequence[int]]) -> Numbers:
    """The header has each electrode's own, in kilo-ohms. The current passes those of A and B."""
    section = dropwhile(lambda line: "Contact resistances" not in line.text, header)
    ohm = {
        int(match[1]): 1000 * line.value(match[2], "the contact resistance")
        for line in takewhile(lambda line: "* Data" not in line.text, section)
        if (match := _CONTACT.fullmatch(line.text))
    }
    return [round(ohm[a] + ohm[b], 6) if a in ohm and b in ohm else None for a, b, _, _ in electrodes]
