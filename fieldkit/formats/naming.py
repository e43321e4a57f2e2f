"""Names for stations, lines and channels, where a file gives none or gives one twice."""

from collections.abc import Hashable
from itertools import count

from fieldkit.formats.document import Document


class Names:
    """Gives different things different names. The first keeps its own, so a growing file renames nothing.

    >>> names = Names()
    >>> names.of(1, "A"), names.of(2, "A"), names.of(1, "A"), names.of(3, "A", "A east")
    ('A', 'A (2)', 'A', 'A east')
    """

    def __init__(self) -> None:
        self._names: dict[Hashable, str] = {}
        self._taken: set[str] = set()

    def of(self, thing: Hashable, *choices: str) -> str:
        if thing not in self._names:
            numbered = (f"{choices[0]} ({number})" for number in count(2))
            name = next(name for names in (choices, numbered) for name in names if name not in self._taken)
            self._names[thing] = name
            self._taken.add(name)
        return self._names[thing]


def line_name(document: Document, soundings: int) -> str:
    """For a file that names no line: one sounding shares a line with the others in its folder."""
    return document.path.stem if soundings > 1 else document.path.absolute().parent.name
