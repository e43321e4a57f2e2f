"""What all files of resistivity lines share: from columns of values to the readings of one station."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from statistics import median
from typing import Any

from fieldkit.data.dc import ALONG_GROUND, DcReading
from fieldkit.data.frequency_effect import as_chargeability_mv_v
from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.dc.arithmetic import arithmetic_notes
from fieldkit.formats.dc.electrodes import Point, Spread, borehole_depths_m, without_placeholders
from fieldkit.formats.document import Document, Reader
from fieldkit.formats.tables.instrument_table import InstrumentTable, Numbers, ratios
from fieldkit.formats.tables.text import Line

Columns = dict[str, Sequence[Any]]  # by field of DcReading


@dataclass
class MeasuredColumns:
    """A file's readings, a column at a time."""

    spreads: Sequence[Spread]
    columns: Columns
    source: InstrumentTable | Sequence[Line] = ()  # of the readings, in a text
    notes: list[str] = field(default_factory=list)
    unit_m: float | None = None  # the electrode spacing, where the file states it
    along_ground: bool = False
    depths_m: Mapping[Point, float] = field(
        default_factory=dict
    )  # of the electrodes that the file says are buried


def line_of(document: Document, measured: MeasuredColumns) -> Dataset:
    notes, station = measured.notes, Station(document.path.stem, document.path.stem)
    table, empty = measured.source, [None] * len(measured.spreads)
    lines = [line.number for line in (table.lines if isinstance(table, InstrumentTable) else table)]
    columns = {name: column for name, column in measured.columns.items() if column.count(None) < len(column)}
    own_k_m = ratios(*(list(columns.get(name, empty)) for name in ("rho_a_ohm_m", "resistance_ohm")))
    placed = without_placeholders(measured.spreads, own_k_m, notes)
    if depths_m := measured.depths_m or borehole_depths_m(placed, notes):
        rows = (tuple(depths_m.get(point, 0.0) if point else 0.0 for point in spread) for spread in placed)
        columns["depth_abmn"] = [row if any(row) else None for row in rows]
    spreads = _along_x(placed, notes)
    stretch = _stretch(document, spreads, measured)
    if measured.along_ground:
        columns["marks"] = [(ALONG_GROUND,)] * len(spreads)
    readings, unplaced = [], []
    for number, (spread, *row) in enumerate(zip(spreads, *columns.values(), strict=True), 1):
        if not ((spread[0] or spread[1]) and (spread[2] or spread[3])):
            cause = f"reading {number} has no position for either of A and B, or of M and N"
            remedy = "Correct it, or export the file again."
            unplaced.append(document.error(cause, remedy, lines[number - 1] if lines else None))
            continue
        values, layout = dict(zip(columns, row, strict=True)), _layout(spread)
        if stretch != 1:
            layout = _respaced(spread, stretch, values, measured.along_ground)
        layout["depth_abmn"] = values.pop("depth_abmn", None)
        if values.get("chargeability_mv_v") is None:
            values["chargeability_mv_v"] = as_chargeability_mv_v(values.get("frequency_effect_percent"))
        _complete(values, layout, measured.along_ground)
        readings.append(DcReading(id=number, station=station, **layout, **values))
    if isinstance(table, InstrumentTable):
        table.refuse(unplaced)
        notes += table.unused_notes()
    elif unplaced:
        raise unplaced[0]
    if (
        readings
        and not columns.keys() & {"rho_a_ohm_m", "resistance_ohm"}
        and document.left_out.allowed
        and lines
    ):
        raise document.error(
            "no row has a resistance or a resistivity that can be read", "Export it again.", lines[0]
        )
    return Dataset(list(readings), notes + arithmetic_notes(readings, lines))


def run_by_run(document: Document, starts: Sequence[int], read: Reader) -> Dataset | None:
    """For files that were pasted together. `starts` are the places of the lines where later ones begin."""
    if not starts:
        return read(document)
    parts = [
        read(document.between(first, last)) for first, last in zip([0, *starts], [*starts, None], strict=True)
    ]
    notes = [
        f"Another run begins on line {document.lines[start].number}. All are read as one line."
        for start in starts[:3]
    ]
    for part, start in zip(parts, [0, *starts], strict=True):
        if part is None:
            raise document.error(
                "the run that begins here cannot be read", "Part the files.", document.lines[start].number
            )
        notes += part.notes
    return Dataset([reading for part in parts if part for reading in part.readings], notes)


def ip_columns(
    overall_mv_v: Numbers,
    windows_mv_v: Iterable[Sequence[float | None]],
    widths_s: Iterable[Sequence[float | None]],
    delays_s: Numbers,
) -> Columns:
    """The IP fields, from a row of windows and of widths for each reading. Zeros alone mean no IP."""
    timings: dict[object, tuple[int, tuple[float, ...], tuple[float, ...]]] = {}
    rows: list[tuple[object, ...]] = []
    any_overall = any(overall_mv_v)
    for overall, windows, widths, delay_s in zip(overall_mv_v, windows_mv_v, widths_s, delays_s, strict=True):
        if not any(windows):
            rows.append((overall if overall or (any_overall and not windows) else None, (), (), ()))
            continue
        count = windows.index(None) if None in windows else len(windows)
        if (key := (widths, delay_s, count)) not in timings:
            timings[key] = _timing(widths, delay_s, count)
        count, times, own_widths = timings[key]
        decay = tuple(windows[:count])
        rows.append((_mean(decay, own_widths) if overall is None else overall, decay, times, own_widths))
    names = ("chargeability_mv_v", "ip_windows_mv_v", "ip_times_s", "ip_widths_s")
    return dict(zip(names, zip(*rows, strict=True), strict=False))


def frequency_effect_columns(percent: Numbers) -> Columns:
    """Zeros alone mean no IP."""
    return {"frequency_effect_percent": percent} if any(percent) else {}


def _timing(
    widths_s: Sequence[float | None], delay_s: float | None, count: int
) -> tuple[int, tuple[float, ...], tuple[float, ...]]:
    """How many windows were in use, their centres and their widths. A meter gives the others no width."""
    used = tuple(width for width in widths_s[:count] if width and width > 0)
    if not used or used != tuple(widths_s[: len(used)]) or len(widths_s) < count:
        return count, (), ()
    edges = () if delay_s is None else accumulate(used, initial=delay_s)
    return len(used), tuple(round((start + end) / 2, 9) for start, end in pairwise(edges)), used


def _mean(decay: Sequence[Any], widths_s: Sequence[float]) -> float | None:
    weights = widths_s or [1.0] * len(decay)
    return sum(map(float.__mul__, decay, weights)) / sum(weights) if decay else None


def _along_x(spreads: Sequence[Spread], notes: list[str]) -> Sequence[Spread]:
    points = {point for spread in spreads for point in spread if point}
    if len({x for x, _, _ in points}) != 1 or len({y for _, y, _ in points}) == 1:
        return spreads
    notes.append("The line runs along y, so x and y are exchanged.")
    return [[point and (point[1], point[0], point[2]) for point in spread] for spread in spreads]


def _stretch(document: Document, spreads: Sequence[Spread], measured: MeasuredColumns) -> float:
    if not (true_m := document.profile.files.spacing_m):
        return 1.0
    unit_m = measured.unit_m or _unit_m(spreads)
    if not unit_m or abs(true_m / unit_m - 1) < 1e-6:
        return 1.0
    measured.notes.append(
        f"The file's electrode spacing of {unit_m:g} m is corrected to {true_m:g} m. "
        "Resistances are kept, and rho_a follows."
    )
    return true_m / unit_m


def _unit_m(spreads: Sequence[Spread]) -> float | None:
    """The usual step between neighbours, whether some were left out or a few were moved."""
    x_m = sorted({round(point[0], 6) for spread in spreads for point in spread if point})
    if not (gaps_m := sorted(right - left for left, right in pairwise(x_m))):
        return None
    return round(median(gap for gap in gaps_m if gap < 1.5 * gaps_m[len(gaps_m) // 10]), 6)


def factor_m(spread: Spread) -> float | None:
    return _k_m(_layout(spread), along_ground=False)


def _layout(spread: Spread) -> dict[str, Any]:
    x, y, z = zip(*[point or (None, 0.0, 0.0) for point in spread], strict=True)
    return {
        "a": x[0],
        "b": x[1],
        "m": x[2],
        "n": x[3],
        "y_abmn": y if any(y) else None,
        "z_abmn": z if any(z) else None,
    }


def _k_m(layout: dict[str, Any], along_ground: bool) -> float | None:
    """Distances taped along the ground already hold the slope."""
    return DcReading(**(layout | {"z_abmn": None} if along_ground else layout)).k_m


def _respaced(spread: Spread, stretch: float, values: dict[str, Any], along_ground: bool) -> dict[str, Any]:
    """The true layout. The rho_a of `values` is corrected to it."""
    layout = _layout([p and (round(p[0] * stretch, 9), round(p[1] * stretch, 9), p[2]) for p in spread])
    if values.get("rho_a_ohm_m") is not None:
        typed_m, true_m = _k_m(_layout(spread), along_ground), _k_m(layout, along_ground)
        factor = true_m / typed_m if true_m and typed_m else stretch
        # A table may number its electrodes, and yet have worked rho_a out from their true positions.
        given, worked = abs(values["rho_a_ohm_m"]), abs((true_m or 0) * (values.get("resistance_ohm") or 0))
        if not abs(given - worked) < min(0.1 * worked, abs(given * factor - worked)):
            values["rho_a_ohm_m"] *= factor
    return layout


def _complete(values: dict[str, Any], layout: dict[str, Any], along_ground: bool) -> None:
    resistance, rho_a = values.get("resistance_ohm"), values.get("rho_a_ohm_m")
    if values.setdefault("failure", ""):
        values.update(resistance_ohm=None, rho_a_ohm_m=None)
    elif values.get("current_ma") == 0 and not (resistance or rho_a):
        values.update(resistance_ohm=None, rho_a_ohm_m=None, failure="no current flowed")
    elif resistance is None and rho_a is None:
        values["failure"] = "the file has no value for it"
    elif rho_a is None and (k_m := _k_m(layout, along_ground)):
        values["rho_a_ohm_m"] = k_m * values["resistance_ohm"]
    elif resistance is None and (k_m := _k_m(layout, along_ground)):
        values["resistance_ohm"] = values["rho_a_ohm_m"] / k_m
