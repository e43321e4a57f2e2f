"""Finding, reading and checking profiles."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import reduce
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from fieldkit.acquire.drivers import check_driver
from fieldkit.data.errors import FieldkitError, suggest
from fieldkit.data.profile import Profile
from fieldkit.data.settings import SettingError, build, hints
from fieldkit.formats import Document

_PACKAGED = Path(__file__).with_name("builtin_profiles")
BUILT_IN = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "profiles"
_LARGEST_BYTES = 1_000_000
_TABLES = {name: kind for name, kind in hints(Profile).items() if hasattr(kind, "__dataclass_fields__")}
_SECTIONS = {key: name for name, kind in _TABLES.items() for key in hints(kind)}


def built_in() -> list[str]:
    return sorted(path.stem for path in BUILT_IN.glob("*.toml"))


def load(name: str | None, settings: Sequence[str] = (), *, default: Profile | None = None) -> Profile:
    """The profile of that name or path, else `default`, changed by settings of the form KEY=VALUE."""
    profile = _read(locate(name)) if name else default or Profile()
    try:
        if settings:
            profile = build(Profile, reduce(_merge, map(_parse_setting, settings), asdict(profile)))
            check_driver(profile)
    except SettingError as error:
        raise FieldkitError(error.cause, error.remedy, file="--set") from error
    return profile


def setting_of(profile: Profile, key: str) -> Any:
    return getattr(getattr(profile, _SECTIONS[key]), key)


def with_setting(profile: Profile, key: str, value: Any) -> Profile:
    section = _SECTIONS[key]
    return replace(profile, **{section: replace(getattr(profile, section), **{key: value})})


def choices_of(key: str) -> list[str]:
    """The words that a setting takes, if it takes words."""
    hint = hints(_TABLES[_SECTIONS[key]])[key]
    literals = (each for each in (hint, *get_args(hint)) if get_origin(each) is Literal)
    return ["true", "false"] if hint is bool else [str(word) for each in literals for word in get_args(each)]


def locate(name: str, beside: Path = Path()) -> Path:
    if name.lower() in built_in():
        return BUILT_IN / f"{name.lower()}.toml"
    if not (beside / name).is_file():
        remedy = (
            f"{suggest(name, built_in())} `fieldkit profiles` lists them; a path to a .toml file works too."
        )
        raise FieldkitError(f"there is no profile {name!r}", remedy)
    return beside / name


def _read(path: Path, extended_by: tuple[Path, ...] = ()) -> Profile:
    if path.resolve() in extended_by:
        raise FieldkitError("the profile extends itself", file=str(path))
    text = _text(path)
    try:
        values = tomllib.loads(text)
        parent = values.pop("extends", None)
        base = (
            _read(locate(str(parent), path.parent), (*extended_by, path.resolve())) if parent else Profile()
        )
        profile = build(Profile, _merge(asdict(base), {"name": path.stem} | values))
        check_driver(profile)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        remedy = "Text needs quotes, and numbers a decimal point."
        raise FieldkitError(f"this is not valid TOML: {error}", remedy, file=str(path)) from error
    except SettingError as error:
        found = re.search(rf"^[ \t\[]*{re.escape(error.key)}\b", text, re.MULTILINE)
        line = text.count("\n", 0, found.start()) + 1 if found else None
        misplaced = error.cause.startswith("there is no setting") and error.key in _SECTIONS
        remedy = f"It belongs under [{_SECTIONS[error.key]}]." if misplaced else error.remedy
        raise FieldkitError(error.cause, remedy, file=str(path), line=line) from error
    return profile


def _text(path: Path) -> str:
    with path.open("rb") as file:
        content = file.read(_LARGEST_BYTES + 1)
    if len(content) > _LARGEST_BYTES:
        raise FieldkitError("this is too large to be a profile (over 1 MB)", file=str(path))
    return "\n".join(Document(path, content, Profile()).text.splitlines())


def _parse_setting(setting: str) -> dict[str, Any]:
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not equals:
        raise SettingError(key, "a setting has the form KEY=VALUE")
    *tables, name = key.split(".")
    if not tables and name not in _SECTIONS:
        raise SettingError(key, f"there is no setting {key!r}", suggest(key, _SECTIONS))
    tables = tables or [_SECTIONS[name]]
    value: Any = text
    if name in _SECTIONS and get_origin(hints(_TABLES[_SECTIONS[name]])[name]) is tuple:
        value = [item.strip(" \"'") for item in text.strip("[]").split(",")]
    for table in reversed([*tables, name]):
        value = {table: value}
    return dict(value)


def _merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merge(base[key], value) if nested else value
    return merged
