"""The unified data format of BERT and pyGIMLi: a list of electrodes, then a list of readings."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from fieldkit.data.reading import Dataset
from fieldkit.formats.dc.electrodes import Point, from_one, numbered
from fieldkit.formats.dc.frequency_effect import FREQUENCY_EFFECT, unstated_scale
from fieldkit.formats.dc.line import Columns, MeasuredColumns, frequency_effect_columns, line_of, run_by_run
from fieldkit.formats.document import Document
from fieldkit.formats.tables import instrument_lines, instrument_table
from fieldkit.formats.tables.headings import METRES, MILLIAMPS, MILLIVOLTS, OHM_METRES, OHMS, Units, fold
from fieldkit.formats.tables.instrument_lines import PADDING
from fieldkit.formats.tables.instrument_table import InstrumentTable, Numbers
from fieldkit.formats.tables.text import Line

_SYNONYMS = {"c1": "a", "c2": "b", "p1": "m", "p2": "n", "rho_a": "rhoa", "ra": "rhoa", "z": "r", "rho": "r"}
_SYNONYMS |= {"error": "err", "std": "err", "v": "u"}
_AXES = re.compile(r"[xyz](/\w+)?")
_COUNT = re.compile(r"\s*\d+[\s,;]*(#.*)?")
_NUMBERS = re.compile(r"[-+.,\deE\s;]+")


def read(document: Document) -> Dataset | None:
    head = list(islice(_filled(document.lines), 2))
    if len(head) < 2 or not _is_start(document.lines, head):
        return None
    return run_by_run(document, _later_runs(document.lines), _run)


def _later_runs(lines: Sequence[Line]) -> list[int]:
    """A run is a count with positions, and then a count with rows too wide to be those."""
    counts = [at for at, line in enumerate(lines) if _COUNT.fullmatch(line.text)]
    widths = [len(next(_filled(lines[at + 1 : at + 6]), (None, ""))[1]) for at in counts]
    runs = zip(counts, widths, widths[1:], strict=False)
    return [at for at, own, following in runs if 1 < own < 5 <= following][1:]


def _run(document: Document) -> Dataset | None:
    lines, notes = document.lines, list[str]()
    filled = _filled(lines)
    head = list(islice(filled, 2))
    count = instrument_lines.count_of(head[0][0], head[0][1][0], "electrodes")
    electrodes = [head[1], *islice(filled, max(count - 1, 0))]
    if (counter := next(filled, None)) is None:
        cause = f"the file ends before its readings, with {len(electrodes)} of {count} electrodes"
        raise document.error(cause, "Copy it again, or correct the count.", head[0][0].number)
    places = _places(document, _comments(lines, head[0][0], head[1][0]), electrodes)
    if len({y for _, y, _ in places.values()}) > 1 and not any(z for _, _, z in places.values()):
        notes.append("The y column is taken as level, across the line. If it holds elevations, head it z.")
    if len(counter[1]) != 1:
        raise counter[0].error(f"the count of readings should follow the {count} electrodes")
    promised, rows = instrument_lines.count_of(counter[0], counter[1][0], "readings"), []
    for row in filled:
        if len(row[1]) == 1:  # the count of a further list, such as topography
            break
        rows.append(row)
    if not rows:
        return Dataset([], instrument_lines.count_notes(promised, 0))
    names, units = _names(_comments(lines, counter[0], rows[0][0]), rows[0][1])
    table = instrument_lines.checked(
        document, names, [line for line, _ in rows], [cells for _, cells in rows], notes
    )
    if not (table.first("r", "rhoa") or {"u", "i"} <= set(names)):
        raise counter[0].error("no column holds rhoa, r, or u and i", "Name the columns in a comment below.")
    numbers = from_one(table.electrodes("abmn"), count, notes)
    columns = _columns(table, units, notes) | {"electrodes": numbers}
    notes += instrument_lines.count_notes(promised, table.count)
    return line_of(document, MeasuredColumns(numbered(numbers, places, table), columns, table, notes))


def _filled(lines: Sequence[Line]) -> Iterator[tuple[Line, list[str]]]:
    return (
        (line, cells) for line in lines if (cells := instrument_lines.words_of(line.text.partition("#")[0]))
    )


def _comments(lines: Sequence[Line], after: Line, before: Line) -> list[list[str]]:
    """The words of each comment between two lines, the last first."""
    texts = (
        line.text.partition("#")[2].lower()
        for line in lines[after.number - lines[0].number : before.number - lines[0].number]
    )
    return [words for text in texts if (words := re.findall(rf"[^#{PADDING}]+", text))][::-1]


def _is_start(lines: Sequence[Line], head: Sequence[tuple[Line, list[str]]]) -> bool:
    """A count and a position, with the coordinates named or a second count where it belongs."""
    (first, count), (second, place) = head
    if (
        len(count) != 1
        or not count[0].isdecimal()
        or len(place) > 4
        or not all(map(_NUMBERS.fullmatch, place))
    ):
        return False
    if any(all(map(_AXES.fullmatch, words)) for words in _comments(lines, first, second)):
        return True
    skipped = int(count[0][:9]) + 1
    widths = [len(cells) for _, cells in islice(_filled(lines), skipped, skipped + 2)]
    return len(place) > 1 and len(widths) == 2 and widths[0] == 1 and widths[1] > 4


def _places(
    document: Document, comments: list[list[str]], rows: list[tuple[Line, list[str]]]
) -> dict[int, Point]:
    default = ["x", "z"] if len(rows[0][1]) == 2 else ["x", "y", "z"]
    words = next((words for words in comments if all(map(_AXES.fullmatch, words))), default)
    units = {word[0]: word[2:] for word in words}
    table = instrument_lines.checked(
        document, list(units), [line for line, _ in rows], [cells for _, cells in rows], None
    )
    x, y, z = (
        table.required(axis, _scale(table, axis, units[axis] or "m", METRES))
        if axis in units
        else [0.0] * len(rows)
        for axis in "xyz"
    )
    return dict(enumerate(zip(x, y, z, strict=True), 1))


def _names(comments: list[list[str]], cells: list[str]) -> tuple[list[str], dict[str, str]]:
    for words in comments:
        parts = [word.partition("/") for word in words]
        names = [_SYNONYMS.get(name, name) for name, _, _ in parts]
        if {"a", "m"} <= set(names):
            return names, {name: unit for name, (_, _, unit) in zip(names, parts, strict=True) if unit}
    return ["a", "b", "m", "n", "rhoa", "err"][: max(5, len(cells))], {}


def _scale(table: InstrumentTable, name: str, unit: str, known: Units) -> float:
    if (scale := known.get(fold(unit))) is None:
        raise table.lines[0].error(f"the unit {unit!r} of {name!r} is not known", f"Use {', '.join(known)}.")
    return scale


def _columns(table: InstrumentTable, units: dict[str, str], notes: list[str]) -> Columns:
    def column(name: str, default: str, known: Units) -> Numbers:
        values = table.numbers(name, scale=_scale(table, name, units.get(name, default), known))
        return values if any(values) else [None] * len(values)  # pyGIMLi fills unused columns with zeros

    voltages, currents, resistances = (
        column("u", "v", MILLIVOLTS),
        column("i", "a", MILLIAMPS),
        column("r", "ohm", OHMS),
    )
    if not any(resistances):
        resistances = instrument_table.ratios(voltages, currents)
    columns: Columns = {
        "resistance_ohm": resistances,
        "rho_a_ohm_m": column("rhoa", "ohmm", OHM_METRES),
        "voltage_mv": voltages,
        "current_ma": currents,
    }
    absolute = fold(units.get("err", "")) in OHMS
    errors = (
        instrument_table.ratios(column("err", "", OHMS), resistances)
        if absolute
        else column("err", "1", {"1": 1, "%": 0.01})
    )
    columns["error"] = [abs(error) if error else None for error in errors]
    if units.get("ip") == "mrad":
        notes.append("The ip column is taken as minus the phase, as BERT has it.")
        columns["phase_mrad"] = column("ip", "", {"mrad": -1})
    elif units.get("ip", "mv/v") in ("mv/v", "%"):
        columns["chargeability_mv_v"] = column("ip", "mv/v", {"mv/v": 1, "%": 10})
        if "ip" not in units and any(columns["chargeability_mv_v"]):
            notes.append("The ip column has no unit and is taken as mV/V. If it is a phase, head it ip/mrad.")
    else:
        notes.append(f"The ip column is not read: {units['ip']} has no exact value in mV/V.")
    if name := table.first("pfe", "fe"):
        if name in units:
            scale = _scale(table, name, units[name], FREQUENCY_EFFECT.units)
        else:
            scale = unstated_scale(name, table.numbers(name), notes)
        columns |= frequency_effect_columns(table.numbers(name, scale=scale))
    table.pass_over("k")
    if invalid := table.numbers("valid").count(0):
        notes.append(f"The file marks {invalid} readings as not valid. They are read like the others.")
    return columns
