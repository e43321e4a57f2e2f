"""fieldkit from Python."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from fieldkit import sources
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.data.reading import Sounding
from fieldkit.inversion.problem import Model
from fieldkit.methods.interpret import assess, check

__all__ = ["Earth", "FieldkitError", "Model", "Sounding", "invert", "read"]


def _request(profile: str | None, settings: Mapping[str, object] | None) -> sources.Request:
    return sources.Request(profile, [f"{key}={value}" for key, value in (settings or {}).items()])


def read(
    path: str | PathLike[str], *, profile: str | None = None, settings: Mapping[str, object] | None = None
) -> list[Sounding]:
    """The soundings in a data file, a folder or a survey: one for each station and method.

    `profile` and `settings` supply what the source does not say, as `--profile` and `--set` do.
    """
    return sources.load([Path(path)], _request(profile, settings)).soundings


def invert(
    sounding: Sounding,
    *,
    error: float | None = None,
    profile: str | None = None,
    settings: Mapping[str, object] | None = None,
) -> Model:
    """The smoothest layered earth that fits a sounding. `error` is the relative error floor."""
    chosen = _request(
        profile, {**(settings or {}), **({"error_floor": error} if error is not None else {})}
    ).profile()
    assessment = assess(check(sounding, chosen), chosen)
    if assessment.model is None:
        raise FieldkitError(f"station {sounding.station.name} has no model. {assessment.no_model}")
    return assessment.model
