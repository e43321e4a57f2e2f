"""Fitting layered earths."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fieldkit.api.model import Model, Models, why_no_models, with_data
from fieldkit.api.result import part
from fieldkit.api.source import File, Settings, Source, geology_of, load, request_of, split
from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.geology import Geology
from fieldkit.data.profile import Profile
from fieldkit.imaging.result import Progress, carry_on
from fieldkit.inversion import model as fitted
from fieldkit.inversion.units import with_units
from fieldkit.inversion.unknowns import Bound
from fieldkit.methods import METHODS
from fieldkit.methods.fitting import Fitting, Kind
from fieldkit.methods.interpret import Assessment, assess_all, assess_curves, check
from fieldkit.methods.joint import assess_jointly, by_station
from fieldkit.methods.lateral import tie


def invert(
    sounding: Source,
    *,
    method: Kind = "smooth",
    layers: int | None = None,
    ip: bool = False,
    error: float | None = None,
    order: int = 1,
    fix: Sequence[str] = (),
    band: bool = False,
    seed: int = 0,
    progress: Progress = carry_on,
    profile: File | None = None,
    settings: Settings = None,
    classes: File | None = None,
    logs: File | None = None,
) -> Model:
    """A layered earth that fits a sounding or, jointly, several of different methods.

    The arguments are the options of `fieldkit invert`. An annealing calls `progress` with the share
    that is done, and stops with its best model so far if that answers False.
    """
    request = request_of(profile, settings, classes=classes, logs=logs)
    if error is not None:  # first, so that a setting overrules it, as in 0.1.0
        request = replace(request, settings=[f"error_floor={error}", *request.settings])
    paths, soundings = split(sounding)
    if paths:
        loaded = load(paths, request)
        soundings, profiles, geology = loaded.soundings, loaded.profiles, loaded.geology
    else:
        profiles, geology = dict.fromkeys(METHODS, request.profile()), geology_of(soundings, request, [])
    if not soundings or len({each.method for each in soundings}) < len(soundings):
        remedy = "`invert_all` gives a model for each sounding."
        raise FieldkitError("give one sounding, or one of each method for a joint model", remedy)
    fitting = Fitting(method, layers, ip, order, bounds_of(fix, geology), seed, progress=progress, band=band)
    if soundings[1:]:
        alone = list(assess_all(soundings, profiles))
        found = assess_jointly(alone, profiles, fitting)
    else:
        (found,) = alone = list(assess_all(soundings, profiles, fitting))
    if found.model is None:
        raise FieldkitError(f"station {soundings[0].station.name} has no model. {found.no_model}")
    return _final(found.model, [each.curve for each in alone], fitting, geology)


def invert_all(
    source: Source,
    *,
    method: Kind | None = None,
    layers: int | None = None,
    ip: bool = False,
    order: int = 1,
    fix: Sequence[str] = (),
    band: bool = False,
    seed: int = 0,
    joint: bool = False,
    lateral: bool = False,
    centres: bool = False,
    calibrate: File | None = None,
    classes: File | None = None,
    logs: File | None = None,
    error: float | None = None,
    profile: File | None = None,
    settings: Settings = None,
    station: str | None = None,
    line: str | None = None,
    stations: File | None = None,
    progress: Progress = carry_on,
) -> Models:
    """A model for each sounding of a source, as `fieldkit invert` gives them.

    The method is smooth, unless `layers` or `fix` is given.
    """
    fitting = Fitting(kind_of(method, layers, fix), layers, ip, order, (), seed, band=band)
    if joint and lateral:
        raise FieldkitError("--lateral ties the models of one method", "Leave out --joint.")
    tables = {"stations": stations, "calibrate": calibrate, "classes": classes, "logs": logs}
    loaded = load(source, request_of(profile, settings, station, line, also={"error_floor": error}, **tables))
    fitting = replace(fitting, bounds=bounds_of(fix, loaded.geology))
    if lateral:
        loaded.find_lines()
    curves = [check(sounding, loaded.profiles[sounding.method]) for sounding in loaded.soundings]
    if centres:
        curves = [each for curve in curves for each in METHODS[curve.sounding.method].centres(curve)]
    fitted_share = 0.5 if loaded.geology.classes else 1.0  # the units take an ensemble for each model
    fit = _jointly if joint else _tied if lateral else _each
    found = fit(curves, loaded.profiles, replace(fitting, progress=part(progress, 0, fitted_share)))
    left_out, models = why_no_models([each for each, _ in found]), []
    for done, (each, own) in enumerate(found, 1):
        if each.model:
            models.append(_final(each.model, own, fitting, loaded.geology))
        part(progress, fitted_share, 1)(done / len(found))
    return Models(
        models, left_out, loaded.notes, [each.curve.sounding.station for each, _ in found if not each.model]
    )


def kind_of(method: Kind | None, layers: int | None, fix: Sequence[str]) -> Kind:
    return method or ("layers" if layers is not None or fix else "smooth")


def bounds_of(fix: Sequence[str], geology: Geology) -> list[Bound]:
    return [Bound.parse(geology.resolved_fix(text)) for text in ([fix] if isinstance(fix, str) else fix)]


def assess_each(
    curves: Sequence[Curve], profiles: Mapping[str, Profile], fitting: Fitting
) -> list[Assessment]:
    """The fitting's progress counts over all the curves."""
    found: list[Assessment] = []
    own = replace(fitting, progress=lambda share: fitting.progress((len(found) + share) / len(curves)))
    for assessment in assess_curves(curves, profiles, own):
        found.append(assessment)
        own.progress(0)
    return found


_Found = list[tuple[Assessment, list[Curve]]]  # each with the curves that its model fits


def _each(curves: list[Curve], profiles: Mapping[str, Profile], fitting: Fitting) -> _Found:
    return [(each, [each.curve]) for each in assess_each(curves, profiles, fitting)]


def _jointly(curves: list[Curve], profiles: Mapping[str, Profile], fitting: Fitting) -> _Found:
    groups, found = by_station(list(assess_curves(curves, profiles))) if curves else [], _Found()
    own = replace(fitting, progress=lambda share: fitting.progress((len(found) + share) / len(groups)))
    for alone in groups:
        found.append((assess_jointly(alone, profiles, own), [each.curve for each in alone]))
        own.progress(0)
    return found


def _tied(curves: list[Curve], profiles: Mapping[str, Profile], fitting: Fitting) -> _Found:
    layers = fitting.layers if fitting.kind == "smooth" else None
    first = Fitting(order=fitting.order, layers=layers, progress=part(fitting.progress, 0, 0.5))
    tying = replace(fitting, progress=part(fitting.progress, 0.5, 1))
    return [(each, [each.curve]) for each in tie(assess_each(curves, profiles, first), profiles, tying)]


def _final(model: fitted.Model, curves: Sequence[Curve], fitting: Fitting, geology: Geology) -> Model:
    return with_data(with_units(model, geology.classes, fitting.bounds, seed=fitting.seed), curves, geology)
