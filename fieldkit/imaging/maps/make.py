"""From checked curves to a map: the one path that the command and the screen share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.station import BASE
from fieldkit.imaging.maps import fdem, models
from fieldkit.imaging.maps.advice import advise
from fieldkit.imaging.maps.grid import grid_values
from fieldkit.imaging.maps.lag import Lag
from fieldkit.imaging.maps.levelling import Levelling
from fieldkit.imaging.maps.models import Chosen, Fits, ModelCache
from fieldkit.imaging.maps.projection import Projection, project
from fieldkit.imaging.maps.quantities import conductivity, resistivity_at
from fieldkit.imaging.maps.request import MAPPED_METHODS, MapRequest
from fieldkit.imaging.maps.result import AreaMap, Samples
from fieldkit.imaging.maps.spacing import spacing_of
from fieldkit.imaging.result import Progress, carry_on

MOST_READINGS = 2_000_000
# Stations that are inverted, which takes about a minute. A walk with more is thinned.
MOST_SMOOTH, MOST_LAYERED = 20_000, 1000
_UNASKED = MapRequest()


@dataclass(eq=False)
class _Placed:
    """One method's stations that have a position."""

    method: str
    curves: Sequence[Curve]
    points_m: Floats
    runs: Integers | None = None

    def only(self, which: Integers) -> "_Placed":
        runs = None if self.runs is None else self.runs[which]
        return _Placed(self.method, [self.curves[at] for at in which.tolist()], self.points_m[which], runs)


def refuse_too_many(readings: int) -> None:
    if readings > MOST_READINGS:
        cause = f"a map takes at most {MOST_READINGS:,} readings, and there are {readings:,}"
        raise FieldkitError(cause, "Map the area in parts.")


def make_map(
    curves: Sequence[Curve],
    profiles: Mapping[str, Profile],
    request: MapRequest = _UNASKED,
    *,
    epsg: int | None = None,
    chosen: Chosen | None = None,
    progress: Progress = carry_on,
    cache: ModelCache | None = None,
) -> AreaMap:
    """Grid one quantity over the area. `curves` come in the order of reading, and `profiles` by method.

    `epsg` names the grid of eastings and northings, and `chosen` holds the operator's models.
    """
    refuse_too_many(sum(len(curve.sounding.readings) for curve in curves))
    notes: list[str] = []
    projection, groups = _place(curves, request, epsg, notes)
    of_readings = "fdem" in groups and not request.of_models
    lag: Lag | None = None
    levelling, coils, samples = list[Levelling](), list[str](), None
    if meter := groups.get("fdem"):
        settings = fdem.coil_settings(meter.curves)
        setting, coils = fdem.choose_setting(settings, request.coil), [*map(fdem.plain, settings)]
        bases = [each for each in curves if each.sounding.method == "fdem" and _is_base(each)]
        spacing_m = spacing_of(meter.points_m).metres if np.ptp(meter.points_m, axis=0).any() else 1.0
        walk = fdem.Traverse(
            meter.curves, meter.points_m, bases, profiles["fdem"], spacing_m, not projection.local
        )
        lag = walk.correct_lag(setting, request.lag_s)
        if request.level:
            levelling = [walk.level(each) for each in ([setting] if of_readings else settings)]
        track = walk.track()
        meter.points_m, meter.runs = walk.points_m, track.run if track.is_walk else None
        if of_readings:
            samples = _readings(meter, setting, walk.values(setting), notes)
            if request.coil is None and coils[1:]:
                others = ", ".join(each for each in coils if each != samples.coil)
                notes.append(f"This is {samples.coil}. The other coil settings are {others}.")
        else:
            meter.curves = walk.levelled_curves()
    samples = samples or _models([*groups.values()], profiles, request, chosen or {}, progress, cache, notes)
    if others_held := [method for method in groups if method != samples.method]:
        notes.append(
            f"The map is of {samples.method}. The {' and '.join(others_held)} stations are not in it."
        )
    if samples.method != "fdem":
        lag = None
    notes += [each.text for each in (lag, *levelling) if each]
    grid = grid_values(
        samples.points_m,
        np.log10(samples.values) if samples.quantity.log else samples.values,
        samples.coverage,
        cell_m=request.cell_m,
        max_gap_m=request.max_gap_m,
    )
    if samples.quantity.log:
        grid = replace(grid, values=10**grid.values)
    advice = advise(grid, samples.points_m[np.isfinite(samples.values)], samples.quantity, projection)
    return AreaMap(samples, grid, projection, advice, notes, coils, lag, levelling)


def _is_base(curve: Curve) -> bool:
    return curve.sounding.station.name.lower() == BASE


def _place(
    curves: Sequence[Curve], request: MapRequest, epsg: int | None, notes: list[str]
) -> tuple[Projection, dict[str, _Placed]]:
    wanted = "fdem" if request.needs_a_meter else request.method
    methods = (wanted,) if wanted else MAPPED_METHODS
    own = [each for each in curves if each.sounding.method in methods and not _is_base(each)]
    soundings = [curve for curve in own if not curve.is_line]
    if own and not soundings:
        raise FieldkitError("a resistivity line has no stations to map", "Image it as a section.")
    if not soundings:
        kind = "readings of a conductivity meter" if wanted == "fdem" else f"{wanted or ''} readings".strip()
        raise FieldkitError(f"there are no {kind} to map")
    if len(soundings) < len(own):
        notes.append("Resistivity lines are not in the map.")
    projection, points_m = project([curve.sounding.station for curve in soundings], epsg, notes)
    every, known = _Placed("", soundings, points_m), np.isfinite(points_m).all(axis=1)
    held = np.array([curve.sounding.method for curve in soundings])
    found = {method: np.flatnonzero(known & (held == method)) for method in methods}
    return projection, {
        method: replace(every.only(which), method=method) for method, which in found.items() if which.size
    }


def _readings(meter: _Placed, setting: str, values: Floats, notes: list[str]) -> Samples:
    read, coil = np.flatnonzero(np.isfinite(values)), fdem.plain(setting)
    if lacking := len(values) - len(read):
        notes.append(f"{lacking:,} of {len(values):,} stations have no usable reading of {coil}.")
    own = meter.only(read)
    stations = [curve.sounding.station for curve in own.curves]
    return Samples(conductivity(coil), "fdem", stations, own.points_m, values[read], runs=own.runs, coil=coil)


def _models(
    groups: Sequence[_Placed],
    profiles: Mapping[str, Profile],
    request: MapRequest,
    chosen: Chosen,
    progress: Progress,
    cache: ModelCache | None,
    notes: list[str],
) -> Samples:
    """Of the method that gives a value at the most stations. Methods differ too much to share one grid."""
    layered = bool(request.of_models and request.of_models.fewest_layers)
    said: dict[str, list[str]] = {group.method: [] for group in groups}
    groups = [
        _thinned(each, MOST_LAYERED if layered else MOST_SMOOTH, chosen, said[each.method]) for each in groups
    ]
    first = 0.2 if layered else 1.0  # of the work
    every = [curve for group in groups for curve in group.curves]
    fits = (cache or ModelCache()).fits(every, profiles, lambda share: progress(first * share))
    found = []
    for group in groups:
        own = [each for each in fits if each.curve.sounding.method == group.method]
        found.append(
            _read(
                group,
                own,
                request,
                chosen,
                lambda share: progress(first + (1 - first) * share),
                said[group.method],
            )
        )
    best = max(found, key=lambda samples: int(np.isfinite(samples.values).sum()))
    if not np.isfinite(best.values).any():
        reasons = " ".join(note for note in said[best.method] if note.startswith("At "))
        why = " See why with `fieldkit invert`." * ("does not fit" in reasons)
        raise FieldkitError("the map would be blank", reasons + why)
    notes += said[best.method]
    return best


def _thinned(group: _Placed, most: int, chosen: Chosen, notes: list[str]) -> _Placed:
    if (count := len(group.curves)) <= most:
        return group
    if group.runs is None:
        cause = f"this map inverts at most {most:,} stations, and there are {count:,}"
        raise FieldkitError(cause, "Map the area in parts.")
    stride = -(-count // most)
    notes.append(f"One in {stride} of the walk's {count:,} stations is inverted.")
    own = [(curve.sounding.station.id, group.method) in chosen for curve in group.curves]
    return group.only(np.flatnonzero((np.arange(count) % stride == 0) | own))


def _read(
    group: _Placed,
    fits: Sequence[Fits],
    request: MapRequest,
    chosen: Chosen,
    progress: Progress,
    notes: list[str],
) -> Samples:
    depth_m, layers = request.depth_m, request.layers
    if not (wanted := request.of_models):
        wanted = resistivity_at(depth_m := models.usual_depth_m(fits))
        notes.append(f"No depth was given. {depth_m:g} m is about a third of the depth that the models see.")
    if wanted.fewest_layers:
        layers = layers or models.usual_layers(fits, wanted.fewest_layers)
        notes.append(f"Each station is fitted with {layers} layers.")
    read, said = models.read_models(fits, wanted, layers, chosen, progress)
    notes += said
    values, coverage = np.array([(each.value, each.coverage) for each in read]).T
    stations = [curve.sounding.station for curve in group.curves]
    return Samples(
        wanted.quantity,
        group.method,
        stations,
        group.points_m,
        values,
        coverage,
        group.runs,
        None,
        depth_m,
        layers,
    )
