"""What all files of resistivity lines share: from columns of values to the readings of one station."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from statistics import median
from typing import Any

from fieldkit.data.dc import ALONG_GROUND, DcReading
from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.document import Document
from fieldkit.formats.tables.instrument_table import Numbers
from fieldkit.formats.tables.text import Line

Point = tuple[float, float, float]
Spread = Sequence[Point | None]  # A, B, M and N; None for a remote
Columns = dict[str, Sequence[Any]]  # by field of DcReading
_Coordinates = Sequence[Sequence[float | None]]
_SIGN_SAMPLE = 200
_NINES = [10.0**digits - 1 for digits in range(3, 9)]


@dataclass
class MeasuredColumns:
    """A file's readings, a column at a time."""

    spreads: Sequence[Spread]
    columns: Columns
    lines: Sequence[Line] = ()  # of the readings, in a text
    notes: list[str] = field(default_factory=list)
    unit_m: float | None = None  # the electrode spacing, where the file states it
    along_ground: bool = False


def line_of(document: Document, measured: MeasuredColumns) -> Dataset:
    notes, station = measured.notes, Station(document.path.stem, document.path.stem)
    spreads = _along_x(measured.spreads, notes)
    stretch = _stretch(document, spreads, measured)
    columns = {name: column for name, column in measured.columns.items() if column.count(None) < len(column)}
    if measured.along_ground:
        columns["marks"] = [(ALONG_GROUND,)] * len(spreads)
    readings = []
    for number, (spread, *row) in enumerate(zip(spreads, *columns.values(), strict=True), 1):
        if not ((spread[0] or spread[1]) and (spread[2] or spread[3])):
            line = measured.lines[number - 1].number if measured.lines else None
            cause = f"reading {number} has no position for either of A and B, or of M and N"
            raise document.error(cause, "Correct it, or export the file again.", line)
        values, layout = dict(zip(columns, row, strict=True)), _layout(spread)
        if stretch != 1:
            layout = _respaced(spread, stretch, values, measured.along_ground)
        _complete(values, layout, measured.along_ground)
        readings.append(DcReading(id=number, station=station, **layout, **values))
    return Dataset(list(readings), notes + _factor_notes(readings))


def spreads_of(x: _Coordinates, y: _Coordinates, z: _Coordinates) -> list[Spread]:
    """From four columns of each coordinate. An electrode with no x is a remote."""
    electrodes = (
        [None if p is None else (p, q or 0.0, r or 0.0) for p, q, r in zip(*axes, strict=True)]
        for axes in zip(x, y, z, strict=True)
    )
    return list(zip(*electrodes, strict=True))


def without_remotes(columns: _Coordinates) -> list[Numbers]:
    """A position of all nines is a remote, unless the line itself reaches there."""
    places = {x for column in columns for x in column if x is not None}
    others = sorted(x for x in places if abs(x) not in _NINES)
    reach_m = 2 * max((right - left for left, right in pairwise(others)), default=0)
    nines = (x for x in places if abs(x) in _NINES)
    remotes = {x for x in nines if abs(x) > 1e6 or all(abs(x - other) > reach_m for other in others)}
    return [[None if x in remotes else x for x in column] for column in columns]


def numbered(
    electrodes: Sequence[Sequence[int]], places: Mapping[int, Point], lines: Sequence[Line]
) -> list[Spread]:
    """From electrode numbers, of which 0 is a remote."""
    known = {**places, 0: None}
    for line, numbers in zip(lines, electrodes, strict=True):
        for number in numbers:
            if number not in known:
                raise line.error(f"electrode {number} is not in the file's list of positions")
    return [(known[a], known[b], known[m], known[n]) for a, b, m, n in electrodes]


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
    if values.get("current_ma") == 0 and not (resistance or rho_a):
        values.update(resistance_ohm=None, rho_a_ohm_m=None, failure="no current flowed")
    elif resistance is None and rho_a is None:
        values["failure"] = "the file has no value for it"
    elif rho_a is None and (k_m := _k_m(layout, along_ground)):
        values["rho_a_ohm_m"] = k_m * values["resistance_ohm"]
    elif resistance is None and (k_m := _k_m(layout, along_ground)):
        values["resistance_ohm"] = values["rho_a_ohm_m"] / k_m


def _factor_notes(readings: Sequence[DcReading]) -> list[str]:
    """Where rho_a and K times R disagree, or are negative, all along the line."""
    sample = readings[:: len(readings) // _SIGN_SAMPLE + 1]
    pairs = [
        (r.rho_a_ohm_m, k_m * r.resistance_ohm)
        for r in sample
        if r.rho_a_ohm_m and r.resistance_ohm and (k_m := r.k_m)
    ]
    if sum(given * worked < 0 for given, worked in pairs) > 0.9 * len(pairs):
        return ["The file's rho_a has the opposite sign to K times R throughout. Both are kept as written."]
    if sum(worked < 0 for _, worked in pairs) > 0.9 * len(pairs):
        return [
            "K times R is negative throughout, as if A and B were exchanged. The sign is kept as written."
        ]
    factors = [abs(given / worked) for given, worked in pairs if worked]
    if factors and not 0.8 < (factor := median(factors)) < 1.25:
        return [
            f"The file's rho_a is {factor:.3g} times K times R. "
            "If its positions are not in metres, give the true spacing with --set spacing_m=."
        ]
    return []
