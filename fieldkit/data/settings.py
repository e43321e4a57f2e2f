"""Building typed settings from plain values, with errors that name the key."""

import math
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from fieldkit.data.errors import FieldkitError, suggest

T = TypeVar("T")
_RULES: dict[str, tuple[Callable[[float], bool], str]] = {
    "positive": (lambda value: value > 0, "more than 0"),
    "few": (lambda value: 3 <= value <= 500, "from 3 to 500"),
    "not negative": (lambda value: value >= 0, "0 or more"),
    "fraction": (lambda value: 0 < value < 1, "a fraction between 0 and 1, such as 0.03 for 3 %"),
}
_WORDS = {int: "a whole number", float: "a number", str: "text", bool: "true or false"}


class SettingError(FieldkitError):
    def __init__(self, key: str, cause: str, remedy: str = "") -> None:
        super().__init__(cause, remedy)
        self.key = key


@cache
def hints(kind: Any) -> dict[str, Any]:
    return get_type_hints(kind, include_extras=True)


def build(kind: type[T], values: Mapping[str, Any]) -> T:
    """An instance of a dataclass, checked against its annotations.

    >>> from fieldkit.data.profile import Port
    >>> build(Port, {"baud": 4800}).baud
    4800
    """
    known: Any = kind
    for key in values.keys() - hints(known).keys():
        raise SettingError(key, f"there is no setting {key!r}", suggest(key, hints(known)))
    for item in fields(known):
        if item.name not in values and item.default is MISSING and item.default_factory is MISSING:
            raise SettingError(item.name, f"the setting {item.name!r} is missing")
    try:
        return kind(**{key: _convert(hints(known)[key], value, key) for key, value in values.items()})
    except ValueError as error:
        raise SettingError(next(iter(values), ""), str(error)) from error


def _convert(hint: Any, value: Any, key: str) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)

    def refuse(wanted: str) -> SettingError:
        return SettingError(key, f"the setting {key} must be {wanted}, not {value!r}")

    if hint is Any:
        return value
    if origin in (Union, UnionType):
        if value is None and NoneType in arguments:
            return None
        if str in arguments and isinstance(value, str) and _plain(arguments[0], value) is None:
            return value
        return _convert(arguments[0], value, key)
    if origin is Annotated:
        number, (holds, wanted) = _convert(arguments[0], value, key), _RULES[arguments[1]]
        if not holds(number):
            raise refuse(wanted)
        return number
    if origin is Literal:
        for choice in arguments:
            if str(choice).lower() == str(value).lower():
                return choice
        raise refuse(" or ".join(map(str, arguments)))
    if origin is tuple:
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(_convert(arguments[0], item, key) for item in items)
    if origin is None and not is_dataclass(hint):
        if (plain := _plain(hint, value)) is None:
            raise refuse(_WORDS[hint])
        return plain
    if not isinstance(value, Mapping):
        raise refuse("a table")
    if origin is None:
        return build(hint, value)
    return {
        _convert(arguments[0], name, key): _convert(arguments[1], item, key) for name, item in value.items()
    }


def _plain(kind: type, value: Any) -> Any:
    """None if it is no such value. Text is converted, since that is how table keys and `--set` arrive."""
    try:
        if isinstance(value, str) and kind is bool:
            return {"true": True, "false": False}[value.lower()]
        if isinstance(value, str) and kind is not str:
            value = int(value, 0) if kind is int else float(value)
        if kind is float and type(value) is int:
            value = float(value)
    except (KeyError, ValueError, OverflowError):
        return None
    return value if type(value) is kind and (not isinstance(value, float) or math.isfinite(value)) else None
