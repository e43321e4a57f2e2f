"""Leaving out the rows of an instrument's file that cannot be read, and keeping the rest."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from fieldkit.data.errors import FieldkitError

_MOST_NAMED = 5  # more would bury the other notes


class Salvage:
    """Counts a file's rows, and keeps the faults of those that were left out.

    >>> salvage = Salvage("gate")
    >>> for number in (7, 8, 9):
    ...     with salvage.row():
    ...         if number == 8:
    ...             raise FieldkitError("'INF' is not a number", file="day/a.usf", line=number)
    >>> salvage.notes("a.usf")
    ["a.usf, line 8: 'INF' is not a number. That gate is left out."]
    """

    def __init__(self, what: str) -> None:
        self._what, self._faults, self.sound = what, list[FieldkitError](), 0

    @contextmanager
    def row(self) -> Iterator[None]:
        try:
            yield
        except FieldkitError as error:
            self._faults.append(error)
        else:
            self.sound += 1

    def lose(self, error: FieldkitError, counted: bool = False) -> None:
        """`counted` is for a row that had passed as sound."""
        self._faults.append(error)
        self.sound -= counted

    def notes(self, file_name: str) -> list[str]:
        """Raises the first fault unless most rows are sound: the rest could not be trusted either."""
        faults = sorted(self._faults, key=lambda error: error.line or 0)
        if faults and len(faults) >= self.sound:
            raise faults[0]
        notes = [
            f"{file_name}, line {error.line}: {error.cause}. That {self._what} is left out."
            for error in faults[:_MOST_NAMED]
        ]
        if rest := faults[_MOST_NAMED:]:
            where = f"from line {rest[0].line} to line {rest[-1].line}"
            notes.append(f"{file_name}: {len(rest)} more cannot be read and are left out, {where}.")
        return notes


def not_used(what: str, names: Iterable[str]) -> list[str]:
    """A note on what was measured and is not in the result.

    >>> not_used("EDI blocks", ["TXR", "TXI", "TXR"]), not_used("Columns", [])
    (['EDI blocks not used: TXR, TXI.'], [])
    """
    found = [name[:40] for name in dict.fromkeys(names)]
    return [f"{what} not used: {', '.join(found[:20])}{' and more' * (len(found) > 20)}."] if found else []
