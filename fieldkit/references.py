"""The REFERENCE of --calibrate: finding the earth under each station of a conductivity meter."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

from fieldkit import formats
from fieldkit.data.curve import Curve
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Sounding
from fieldkit.data.section import Section
from fieldkit.data.station import Station, same_place
from fieldkit.formats.conductivity_models import read_models
from fieldkit.imaging.sections import invert_section
from fieldkit.methods.forward import earth_of
from fieldkit.methods.interpret import assess, check
from fieldkit.survey import is_survey

_SEEN = 0.5  # coverage


def earths_under(
    curves: Sequence[Curve], path: Path, read: Callable[[Path], Sequence[Sounding]]
) -> list[tuple[Curve, Earth]]:
    """The stations that the reference covers, each with its earth. `read` gives the soundings of a source."""
    stations = [curve.sounding.station for curve in curves]
    document = formats.load(path, Profile()) if path.is_file() and not is_survey(path) else None
    earths: Sequence[Earth | None] | None = None
    if document and document.text.lstrip().startswith(("[", "{")):
        earths = _nearest(stations, _saved(document.text, path))
    elif document and (earths := read_models(document)) is not None and len(earths) != len(stations):
        cause = f"it has {len(earths)} rows, and the meter {len(stations)} stations"
        raise FieldkitError(
            cause, "Give a row for each station, in their order, or choose a --line.", file=str(path)
        )
    earths = _measured(stations, read(path)) if earths is None else earths
    if not (pairs := [(curve, earth) for curve, earth in zip(curves, earths, strict=True) if earth]):
        remedy = "It needs resistivity that layers fit, at the name or the place of one of them."
        raise FieldkitError("this reference lies under none of the meter's stations", remedy, file=str(path))
    return pairs


def _saved(text: str, path: Path) -> list[tuple[Station, Earth]]:
    try:
        found = json.loads(text)
        models = found if isinstance(found, list) else [found]
        return [
            (Station(str(each.get("station", "")), x_m=each.get("x_m")), earth_of(each)) for each in models
        ]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise FieldkitError("this is not what `fieldkit invert --json` gives", file=str(path)) from error


def _nearest(stations: Sequence[Station], models: Sequence[tuple[Station, Earth]]) -> list[Earth | None]:
    """One model and one station are taken to share a place."""
    if len(stations) == len(models) == 1:
        return [models[0][1]]
    return [
        next((earth for place, earth in models if same_place(place, station)), None) for station in stations
    ]


def _measured(stations: Sequence[Station], soundings: Sequence[Sounding]) -> list[Earth | None]:
    profiles: Mapping[str, Profile] = {"dc": Profile()}
    curves = [check(each, Profile()) for each in soundings if each.method == "dc"]
    if lines := [curve for curve in curves if curve.is_line]:
        section = invert_section(lines[:1], profiles).section
        return [None if station.x_m is None else _column(section, station.x_m) for station in stations]
    models = ((curve.sounding.station, assess(curve, Profile()).model) for curve in curves)
    return _nearest(stations, [(station, model.earth) for station, model in models if model and model.fits])


def _column(section: Section, x_m: float) -> Earth | None:
    cells = np.flatnonzero((section.left_m <= x_m) & (x_m < section.right_m))
    cells = cells[np.argsort(section.top_m[cells])]
    if not cells.size or (section.coverage is not None and section.coverage[cells[0]] < _SEEN):
        return None
    return Earth(section.resistivity_ohm_m[cells], np.diff(section.top_m[cells]))
