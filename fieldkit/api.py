"""fieldkit from Python."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path

from fieldkit import sources
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.data.reading import Sounding
from fieldkit.inversion.model import Model
from fieldkit.inversion.unknowns import Bound
from fieldkit.methods import METHODS
from fieldkit.methods.fitting import Fitting, Kind
from fieldkit.methods.interpret import assess_all
from fieldkit.methods.joint import assess_jointly

__all__ = ["Earth", "FieldkitError", "Model", "Sounding", "invert", "read"]


def _request(profile: str | None, settings: Mapping[str, object]) -> sources.Request:
    return sources.Request(
        profile, [f"{key}={value}" for key, value in settings.items() if value is not None]
    )


def read(
    path: str | PathLike[str], *, profile: str | None = None, settings: Mapping[str, object] | None = None
) -> list[Sounding]:
    """The soundings in a data file, a folder or a survey: one for each station and method.

    `profile` and `settings` supply what the source does not say, as `--profile` and `--set` do.
    """
    return sources.load([Path(path)], _request(profile, settings or {})).soundings


def invert(
    sounding: Sounding | Sequence[Sounding],
    *,
    method: Kind = "smooth",
    layers: int | None = None,
    ip: bool = False,
    error: float | None = None,
    order: int = 1,
    fix: Sequence[str] = (),
    band: bool = False,
    seed: int = 0,
    progress: Callable[[float], bool] = lambda share: True,
    profile: str | None = None,
    settings: Mapping[str, object] | None = None,
) -> Model:
    """A layered earth that fits a sounding or, jointly, several of different methods.

    The arguments are the options of `fieldkit invert`. An annealing calls `progress` with the share
    that is done, and stops with its best model so far if that answers False.
    """
    soundings = [sounding] if isinstance(sounding, Sounding) else list(sounding)
    if not soundings or len({each.method for each in soundings}) < len(soundings):
        raise FieldkitError("give one sounding, or one of each method for a joint model")
    profiles = dict.fromkeys(METHODS, _request(profile, {"error_floor": error, **(settings or {})}).profile())
    fitting = Fitting(
        method, layers, ip, order, [Bound.parse(text) for text in fix], seed, progress=progress, band=band
    )
    if soundings[1:]:
        found = assess_jointly(list(assess_all(soundings, profiles)), profiles, fitting)
    else:
        (found,) = assess_all(soundings, profiles, fitting)
    if found.model is None:
        raise FieldkitError(f"station {soundings[0].station.name} has no model. {found.no_model}")
    return found.model
