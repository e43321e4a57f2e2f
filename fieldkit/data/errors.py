"""The one error that users see."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

# Control codes but the line end, and the marks that turn the direction of text.
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Text from a file must not give orders to a terminal."""
    return _CONTROLS.sub(" ", text)


class FieldkitError(Exception):
    """Bad input or a fault in the field: where it is, its cause, and what to do.

    >>> print(FieldkitError("'1o' is not a number", "Correct it.", file="ves.csv", line=4))
    ves.csv, line 4: '1o' is not a number. Correct it.
    """

    def __init__(self, cause: str, remedy: str = "", *, file: str = "", line: int | None = None) -> None:
        self.cause, self.remedy, self.file, self.line = cause, remedy, file, line
        place = ", ".join(part for part in (file, f"line {line}" if line else "") if part)
        is_name = "_" in cause.partition(" ")[0]  # of an argument or a setting, which keeps its case
        sentence = f"{place}: {cause}" if place else cause if is_name else cause[:1].upper() + cause[1:]
        super().__init__(printable(f"{sentence.rstrip('.')}. {remedy}".strip()))


class CurrentMayFlow(FieldkitError):
    """Recording has ended, and nothing has shown that the transmitter is off."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for a misspelt name.

    >>> suggest("baudd", ["baud", "parity"])
    "Did you mean 'baud'?"
    """
    names = list(known)
    if close := get_close_matches(word, names, n=1):
        return f"Did you mean {close[0]!r}?"
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else '.'}"
