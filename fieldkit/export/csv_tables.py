"""Readings, models and sections of every method, as csv."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import zip_longest
from typing import cast

from fieldkit.data.curve import Curve
from fieldkit.data.dc import DcReading
from fieldkit.data.errors import FieldkitError
from fieldkit.data.geology import NO_CLASS, Classes, class_of
from fieldkit.data.reading import Reading
from fieldkit.export.dc import quadripoles
from fieldkit.export.fdem import emagpy
from fieldkit.export.job import Job
from fieldkit.export.mt import sites
from fieldkit.export.sections import images
from fieldkit.export.site_names import note, optional_position
from fieldkit.export.spreadsheet import Row, as_csv, place
from fieldkit.inversion.model import Model
from fieldkit.inversion.units import classed_to_m
from fieldkit.methods.chosen import restored
from fieldkit.methods.fitting import Fitting
from fieldkit.methods.interpret import assess_curves
from fieldkit.methods.lateral import tie
from fieldkit.qc.mt import MtCurve

_DC = ("a", "b", "m", "n", "resistance_ohm", "rho_a_ohm_m", "chargeability_mv_v", "phase_mrad")
_SHEET = ("ab2_m", "mn2_m", "k_m", "voltage_mv", "current_ma")  # as on a crew's paper sheet
_FDEM = ("mode", "separation_m", "frequency_hz", "sigma_a_ms_m", "error_ms_m", "inphase_ppt")
_BY_GATE = ("time_s", "v_per_a_m2", "error_v_per_a_m2", "open_s", "close_s")


def write(job: Job) -> dict[str, bytes]:
    rows = list({"readings": _readings, "models": _models, "section": _sections}[job.content](job))
    if not rows:
        raise FieldkitError(f"there is nothing to write as {job.content}", " ".join(job.notes[:2]))
    last = _SHEET[: 3 if job.everything else None]  # there, V and I are released columns
    return {f"{job.content}.csv": as_csv(rows, keep=_DC[:4], last=last)}  # a remote is an empty cell


def _head(job: Job, curve: Curve) -> Row:
    station = curve.sounding.station
    if job.epsg and (position := optional_position(job, station)):
        station = replace(station, latitude=position[0], longitude=position[1])
    epsg = None if station.easting_m is None else job.epsg
    return {"method": curve.sounding.method} | place(station) | {"epsg": epsg}


def _curves(job: Job) -> list[Curve]:
    if not job.filtered:
        return job.curves
    return [
        replace(emap.curve_at(x_m), sounding=curve.sounding)
        for emap in sites.emaps(job)
        for curve, x_m in emap.sites
    ]


def _readings(job: Job) -> Iterator[Row]:
    job.count_left_out(curves := _curves(job))
    for curve in curves:
        head = _head(job, curve)
        rows = _everything(curve) if job.everything else _STACKED[curve.sounding.method](curve)
        yield from (head | {k: v for k, v in row.items() if v is not None or k not in head} for row in rows)


def _everything(curve: Curve) -> Iterator[Row]:
    """As the source gave them, with a row for each gate or frequency."""
    cuts = {(number, point.part): point.cut for point in curve.points for number in point.reading_ids}
    for reading in curve.sounding.readings:
        for row in reading.as_rows():
            row = _per_electrode(row) | {"cut": cuts.get((reading.id, None))}
            if isinstance(reading, DcReading):
                row |= {key: value for key, value in _sheet(reading, metered=True).items() if key not in row}
            gated = [key for key in _BY_GATE if row.get(key)]
            for gate, values in enumerate(zip_longest(*(row[key] for key in gated))):
                yield row | dict(zip(gated, values, strict=True)) | {"cut": cuts.get((reading.id, gate))}
            if not gated:
                yield row


def _per_electrode(row: Row) -> Row:
    for axis in "yz":
        values = row.pop(f"{axis}_abmn", None) or ()
        row |= {f"{pole}_{axis}": v for pole, v in zip("abmn", values, strict=False) if row[pole] is not None}
    return row


def _fields(reading: Reading, keys: tuple[str, ...]) -> Row:
    return {key: getattr(reading, key) for key in keys}


def _dc(curve: Curve) -> Iterator[Row]:
    for point, (reading, ip_error) in zip(curve.used, quadripoles.stacked(curve), strict=True):
        row = _fields(reading, (*_DC, "frequency_effect_percent", "y_abmn", "z_abmn", "marks"))
        errors = {
            "error_percent": reading.error and 100 * reading.error,
            "chargeability_error_mv_v": ip_error,
        }
        # A stack has no one voltage.
        yield _per_electrode(row) | errors | _sheet(reading, metered=len(point.readings) == 1)


def _sheet(reading: DcReading, *, metered: bool) -> Row:
    spread = (reading.ab2_m, reading.mn2_m or None) if reading.is_centred else (None, None)
    meter = (reading.voltage_mv, reading.current_ma) if metered else (None, None)
    values = (*spread, reading.k_m, *meter)
    return {key: value and float(f"{value:.6g}") for key, value in zip(_SHEET, values, strict=True)}


def _fdem(curve: Curve) -> Iterator[Row]:
    # A bare "height" would be taken for the station's elevation.
    for each in emagpy.stacked(curve):
        bucked = {"bucking_m": each.bucking_m} if each.bucking_m else {}
        yield _fields(each, (*_FDEM, "marks")) | {"coil_height_m": each.height_m} | bucked


def _tem(curve: Curve) -> Iterator[Row]:
    for point in curve.used:
        values = {"time_s": point.x, "v_per_a_m2": point.value, "error_v_per_a_m2": point.error}
        set_up = _fields(point.readings[0], ("loop_m", "receiver", "ramp_off_s"))
        yield {"label": point.series} | values | {"count": point.count} | set_up


def _mt(curve: Curve) -> Iterator[Row]:
    phases = {point.label: point for point in cast(MtCurve, curve).phases if not point.cut}
    rows: dict[float, Row] = {}
    for point in curve.used:
        row, name = rows.setdefault(point.x, {"frequency_hz": point.x}), point.series
        row |= {f"rho_{name}_ohm_m": point.value, f"rho_{name}_error_ohm_m": point.error}
        if phase := phases.get(point.label):
            row |= {f"phase_{name}_deg": phase.value, f"phase_{name}_error_deg": phase.error}
    return (rows[frequency_hz] for frequency_hz in sorted(rows, reverse=True))


_STACKED: dict[str, Callable[[Curve], Iterator[Row]]] = {"dc": _dc, "fdem": _fdem, "tem": _tem, "mt": _mt}


def _models(job: Job) -> Iterator[Row]:
    curves = _curves(job)
    alone = assess_curves(curves, job.profiles)
    for done, found in enumerate(tie(list(alone), job.profiles, Fitting()) if job.lateral else alone, 1):
        job.progress(done / len(curves))
        if not (model := found.model):
            note(job, f"No model for station {found.curve.sounding.station.name}: {found.no_model}")
            continue
        head, sounding = _head(job, found.curve), found.curve.sounding
        if stored := job.chosen.get((sounding.station.id, sounding.method)):
            model = restored(stored, model)
            note(job, "Where the operator chose a model, that is written. --automatic gives fieldkit's own.")
        fit = {"chi2": model.chi2, "doi_m": model.doi_m, "notes": " ".join(model.notes)}
        fit |= {"doi_resistor_m": model.doi_resistor_m, "fits": model.fits}
        columns = {"top_m": model.earth.top_m.tolist()} | model.earth.as_json()
        for at, layer in enumerate(zip_longest(*columns.values())):
            classed = {"class": _class_name(job.classes, model, at)} if job.classes else {}
            yield head | {"layer": at + 1} | dict(zip(columns, layer, strict=True)) | fit | classed


def _class_name(classes: Classes, model: Model, layer: int) -> str:
    kind = int(class_of(classes, model.resistivity_ohm_m)[layer])
    seen = model.fits and model.earth.top_m[layer] < classed_to_m(model)
    return classes[kind].name if seen and kind != NO_CLASS else ""


def _sections(job: Job) -> Iterator[Row]:
    for line, section in images(job):
        yield from ({"line": line} | cell for cell in section.cells())
