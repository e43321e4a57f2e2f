"""How strongly equal values show that two files hold the same readings. Quiet ground gives them too."""

from collections.abc import Iterable, Mapping
from typing import Any

# In decades of odds against chance. A value's first digit and a half go with the ground.
STRONG = 4.0
_FREE_DIGITS, _MOST_DIGITS = 1.5, 5
_A_TIME = 3.0
_MEASURED = ("sigma_a_ms_m", "resistance_ohm", "rho_a_ohm_m")  # the first that a reading has
_SERIES = ("v_per_a_m2", "z_re_ohm")


def shared_weight(one: Mapping[str, Any], other: Mapping[str, Any]) -> float:
    """Of two decays or impedances that differ. Where most of their numbers are equal, one was edited."""
    pairs = [pair for key in _SERIES for pair in zip(one.get(key, ()), other.get(key, ()), strict=False)]
    equal = {repr(a) for a, b in pairs if a == b}
    return 2 * STRONG * (len(equal) > max(STRONG, len(pairs) / 2))


def weight(readings: Iterable[tuple[str | None, Mapping[str, Any]]]) -> float:
    """Of readings that both files hold, each as its time and its values. What recurs counts once.

    >>> weight((None, {"sigma_a_ms_m": each}) for each in (12, 12, 13, 12.4))
    2.5
    """
    times, numbers, total = set(), set[Any](), 0.0
    for time, values in readings:
        times.add(time)
        numbers.add(next((values[key] for key in _MEASURED if values.get(key) is not None), None))
        total += 2 * STRONG * any(len(set(map(repr, values.get(key, ())))) > STRONG for key in _SERIES)
    digits = (
        len(f"{abs(number):.{_MOST_DIGITS}g}".partition("e")[0].replace(".", "").lstrip("0"))
        for number in numbers - {None}
    )
    return total + _A_TIME * len(times - {None}) + sum(max(each - _FREE_DIGITS, 0) for each in digits)
